import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { regimes } from '../../src/analysis/regimes/index.js';
import { mounted, toySeries } from '../algorithms/regimes/shapes.js';
import { analyze, tableOf } from './tables.js';

const QUICK = { iterations: 20 };
const report = async (rows, options = {}) => (await analyze(regimes, [tableOf(rows)], { ...QUICK, ...options })).json;
const outline = ({ timeline }, rounding) =>
  timeline.map(({ startSample, state, regime }) => [rounding * Math.round(startSample / rounding), state, regime]);
const repeated = (count, draw) => Array.from({ length: count }, (_, step) => draw(step));

test.each([{}, { stickiness: 'learn' }])('several recordings share their states and regimes (%j)', async (options) => {
  const tables = toySeries(1).map(({ rows }, file) => tableOf(rows, { name: `run${file}` }));
  const { json, lines, spans } = await analyze(regimes, tables, { ...QUICK, ...options });
  expect(json.regimes.map(({ states }) => states.join())).toEqual(['1,3', '2,4']);
  const last = json.timeline.filter(({ source }) => source === 'run3');
  expect(last.map(({ startSample, state }) => `${startSample}:${state}`).join()).toBe(
    '0:2,50:3,100:4,150:2,200:3,250:4',
  );
  expect(json.states[1].signals[0].mean).toBeCloseTo(5, 0);
  expect(lines).toContain('  state 3, regime 1  2026-01-01T00:00:50Z for 49 s, rows 50 to 99');
  expect(spans.at(-1)).toEqual({ table: 3, startSample: 250, endSample: 299, label: 'state 4, regime 2' });
});

const random = new Random(2);
const remountedThenWorn = [
  ...repeated(6000, mounted([3, 1, 0.5], random)),
  ...repeated(6000, mounted([3, 1, 0.5], random, 4)),
  ...repeated(3000, mounted([3, 2.8, 0.3], random)),
];

test('a remounted sensor is a new state in the old regime, in a file that is too long to fit whole', async () => {
  expect(outline(await report(remountedThenWorn), 10).join(' ')).toBe('0,1,1 6000,2,1 12000,3,2');
});

test('by windows alone, a remounted sensor is no change', async () => {
  expect(outline(await report(remountedThenWorn, { method: 'spcm-crp' }), 1).join(' ')).toBe('0,1,1 12000,2,2');
});

test('a steady vibration is one state, though it is not Gaussian', async () => {
  const orbit = (step) => [Math.sin(0.9 * step), 0.5 * Math.cos(0.9 * step)].map((x) => x + 0.05 * random.normal());
  expect((await report(repeated(8000, orbit))).states).toHaveLength(1);
});

test('holes, a constant, a switch and a stuck signal are borne, and rows are labelled', async () => {
  const rows = repeated(600, (at) => [
    7,
    Number(at >= 400),
    at % 9 === 0 ? Number.NaN : at < 400 ? 1e6 : 1e6 + 50 + Math.round(random.normal()),
  ]);
  const labels = [];
  const { json } = await analyze(regimes, [tableOf(rows)], QUICK, {
    labelRow: (sample, label) => labels.push([sample, label]),
  });
  expect(outline(json, 1).map(([start]) => start)).toEqual([0, 400]);
  expect(labels).toHaveLength(600);
  expect(labels[399]).toEqual([399, 'state 1 in regime 1']);
  expect(JSON.stringify(json)).not.toContain('null');
});

test('with --differences, drift is no staircase of states', async () => {
  const rows = repeated(1000, (step) => [step / 10 + random.normal()]);
  expect((await report(rows)).states.length).toBeGreaterThan(3);
  expect((await report(rows, { differences: true })).states).toHaveLength(1);
});

test('the timeline of any table covers its rows once, with finite figures', async () => {
  const value = fc.oneof(fc.constantFrom(0, 1, Number.NaN, 1e30, -1e-300, 1e200), fc.double({ min: -1e9, max: 1e9 }));
  const runs = fc.array(fc.tuple(value, value, fc.integer({ min: 1, max: 20 })), { maxLength: 10 });
  const options = fc.constantFrom({}, { stickiness: 0 }, { differences: true }, { method: 'spcm-crp', window: 10 });
  const property = fc.asyncProperty(runs, options, async (given, chosen) => {
    const later = given.flatMap(([first, second, count]) => Array(count).fill([first, second]));
    const rows = [...repeated(20, (step) => [step % 2, step % 3]), ...later];
    const json = await report(rows, { ...chosen, iterations: 4 });
    const ends = json.timeline.map(({ endSample }) => endSample + 1);
    expect([0, ...ends]).toEqual([...json.timeline.map(({ startSample }) => startSample), rows.length]);
    expect(JSON.stringify(json)).not.toContain('null');
  });
  await fc.assert(property, { seed: 1, numRuns: process.env.FIGURES ? 300 : 40 });
});

test.each([
  [repeated(5, () => [1]), {}, 'has 5 rows'],
  [repeated(50, () => [1]), {}, 'no signal ever changes'],
  [repeated(500, (step) => [step, 1]), { method: 'spcm-crp' }, 'at least two signals'],
  [repeated(50, (step) => [step, -step]), { method: 'spcm-crp' }, 'shorter than a window of 100 rows'],
  [repeated(50, (step) => Array(65).fill(step)), {}, 'choose some with --columns'],
])('what it cannot use is refused (%#)', async (rows, options, reason) => {
  await expect(report(rows, options)).rejects.toThrow(reason);
});
