import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { restore, snapshot } from '../../src/core/snapshot.js';
import { Engine } from '../../src/engine/engine.js';
import { continuePlot } from '../../src/web/series.js';
import { Thinning } from '../../src/web/thinning.js';
import { plot, Trace } from '../../src/web/trace.js';

const START_MS = Date.UTC(2026, 0, 1);
const SETTINGS = { seed: 7, numRuns: 40 };

/** Readings as [time, value], with values of two decimals. */
const readings = (maxLength) =>
  fc
    .array(fc.tuple(fc.integer({ min: 1, max: 90_000 }), fc.integer({ min: -9999, max: 9999 })), {
      minLength: 1,
      maxLength,
      size: 'max',
    })
    .map((steps) => {
      let timeMs = START_MS;
      return steps.map(([stepMs, hundredths]) => {
        timeMs += stepMs;
        return [timeMs, hundredths / 100];
      });
    });

function filled(keeper, points, gapAt = -1) {
  for (const [index, [x, y]] of points.entries()) keeper.add(x, y, -5, 5, index === gapAt);
  return keeper;
}

const pairs = ({ x, y }) => x.map((each, index) => [each, y[index]]);
const steady = (count, value) => Array.from({ length: count }, (_, index) => [START_MS + 1000 * index, value(index)]);

describe('a trace', () => {
  test('has the latest readings exactly, and before them the extremes of every sixteen', () => {
    fc.assert(
      fc.property(readings(1200), (points) => {
        const trace = filled(new Trace(), points);
        const complete = points.findIndex(([x]) => x === trace.completeFrom);
        expect(points.length - complete).toBeGreaterThanOrEqual(Math.min(points.length, 81));
        const expected = [];
        for (let first = Math.max(0, Math.ceil(points.length / 16) - 56) * 16; first < complete; first += 16) {
          const block = points.slice(first, first + 16);
          const extremes = [Math.min, Math.max].map((pick) =>
            block.find(([, y]) => y === pick(...block.map((each) => each[1]))),
          );
          expected.push(...extremes.sort((a, b) => a[0] - b[0]));
        }
        expect(pairs(trace.series())).toEqual([...expected, ...points.slice(complete)]);
      }),
      SETTINGS,
    );
  });

  test.each([
    ['a large offset', (index) => 1e9 + (index % 7) / 100],
    ['a wild first value', (index) => (index === 0 ? 1e9 : 20 + (index % 7) / 100)],
    ['tiny values', (index) => Number(`${1 + (index % 7)}e-12`)],
  ])('keeps the digits of %s', (_, value) => {
    const points = steady(60, value);
    expect(pairs(filled(new Trace(), points).series())).toEqual(points);
  });

  test('stays in order when the clock is set back', () => {
    const points = [...steady(200, Math.sin), ...steady(50, Math.sin)];
    const { x } = filled(new Trace(), points).series();
    expect(x).toEqual(x.toSorted((a, b) => a - b));
    expect(x.at(-1)).toBe(points.at(-1)[0]);
  });

  test('goes on from a snapshot', () => {
    const points = steady(1500, Math.sin);
    const restored = new Trace();
    restore(restored, snapshot(filled(new Trace(), points.slice(0, 1001))));
    expect(filled(restored, points.slice(1001)).series()).toEqual(filled(new Trace(), points).series());
  });

  test('reads what version 1 saved', () => {
    const saved = JSON.parse(readFileSync(new URL('fixtures/plot-v1.json', import.meta.url), 'utf8'));
    const restored = new Trace();
    restore(restored, { ...saved, cells: Float32Array.from(saved.cells) });
    const points = steady(200, (index) => 10 + (index % 13));
    expect(restored.series()).toEqual(filled(new Trace(), points).series());
  });

  test('counts against the budget, with at most 3 KiB a signal', () => {
    const cost = (extraDetectors) => new Engine({}, { onEvent() {}, extraDetectors }).cost(1).signalBytes;
    expect(cost([plot]) - cost([])).toBeGreaterThan(2048);
    expect(cost([plot]) - cost([])).toBeLessThanOrEqual(3072);
  });

  test('an open page keeps every reading that it has seen', () => {
    const points = steady(700, (index) => index % 13);
    const trace = new Trace();
    let seen: ReturnType<typeof continuePlot>;
    for (let first = 0; first < points.length; first += 50) {
      filled(trace, points.slice(first, first + 50));
      seen = continuePlot(seen, { series: trace.series(), completeFrom: trace.completeFrom }, 600);
    }
    expect(pairs(seen.series)).toEqual(points.slice(-600));
  });
});

describe('a thinned series', () => {
  test('is whole while it is short', () => {
    const points = steady(1024, Math.sin);
    expect(pairs(filled(new Thinning(), points).series())).toEqual(points);
  });

  test('has only real readings, in order, with every lone spike and the last one', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1000, max: 40_000 }), fc.integer({ min: 0, max: 496 }), (count, phase) => {
        const points = steady(count, (index) => (index % 497 === phase ? (index % 2 ? 50 : -50) : Math.sin(index)));
        const kept = new Map(pairs(filled(new Thinning(), points).series()));
        expect(kept.size).toBeLessThanOrEqual(2049);
        expect([...kept]).toEqual(points.filter(([x]) => kept.has(x)));
        expect(points.filter(([x, y]) => Math.abs(y) === 50 && !kept.has(x))).toEqual([]);
        expect(kept.has(points.at(-1)[0])).toBe(true);
      }),
      { ...SETTINGS, numRuns: 15 },
    );
  });
});

test.each([
  ['a recent', Trace, 300, 280],
  ['an old', Trace, 300, 37],
  ['a thinned', Thinning, 9000, 4003],
])('no line is drawn across %s outage', (_, Keeper, count, gapAt) => {
  const points = steady(count, Math.sin).map(([x, y], index) => [x + (index >= gapAt ? 3_600_000 : 0), y]);
  const { x, y } = filled(new Keeper(), points, gapAt).series();
  expect(y.filter((each) => each === null)).toHaveLength(1);
  expect(x[y.indexOf(null) + 1] - x[y.indexOf(null)]).toBeGreaterThan(3_600_000);
});
