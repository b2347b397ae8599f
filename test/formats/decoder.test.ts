import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { LIMITS } from '../../src/core/limits.js';
import { createMessageDecoder, createStreamDecoder } from '../../src/formats/decoder.js';
import { at, collect, START_MS, tahu } from './transcript.js';

const wide = (count) => JSON.stringify(Object.fromEntries(Array.from({ length: count }, (_, n) => [`f${n}`, n])));
const deep = (depth) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;

test.each([
  ['too-large', (size) => '1'.padEnd(size), LIMITS.payloadBytes],
  ['too-many-fields', wide, LIMITS.fieldsPerMessage],
  ['too-deep', deep, LIMITS.nestingDepth],
  ['name-too-long', (length) => `{"${'n'.repeat(length)}":1}`, LIMITS.nameLength],
])('a message at the limit is read, and one past it is refused as %s', (reason, build, limit) => {
  const { sink, readings, refusals } = collect();
  const decoder = createMessageDecoder({}, sink);
  for (const size of [limit, limit + 1]) {
    decoder.decode({ topic: 'a/b', payload: Buffer.from(build(size)), retained: false, ...at(0) });
  }
  expect(readings).toHaveLength(1);
  expect(refusals).toEqual([{ reason, detail: expect.stringMatching(/^a\/b: /) }]);
});

test('a Sparkplug node whose birth was missed is asked for one, at most every five minutes', () => {
  const sent = [];
  const decoder = createMessageDecoder({}, collect().sink, (topic, payload) =>
    sent.push([topic, tahu.decodePayload(payload)]),
  );
  const payload = tahu.encodePayload({ metrics: [{ alias: 1, type: 'Float', value: 2 }] });
  for (const elapsedMs of [0, 1000, 299_000, 301_000]) {
    decoder.decode({ topic: 'spBv1.0/plant/DDATA/edge1/pump7', payload, retained: false, ...at(elapsedMs) });
  }
  expect(sent.map(([topic, { timestamp }]) => [topic, Number(timestamp) - START_MS])).toEqual([
    ['spBv1.0/plant/NCMD/edge1', 0],
    ['spBv1.0/plant/NCMD/edge1', 301_000],
  ]);
  expect(sent[0][1].metrics).toMatchObject([{ name: 'Node Control/Rebirth', type: 'Boolean', value: true }]);
});

describe('a stream', () => {
  const random = new Random(1);
  const garbage = (length) => Buffer.from(Array.from({ length }, () => 0x80 | random.below(128)));

  test('that never parses gets one hint about the baud rate', () => {
    const { sink, hints, readings } = collect();
    const decoder = createStreamDecoder({}, 'port', sink);
    for (let second = 0; second < 100; second++) decoder.write(garbage(20), at(second * 1000));
    expect(readings).toEqual([]);
    expect(hints).toEqual([expect.stringContaining('baud rate is probably wrong')]);
  });

  test('gets no hint for the garbage of a boot', () => {
    const { sink, hints, readings } = collect();
    const decoder = createStreamDecoder({}, 'port', sink);
    decoder.write(garbage(400), at(0));
    for (let second = 1; second <= 100; second++) decoder.write(Buffer.from('\r\ntemp:20\r\n'), at(second * 1000));
    expect(readings).toHaveLength(100);
    expect(hints).toEqual([]);
  });

  test('goes on after a line that is too long', () => {
    const { sink, lines } = collect();
    const decoder = createStreamDecoder({}, 'port', sink);
    decoder.write(Buffer.from(`\n${'1'.repeat(3 * LIMITS.lineBytes)}\ntemp:20\n`), at(0));
    expect(lines).toEqual(['refused: too-large', 'port: temp = 20']);
  });

  test('does not join the halves of two lines across a reopening', () => {
    const { sink, lines } = collect();
    const decoder = createStreamDecoder({}, 'port', sink);
    decoder.write(Buffer.from('\ntemp:2'), at(0));
    decoder.reset();
    decoder.write(Buffer.from('99\ntemp:21\n'), at(0));
    expect(lines).toEqual(['port: temp = 21']);
  });
});
