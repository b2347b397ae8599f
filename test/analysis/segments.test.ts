import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { segments } from '../../src/analysis/segments/index.js';
import { noisyPieces } from '../algorithms/segmentation/signals.js';
import { analyze, START_MS, tableOf } from './tables.js';

const report = async (rows, options = {}, table = {}) =>
  (await analyze(segments, [tableOf(rows, table)], options)).json;
const startsOf = async (...call) => (await report(...call)).segments.map(({ startSample }) => startSample);
const near = (starts, margin) => starts.map((start) => expect.toSatisfy((found) => Math.abs(found - start) <= margin));

function rowsOf(length, make, seed = 1) {
  const random = new Random(seed);
  return Array.from({ length }, (_, sample) => [make(sample, () => random.normal())].flat());
}

function autoregression(memory) {
  let value = 0;
  return (noise) => {
    value = memory * value + noise();
    return value;
  };
}

test.each([{}, { method: 'merge-reduce' }, { borders: 'cells' }, { borders: 'lines' }])(
  '%j finds 20 pieces without being told how many',
  async (options) => {
    const { rows, pieces } = noisyPieces(1);
    const truth = pieces.map(({ start }) => start);
    expect(await startsOf(rows, options)).toEqual(near(truth, 8));
  },
);

test.each([0, 0.9, 0.99])('noise with an autocorrelation of %f is one segment', async (memory) => {
  for (const seed of [1, 2, 3]) {
    const next = autoregression(memory);
    expect(await startsOf(rowsOf(5000, (_, noise) => next(noise), seed))).toEqual([0]);
  }
});

test('a wandering signal does not hide a step in another, and units do not matter', async () => {
  const next = autoregression(1);
  const rows = rowsOf(4000, (sample, noise) => [next(noise), noise() + (sample >= 1234 ? 3 : 0), 7]);
  const found = (await report(rows)).segments;
  expect(found.map(({ startSample }) => startSample)).toEqual(near([0, 1234], 2));
  expect(found[1].changed).toContain('s1');
  const rescaled = rows.map(([walk, step, flat]) => [1e6 * walk, 1e-6 * step + 101, flat]);
  expect(await startsOf(rescaled)).toEqual([0, found[1].startSample]);
});

test('holes, a glitch and a clock that is set back move no border', async () => {
  const rows = rowsOf(2000, (sample, noise) => (sample % 7 === 0 ? Number.NaN : noise() + (sample >= 900 ? 10 : 0)));
  rows[300] = [1e12];
  const json = await report(rows, {}, { timeOf: (sample) => START_MS + 1000 * (sample % 1500) });
  expect(json.segments).toMatchObject([
    { startSample: 0, endSample: 899, start: '2026-01-01T00:00:00Z', end: '2026-01-01T00:14:59Z' },
    { startSample: 900, endSample: 1999 },
  ]);
  expect(json.sources[0].glitches).toBe(1);
});

test.each([60, 200])('a trend of %i rows that gets half as steep again is cut at its bend', async (length) => {
  const trend = (at) => (100 * (at + 0.5 * Math.max(0, at - length / 2))) / length;
  expect(await startsOf(rowsOf(length, (at, noise) => trend(at) + noise()))).toEqual(
    near([0, length / 2], length / 20),
  );
  expect(await startsOf(rowsOf(length, (at, noise) => (100 * at) / length + noise()))).toEqual([0]);
});

test("a coarse signal's other levels are no glitches, but an error code that repeats is", async () => {
  const rows = rowsOf(1000, (at, noise) =>
    at % 100 === 50 ? -127 : 32 + Math.round(0.33 * noise()) + 0.002 * noise(),
  );
  const levels = rows.flat().filter((value) => value > 0);
  const json = await report(rows);
  const deviation = Math.sqrt(levels.reduce((sum, value) => sum + (value - 32) ** 2, 0) / levels.length);
  expect(json.segments).toMatchObject([{ signals: [{ spread: expect.closeTo(deviation, 1) }] }]);
  expect(json.sources[0].glitches).toBeLessThanOrEqual(11);
});

test('a brief, huge fault does not hide a small step', async () => {
  const rows = rowsOf(3000, (at, noise) => [at >= 500 && at < 503 ? 65_535 : noise() + (at >= 2000 ? 4 : 0), noise()]);
  expect(await startsOf(rows)).toEqual(near([0, 500, 503, 2000], 1));
});

test('the text gives levels and slopes', async () => {
  const rows = rowsOf(7200, (sample) => (sample < 3600 ? 20 : 30 + (sample - 3600) / 360));
  const { lines, json } = await analyze(segments, [tableOf(rows)]);
  expect(lines.join('\n')).toMatch(
    /rows 0 to 3599\n +s0 +steady at 20\n\n.*rows 3600 to 7199\n +\* s0 +rising from 30 to 40\n/,
  );
  expect(json.segments[1].signals[0].slopePerHour).toBeCloseTo(10, 6);
});

test.each(['coreset', 'merge-reduce', 'kernel', 'kcsr', 'skcsr'])('%s takes flat and tiny tables', async (method) => {
  for (const rows of [[[1]], [[1], [2], [4]], rowsOf(700, () => [0.1, 0])]) {
    const json = await report(rows, { method });
    expect(json.segments).toMatchObject([{ startSample: 0, endSample: rows.length - 1 }]);
    expect(JSON.stringify(json)).not.toContain('null');
  }
});

test.each(['kernel', 'kcsr', 'skcsr'])('%s sees a change of spread alone', async (method) => {
  const rows = rowsOf(12_000, (sample, noise) => noise() * (sample >= 3000 && sample < 7000 ? 3 : 1));
  expect(await startsOf(rows, { method })).toEqual(near([0, 3000, 7000], 60));
});

test('several files are cut into the same phases', async () => {
  const cycle = (warm, run, length) => rowsOf(length, (at, noise) => noise() + (at < warm ? 0 : at < run ? 6 : 12));
  const { json } = await analyze(segments, [
    tableOf(cycle(100, 400, 600)),
    tableOf(cycle(250, 350, 500), { name: 'b' }),
  ]);
  expect(json.segments.map(({ startSample }) => startSample)).toEqual(near([0, 100, 400, 0, 250, 350], 6));
  expect(json.segments[4]).toMatchObject({ source: 'b', phase: 2 });
});

test('a given count is kept to, and a cap that bites is reported', async () => {
  const { rows } = noisyPieces(2, { length: 2000, k: 8 });
  expect(await startsOf(rows, { segments: 3 })).toHaveLength(3);
  const capped = await report(rows, { maxSegments: 4 });
  expect(capped.segments).toHaveLength(4);
  expect(capped.sources[0].isCapped).toBe(true);
});

test('the segments of any table cover its rows once, with finite figures', async () => {
  const value = fc.oneof(fc.constantFrom(0, 1, Number.NaN, 1e30, -1e-300, 1e200), fc.double({ min: -1e9, max: 1e9 }));
  const runs = fc.array(fc.tuple(value, value, fc.integer({ min: 1, max: 40 })), { maxLength: 20 });
  const options = fc.constantFrom({}, { method: 'merge-reduce' }, { borders: 'lines' }, { method: 'kernel' });
  const property = fc.asyncProperty(runs, options, fc.constantFrom(0, 1, 1e9), async (given, chosen, stepMs) => {
    const rows = [[1, 2], ...given.flatMap(([first, second, count]) => Array(count).fill([first, second]))];
    const { json, lines } = await analyze(segments, [tableOf(rows, { timeOf: (sample) => sample * stepMs })], chosen);
    const ends = json.segments.map(({ endSample }) => endSample + 1);
    expect([0, ...ends]).toEqual([...json.segments.map(({ startSample }) => startSample), rows.length]);
    expect(JSON.stringify([json, lines])).not.toMatch(/null|NaN|Infinity/);
  });
  await fc.assert(property, { seed: 1, numRuns: process.env.FIGURES ? 300 : 40 });
});

test('what cannot be done is refused with the reason', async () => {
  const table = tableOf([[1], [2]]);
  await expect(analyze(segments, [table], { segments: 3 })).rejects.toThrow('test.csv has 2 rows');
  await expect(analyze(segments, [table], { method: 'skcsr', maxSegments: 31 })).rejects.toThrow('at most 30');
  await expect(analyze(segments, [table, table], { method: 'kcsr' })).rejects.toThrow('takes one file');
  await expect(analyze(segments, [table, tableOf([[1, 2]])])).rejects.toThrow('test.csv has no values of "s1"');
});
