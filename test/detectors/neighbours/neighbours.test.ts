import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { sizeInBytes } from '../../../src/core/snapshot.js';
import { neighbours } from '../../../src/detectors/neighbours/index.js';
import { drive, peaks, START_MS } from '../drive.js';

const wave = (random, period) => (step) => Math.sin((2 * Math.PI * step) / period) + 0.05 * random.normal();

test.each([
  {},
  { features: 'spectrum' },
  { features: 'bits' },
  { features: 'bits', index: 'bit-trees', capacity: 400 },
  { index: 'kd-forest', capacity: 400, checks: 16 },
  { index: 'kmeans-tree', capacity: 400, checks: 16, window: 30, every: 4 },
])('%j finds a changed waveform, and does not learn it while holding', (options) => {
  const { feed } = drive(neighbours, options);
  const [healthy, faulty] = [wave(new Random(1), 47), wave(new Random(2), 13)];
  peaks(0, 1000, (step) => feed(healthy(step)));
  const before = peaks(1000, 3000, (step) => feed(healthy(step))).novelty;
  peaks(0, 1000, (step) => feed(faulty(step), { holding: true }));
  expect(peaks(1000, 1050, (step) => feed(faulty(step), { holding: true })).novelty).toBeGreaterThan(2 * before);
});

test('evidence that could alert is exact, however poor the index', () => {
  const random = new Random(3);
  const { detector, feed } = drive(neighbours, { index: 'kd-forest', capacity: 500, trees: 1, checks: 1, every: 1 });
  let confirmed = 0;
  for (let step = 0; step < 2000; step++) {
    const usual = detector.usualDifference;
    const { novelty } = feed(random.normal() * (step % 400 > 390 ? 8 : 1));
    if (!(novelty >= 2)) continue;
    const nearest = detector.library.vectors.search(detector.episodes.vectorAt(0), { exact: true }).distanceAt(0);
    expect(novelty).toBeCloseTo(Math.sqrt(nearest / 12) / usual, 9);
    confirmed++;
  }
  expect(confirmed).toBeGreaterThan(10);
});

test('a rare episode is remembered through thousands of ordinary ones, and is named as the nearest', () => {
  const random = new Random(4);
  const { feed, explain } = drive(neighbours);
  const bump = (step, start, height) => (step >= start && step < start + 10 ? height : 0);
  const next = (step) => feed(0.1 * random.normal() + bump(step, 1000, 5) + bump(step, 6000, 5) + bump(step, 9000, 9));
  expect(peaks(0, 2000, next).novelty).toBeGreaterThan(10);
  expect(peaks(2000, 9000, next).novelty).toBeLessThan(2);
  expect(peaks(9000, 9016, next).novelty).toBeGreaterThan(10);
  const { summary, details } = explain('novelty');
  expect(details.nearestTime).toBe(new Date(START_MS + 1_015_000).toISOString());
  expect(summary).toContain('the most similar past episode, 2.2 h ago');
});

test('a gap is not a new shape, and an accepted shape becomes usual', () => {
  const { detector, feed } = drive(neighbours);
  const [healthy, changed] = [wave(new Random(5), 48), wave(new Random(6), 13)];
  peaks(0, 2000, (step) => feed(healthy(step)));
  expect(
    peaks(2024, 2200, (step) => feed(healthy(step), { intervalMs: step === 2024 ? 25_000 : 1000 })).novelty,
  ).toBeLessThan(2);
  peaks(0, 100, (step) => feed(changed(step), { holding: true }));
  detector.accept();
  expect(peaks(100, 1000, (step) => feed(changed(step))).novelty).toBeLessThan(2);
});

test('an index that does not suit the features is refused', () => {
  expect(() => neighbours.options.parse({ index: 'bit-trees' })).toThrow(/features: bits/);
});

test('the default library is small', () => expect(sizeInBytes(drive(neighbours).detector)).toBeLessThan(10 * 1024));
