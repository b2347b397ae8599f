import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';
import { learnedOf } from '../../src/web/learned.js';
import { ReplayReport } from '../../src/web/replay-report.js';

const [MINUTE, DAY] = [60_000, 86_400_000];

/** Runs readings through an engine as a report does. */
function replay(count, timeOf, valuesOf, settings = {}) {
  const report = new ReplayReport(() => engine, 'time');
  const engine = new Engine(
    { timeZone: 'UTC', ...settings },
    { onEvent: (event) => report.note(event), extraDetectors: [report.detector] },
  );
  for (let row = 0; row < count; row++) engine.ingest({ device: 'd', timeMs: timeOf(row), values: valuesOf(row) });
  return { incidents: report.finish().incidents, learned: learnedOf(engine, 'd', engine.inspect('d').signals) };
}

/** Of the points between two places that have a band, the share that are inside it. */
function shareInside({ series: { x, y, low, high } }, from, to) {
  const points = [...x.keys()].filter((at) => x[at] >= from && x[at] < to && low[at] !== null);
  expect(points.length).toBeGreaterThan(15);
  return points.filter((at) => y[at] >= low[at] && y[at] <= high[at]).length / points.length;
}

test.each([
  ['a second apart', (row) => 1000 * row],
  ['in one millisecond', (row) => 1000 * Math.min(row, 170)],
])('every reading from before the onset until after the alert is kept, if they come %s', (_, timeOf) => {
  const settings = {
    detectors: { level: false, forecast: false, rate: false },
    rules: [{ kind: 'gauge', limit: { max: 199.5 } }],
  };
  const [{ alert, plots }] = replay(2000, timeOf, (row) => ({ a: row }), settings).incidents;
  expect(plots[0].series.y.slice(-100)).toEqual(Array.from({ length: 100 }, (_, at) => alert.sample + 64 - 99 + at));
});

test.each([
  ['a minute apart', (row) => MINUTE * row],
  ['in bursts', (row) => MINUTE * (row - (row % 5))],
])('a broken relation leaves the band that the other signals imply, with readings %s', (_, timeOf) => {
  const random = new Random(2);
  let demand = 0;
  const { incidents, learned } = replay(1560, timeOf, (row) => {
    demand = 0.9 * demand + 0.45 * random.normal();
    const noise = () => 0.06 * random.normal();
    return {
      a: demand + noise() - (row >= 1500 ? 1 : 0),
      b: demand + noise(),
      c: noise() - demand,
      d: random.normal(),
    };
  });
  const { plots } = incidents.find(({ alert }) => alert.kind === 'relation');
  const implied = plots.find(({ band }) => band === 'implied');
  expect([implied.name, plots.map(({ name }) => name).sort()]).toEqual(['a', ['a', 'b', 'c']]);
  expect(shareInside(implied, 0, timeOf(1500))).toBeGreaterThan(0.95);
  expect(shareInside(implied, timeOf(1500), Infinity)).toBe(0);
  expect(implied.mark.y).toBeLessThan(implied.mark.low);
  expect(
    learned.pairs.map(({ signals, correlation }) => `${signals.toSorted()} ${Math.round(correlation)}`).sort(),
  ).toEqual(['a,b 1', 'a,c -1', 'b,c -1']);
});

test('a day that runs cold leaves the band of its time of day, which the profile shows in local time', () => {
  const random = new Random(3);
  const faultMs = 12 * DAY + 500 * MINUTE;
  const { incidents, learned } = replay(
    1830,
    (row) => 10 * MINUTE * row,
    (row) => {
      const timeMs = 10 * MINUTE * row;
      const cold = Math.min(7, Math.max(0, (timeMs - faultMs) / (30 * MINUTE)));
      return { a: 20 - 7 * Math.cos((2 * Math.PI * timeMs) / DAY) + 0.3 * random.normal() - cold };
    },
    { timeZone: 'Asia/Dubai' },
  );
  const daily = incidents.flatMap(({ plots }) => plots).find(({ band }) => band === 'day');
  expect(shareInside(daily, faultMs - 2 * DAY, faultMs)).toBeGreaterThan(0.95);
  expect(shareInside(daily, faultMs + 150 * MINUTE, Infinity)).toBe(0);
  const { x, y } = learned.profiles.find(({ rhythm }) => rhythm === 'day').series;
  expect(Math.abs(x[y.indexOf(Math.min(...y))] / (60 * MINUTE) - 4)).toBeLessThan(1);
});

test('a changed rhythm is shown with the earlier cycles, and leaves its forecast', () => {
  const random = new Random(4);
  let phase = 0;
  const { incidents, learned } = replay(
    2060,
    (row) => MINUTE * row,
    (row) => {
      phase = (phase + 1 / (row < 2000 ? 30 : 11)) % 1;
      return { a: 3 + 2.5 * Math.min(phase / 0.65, (1 - phase) / 0.35) + 0.04 * random.normal() };
    },
  );
  const forecast = incidents[0].plots.find(({ band }) => band === 'forecast');
  expect(forecast.cycle / MINUTE).toBeCloseTo(30, 0);
  expect(forecast.series.x[0]).toBeLessThan((2000 - 5 * 30) * MINUTE);
  expect(shareInside(forecast, 0, Infinity)).toBeLessThan(0.5);

  expect(learned.cycles[0].lengthMs / MINUTE).toBeCloseTo(30, 0);
});
