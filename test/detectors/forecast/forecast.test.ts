import { describe, expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { sizeInBytes } from '../../../src/core/snapshot.js';
import { forecast } from '../../../src/detectors/forecast/index.js';
import { Rig } from '../../engine/rig.js';
import { drive, peaks } from '../drive.js';

const HOUR_MS = 3_600_000;
const EVERY_10_MIN = { intervalMs: HOUR_MS / 6 };
const DAY = 144;

describe('by the clock', () => {
  const pump = (random) => (step) => (step % DAY >= 48 && step % DAY < 108 ? 500 : 20) + 5 * random.normal();

  test('a pump that runs at 3 a.m. is out of place, and the band is that of the night', () => {
    const { detector, feed, explain } = drive(forecast);
    const power = pump(new Random(1));
    const before = peaks(0, 10 * DAY + 18, (step) => feed(power(step), EVERY_10_MIN));
    expect(before.calendar).toBeLessThan(4);
    expect(detector.describe().calendar).toBe('day');
    expect(peaks(0, 3, () => feed(500, { ...EVERY_10_MIN, holding: true })).calendar).toBeGreaterThan(8);
    const { low, high } = explain('calendar').expected;
    expect(low).toBeLessThan(20);
    expect(high).toBeGreaterThan(20);
    expect(high).toBeLessThan(100);
    expect(explain('calendar').summary).toMatch(/^power is 500 W, usually \S+ to \S+ W at this time of the day$/);
  });

  test('a lasting offset is told by its size, since each reading may be usual', () => {
    const { feed, explain } = drive(forecast);
    const random = new Random(1);
    const load = (step) => 500 + 100 * Math.sin((2 * Math.PI * step) / DAY) + 10 * random.normal();
    peaks(0, 6 * DAY, (step) => feed(load(step), EVERY_10_MIN));
    peaks(0, 36, (step) => feed(load(step) - 25, { ...EVERY_10_MIN, holding: true }));
    const sentence =
      /^power has been running about (\S+) W low for this time of the day: it is \S+ W, usually (\S+) W$/;
    const [, offset, usual] = sentence.exec(explain('offset').summary).map(Number);
    expect(Math.abs(offset - 25)).toBeLessThan(8);
    expect(Math.abs(usual - 600)).toBeLessThan(10);
  });

  test('the rhythm follows local time when the clocks change', () => {
    const peakAfterChange = (offsetMs) => {
      const { feed } = drive(forecast);
      const power = pump(new Random(2));
      peaks(0, 10 * DAY, (step) => feed(power(step), EVERY_10_MIN));
      return peaks(0, DAY, (step) => feed(power(step + 6), { ...EVERY_10_MIN, offsetMs })).calendar;
    };
    expect(peakAfterChange(HOUR_MS)).toBeLessThan(4);
    expect(peakAfterChange(0)).toBeGreaterThan(6);
  });

  test('weekends are learned, and a working Sunday then stands out', () => {
    const { detector, feed } = drive(forecast);
    const power = pump(new Random(3));
    const office = (step) => feed(power(Math.floor(step / DAY) % 7 < 5 ? step : 0), EVERY_10_MIN);
    peaks(0, 21 * DAY, office);
    expect(peaks(21 * DAY, 34 * DAY, office).calendar).toBeLessThan(4);
    expect(detector.describe().calendar).toBe('week');
    expect(peaks(0, DAY, (step) => feed(power(step), EVERY_10_MIN)).calendar).toBeGreaterThan(8);
  });

  test('an accepted timetable becomes the normal one', () => {
    const { detector, feed } = drive(forecast);
    const power = pump(new Random(4));
    peaks(0, 10 * DAY, (step) => feed(power(step), EVERY_10_MIN));
    const shifted = (holding) => (step) => feed(power(step + 36), { ...EVERY_10_MIN, holding });
    peaks(0, 5 * DAY, shifted(true));
    expect(peaks(0, 24, shifted(true)).calendar).toBeGreaterThan(8);
    detector.accept();
    expect(peaks(24, 6 * DAY, shifted(false)).calendar).toBeLessThan(4);
    expect(detector.describe().calendar).toBe('day');
  });
});

describe('by the cycle of a machine', () => {
  const compressor = (random, period) => (step) => (step % period < period / 3 ? 120 : 4) + random.normal();

  test.each([30, 1800])('a compressor with a cycle of %i readings short-cycles', (period) => {
    const { feed, explain } = drive(forecast);
    const [healthy, faulty] = [period, period / 3].map((length) => compressor(new Random(5), length));
    const before = peaks(0, 14 * period, (step) => feed(healthy(step)));
    expect(Math.max(before['short-cycle'], before['long-cycle'])).toBeLessThan(0.5);
    expect(peaks(0, period, (step) => feed(faulty(step), { holding: true }))['short-cycle']).toBeGreaterThan(2);
    const words = period === 30 ? '10 s, usually every 30 s' : '10 min, usually every 30 min';
    expect(explain('short-cycle').summary).toBe(`power is cycling every ${words}`);
  });

  test('a compressor that stops cycling is overdue, but not one whose readings were lost', () => {
    const { feed, explain } = drive(forecast);
    const power = compressor(new Random(6), 60);
    peaks(0, 1210, (step) => feed(power(step)));
    const afterGap = peaks(1250, 1500, (step) => feed(power(step), { intervalMs: step === 1250 ? 41_000 : 1000 }));
    expect(afterGap['short-cycle']).toBeLessThan(0.5);
    expect(afterGap.miss).toBeLessThan(5);
    expect(peaks(0, 180, () => feed(power(0)))['long-cycle']).toBeGreaterThan(2);
    expect(explain('long-cycle').summary).toMatch(/has not begun a new cycle for 3 min, usually one every 60 s/);
  });

  test('any waveform that repeats is found, and a wrong value inside its range is a miss', () => {
    const random = new Random(7);
    const waveform = Array.from({ length: 37 }, () => 10 * random.uniform());
    const { detector, feed, explain } = drive(forecast);
    peaks(0, 37 * 150, (step) => feed(waveform[step % 37] + 0.1 * random.normal()));
    expect(detector.describe().cycleReadings).toBe(37);
    expect(feed((waveform[0] + 5) % 10).miss).toBeGreaterThan(10);
    const { low, high } = explain('miss').expected;
    expect(low).toBeLessThan(waveform[0]);
    expect(high).toBeGreaterThan(waveform[0]);
  });
});

test.each([0, 0.99, 1])('noise with autocorrelation %d has no rhythm', (memory) => {
  const random = new Random(8);
  const { detector, feed } = drive(forecast);
  let value = 0;
  const largest = peaks(0, 20 * DAY, () => {
    value = memory * value + random.normal();
    return feed(value, EVERY_10_MIN);
  });
  expect(largest.calendar + largest['short-cycle'] + largest['long-cycle']).toBe(0);
  expect(largest.miss).toBeLessThan(5);
  expect(detector.describe().calendar).toBeNull();
});

test.each([{ periods: ['50s'] }, { trig: 16 }, { cycle: true }, { form: 'printed', test: 'point', lags: 8 }])(
  'the options %j reach the forecast',
  (options) => {
    const errorWith = (given) => {
      const random = new Random(9);
      const { feed, explain } = drive(forecast, { findCycles: false, lags: 0, ...given });
      const wave = (step) => Math.sin(step / (50 / 2 / Math.PI)) + Math.sin(0.20187 * step) + (step % 10) / 3;
      let sum = 0;
      for (let step = 0; step < 1500; step++) {
        feed(wave(step) + 0.1 * random.normal());
        const { observed, expected } = explain('errors');
        if (step >= 1000) sum += (observed - (expected.low + expected.high) / 2) ** 2;
      }
      return sum;
    };
    expect(errorWith(options)).toBeLessThan(0.85 * errorWith({}));
  },
);

test('a gap in a cycle that only the timer knows is no miss, whatever the phase', () => {
  const random = new Random(3);
  const { feed } = drive(forecast);
  const wave = (step, rest = {}) => feed((step % 40 < 15 ? 10 : 0) + 0.2 * random.normal(), { effort: 0, ...rest });
  peaks(0, 2000, wave);
  const usual = peaks(2000, 3000, wave);
  const withGaps = peaks(3000, 4000, (step) => wave(step, { afterGap: step % 207 === 0 }));
  expect(withGaps.errors).toBeLessThan(1.2 * usual.errors);
});

test('the default fits its share of a signal’s memory', () => {
  expect(sizeInBytes(drive(forecast).detector)).toBeLessThan(7.5 * 1024);
});

test('a period that is too short for the readings is pointed out', () => {
  const idleWith = (period) =>
    new Rig({ detectors: { forecast: { periods: [period] } } }).feed(200).engine.inspect('d').signals[0].idleDetectors;
  expect(idleWith('90s')).toEqual([
    { detector: 'forecast', reason: 'cannot follow a period of 90 s with a reading every 60 s' },
  ]);
  expect(idleWith('1h')).toBeUndefined();
});
