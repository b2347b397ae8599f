import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ByteQueue } from '../../src/service/input/byte-queue.js';
import { InputQueue } from '../../src/service/input/input-queue.js';

const CAPACITY = 64 * 1024;

/** An input queue on a simulated clock, on which every message takes a millisecond. */
function bench() {
  const state = { nowMs: 0, effort: 1, latest: undefined, got: [], shed: [], resumed: [], failed: [] };
  const inputQueue = new InputQueue(
    {
      now: () => ({ timeMs: 1e12 + state.nowMs, steadyMs: state.nowMs }),
      takeDevice: () => state.latest,
      isEstablished: (device) => device.startsWith('device of known'),
      setEffort: (effort) => Object.assign(state, { effort }),
      shed: (device) => state.shed.push(device),
      resumed: () => state.resumed.push(state.got.length),
      failed: (topic) => state.failed.push(topic),
    },
    CAPACITY,
  );
  const decode = ({ topic, payload, steadyMs }) => {
    state.nowMs++;
    state.latest = `device of ${topic.split('#')[0]}`;
    if (topic === 'poison') throw new Error('bad');
    state.got.push({ topic, text: String(payload), steadyMs });
  };
  const send = (topic, text) => inputQueue.admit(topic, Buffer.from(String(text)), false, decode);
  const textsOf = (wanted) => state.got.filter(({ topic }) => topic === wanted).map(({ text }) => text);
  return { state, inputQueue, send, textsOf };
}

it('keeps the order and arrival times of a burst, and gets past a message that throws', () => {
  const { state, inputQueue, send, textsOf } = bench();
  const numbers = Array.from({ length: 200 }, (_, index) => String(index));
  for (const number of numbers) send(number === '50' ? 'poison' : 'a', number);
  inputQueue.work(Number.POSITIVE_INFINITY);
  expect(textsOf('a')).toEqual(numbers.filter((number) => number !== '50'));
  expect(state.got.at(-1).steadyMs).toBeLessThan(10);
  expect(state).toMatchObject({ failed: ['poison'], shed: [], effort: 1 });
});

it.each([
  ['one known topic', () => 'known-loud'],
  ['ever new topics', (count) => `passer-by/${count}`],
])('under five times its rate from %s, sheds and counts those and nothing of a quiet device', (_name, topicOf) => {
  const { state, inputQueue, send, textsOf } = bench();
  send('known-quiet', 'hello');
  let count = 0;
  let leastEffort = 1;
  for (let round = 0; round < 400; round++) {
    for (let index = 0; index < 50; index++) send(topicOf(count++), '{"value":1}');
    send('known-quiet', round);
    inputQueue.work(10);
    leastEffort = Math.min(leastEffort, state.effort);
    expect(inputQueue.waitingBytes).toBeLessThanOrEqual(CAPACITY);
  }
  inputQueue.work(Number.POSITIVE_INFINITY);
  expect(textsOf('known-quiet')).toHaveLength(401);
  expect(state.got.length + inputQueue.shedCount).toBe(count + 401);
  expect(state.shed.length).toBeGreaterThan(count / 2);
  expect([leastEffort, state.effort, inputQueue.waitingBytes]).toEqual([0, 1, 0]);
});

it("judges a quiet device ahead of a loud one's backlog, and each device in its own order across its topics", () => {
  const { state, inputQueue, send } = bench();
  const topics = ['known-loud#a', 'known-loud#b', 'known-quiet#a', 'known-quiet#b'];
  for (const topic of topics) send(topic, -1);
  let count = 0;
  for (let round = 0; round < 400; round++) {
    for (let index = 0; index < 50; index++, state.nowMs += 0.001) send(topics[Number(index % 7 === 0)], count++);
    send(topics[2 + (round % 2)], count++);
    inputQueue.work(10);
    if (round >= 150) expect(state.got.slice(-12).map(({ text }) => text)).toContain(String(count - 1));
  }
  expect(inputQueue.waiting).toBeGreaterThan(500);
  inputQueue.work(Number.POSITIVE_INFINITY);
  expect(state.got.length + inputQueue.shedCount).toBe(count + topics.length);
  for (const device of ['known-loud', 'known-quiet']) {
    const numbers = state.got.filter(({ topic }) => topic.startsWith(device)).map(({ text }) => Number(text));
    expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
  }
});

it('marks exactly the messages that follow shed ones', () => {
  const { state, inputQueue, send, textsOf } = bench();
  for (let count = 0; count < 5000; count++) {
    send('known-loud', count);
    if (count % 50 === 49) inputQueue.work(10);
  }
  inputQueue.work(Number.POSITIVE_INFINITY);
  const numbers = textsOf('known-loud').map(Number);
  expect(state.resumed.length).toBeGreaterThan(10);
  expect(state.resumed).toEqual(numbers.flatMap((number, place) => (number > numbers[place - 1] + 1 ? place : [])));
});

it('names the device, not the topic, of what it sheds', () => {
  const { state, inputQueue, send } = bench();
  for (let count = 0; count < 5000; count++) send('known-loud', count);
  inputQueue.work(Number.POSITIVE_INFINITY);
  expect(new Set(state.shed)).toEqual(new Set(['device of known-loud']));
});

it('names the devices whose messages have waited long, so that they are not taken for silent', () => {
  const { state, inputQueue, send } = bench();
  for (const topic of ['known-idle', 'known-quiet']) send(topic, 0);
  for (let count = 0; count < 100; count++) send('stranger', count);
  send('known-quiet', 1);
  expect(inputQueue.delayedDevices()).toEqual([]);
  state.nowMs += 10_000;
  expect(inputQueue.delayedDevices()).toEqual(['device of known-quiet']);
  inputQueue.work(Number.POSITIVE_INFINITY);
  expect(inputQueue.delayedDevices()).toEqual([]);
});

it('the byte queue gives back what an array would', () => {
  fc.assert(
    fc.property(fc.array(fc.option(fc.uint8Array({ maxLength: 40 }), { freq: 2 }), { size: 'large' }), (steps) => {
      const queue = new ByteQueue(128);
      const oracle = [];
      for (const record of steps) {
        if (record) {
          const start = queue.push(record.length);
          if (start < 0) expect(oracle.length).toBeGreaterThan(0);
          else oracle.push([...record]) && queue.buffer.set(record, start);
        } else if (oracle.length > 0) expect([...queue.shift()]).toEqual(oracle.shift());
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});
