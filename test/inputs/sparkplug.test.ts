import { PbfWriter } from 'pbf';
import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { mqttInput } from '../../src/inputs/mqtt.js';
import type { Subscription } from '../../src/links/mqtt-link.js';
import { at, collect, tahu } from '../formats/transcript.js';

/** The input on a link that the test plays. */
async function open(options = {}) {
  const found = { ...collect(), published: [], elapsedMs: 0 };
  let subscription: Subscription;
  const link = {
    isCatchingUp: false,
    isDividedAmongFeeds: () => false,
    subscribe: (given) => (subscription = given),
    publish: async (topic, _payload, manner) => found.published.push([topic, manner]),
  };
  const now = () => at(found.elapsedMs);
  await mqttInput.open(mqttInput.options.parse({ type: 'mqtt', ...options }), {
    sink: found.sink,
    now,
    broker: () => link,
    admit: (topic, payload, retained, decode) => decode({ topic, payload, retained, ...now() }),
  });
  const send = (type, payload, afterMs = 10_000) => {
    found.elapsedMs += afterMs;
    const bytes = Buffer.from(payload.metrics ? tahu.encodePayload(payload) : payload);
    subscription.message(`spBv1.0/g/${type}/n`, bytes, false);
  };
  return Object.assign(found, { link, send, interrupt: () => subscription.interrupted() });
}

const birth = (name, seq = 0) => ({ seq, metrics: [{ name, alias: 1, type: 'Float', value: 1 }] });
const data = (value, seq) => ({ seq, metrics: [{ alias: 1, type: 'Float', value }] });

test('an integer that has no type for want of a birth is signed', async () => {
  const [metric, payload] = [new PbfWriter(), new PbfWriter()];
  metric.writeStringField(1, 'temp');
  metric.writeVarintField(10, 2 ** 32 - 18);
  payload.writeBytesField(2, metric.finish());
  const bytes = payload.finish();
  const { send, lines } = await open();
  send('NDATA', bytes);
  expect(lines).toEqual(['g/n: temp = -18 [on-change]', expect.stringContaining('are read as signed')]);
  send('NBIRTH', { metrics: [{ name: 'temp', type: 'UInt32', value: 1 }] });
  send('NDATA', bytes);
  expect(lines.at(-1)).toBe('g/n: temp = 4294967278 [on-change]');
});

test('aliases end with the connection, even if seq follows on, and a birth is asked for at QoS 0', async () => {
  const { send, interrupt, readings, published } = await open({ rebirth: true });
  send('NBIRTH', birth('temp'));
  interrupt();
  send('NDATA', data(1450, 1));
  expect([readings.length, published]).toEqual([1, [['spBv1.0/g/NCMD/n', { qos: 0 }]]]);
});

test.each([
  [{}, 1],
  [{ exceptTopics: ['spBv1.0/other/#'] }, 1],
  [{ exceptTopics: ['spBv1.0/g/+/n/noisy'] }, 2],
  [{ mappings: [{ topic: '*noisy', ignore: true }] }, 2],
  [{ topics: ['spBv1.0/g/+/n'] }, 2],
])('with %j, a birth and a gap give %i readings, since a gap that the config makes is none', async (options, count) => {
  const { send, readings } = await open(options);
  send('NBIRTH', birth('temp'));
  send('NDATA', data(2, 5));
  expect(readings).toHaveLength(count);
});

test('a node that loses messages and changes its aliases has no value filed under another name', async () => {
  const random = new Random(1);
  const { send, readings, published } = await open({ rebirth: true });
  let [generation, seq] = [0, 0];
  for (let step = 0; step < 5000; step++) {
    // A birth that is lost right after another leaves no gap, and no host could notice it.
    const isBirth = step === 0 || published.splice(0).length > 0 || (seq >= 4 && random.below(40) === 0);
    [generation, seq] = isBirth ? [generation + 1, 0] : [generation, (seq + 1) % 256];
    const metric = { name: isBirth ? `m${generation}` : undefined, alias: 1, type: 'Float', value: generation };
    if (random.below(20) > 0) send(isBirth ? 'NBIRTH' : 'NDATA', { seq, metrics: [metric] });
  }
  const misfiled = readings.filter(({ values }) =>
    Object.entries(values).some(([name, value]) => name !== `m${value}`),
  );
  expect(misfiled).toEqual([]);
  expect(readings.length).toBeGreaterThan(2500);
});

test('a birth of 5,000 metrics is read whole, and so is its death', async () => {
  const { send, readings, refusals } = await open();
  const metrics = Array.from({ length: 5000 }, (_, alias) => ({ name: `m${alias}`, alias, type: 'Float', value: 1 }));
  send('NBIRTH', { metrics });
  send('NDATA', { metrics: [{ alias: 4999, type: 'Float', value: 2 }] });
  send('NDEATH', { metrics: [{ name: 'bdSeq', type: 'Int64', value: 0 }] });
  const values = readings.flatMap((reading) => Object.values(reading.values));
  expect(values).toEqual([...Array(5000).fill(1), 2, ...Array(5000).fill(null)]);
  expect(refusals).toEqual([]);
});

test("readings are marked while a kept session's backlog may be arriving", async () => {
  const { send, link, readings } = await open();
  for (const isCatchingUp of [true, false]) {
    link.isCatchingUp = isCatchingUp;
    send('NBIRTH', birth('temp'));
  }
  expect(readings.map(({ mayBeDelayed }) => mayBeDelayed)).toEqual([true, undefined]);
});
