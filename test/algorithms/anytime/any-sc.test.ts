import { describe, expect, test } from 'vitest';
import { AnySc, findAnchors } from '../../../src/algorithms/anytime/index.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { sum } from '../../support/numbers.js';
import { blobs } from '../clustering/support.js';

const BINS = [...Array(40).keys()];

/** Twenty classes, each with three distributions over forty anchors on a line. */
function entities(seed) {
  const random = new Random(seed);
  const distributions = Array.from({ length: 60 }, () => {
    let reached = 0;
    return BINS.map(() => (reached -= Math.log(1 - random.uniform())));
  });
  const draw = (each, length) =>
    Array.from({ length: 20 * each }, (_, at) => {
      const label = Math.floor(at / each);
      const cumulative = distributions[3 * label + (at % 3)];
      const counts = BINS.map(() => 0);
      const points = Array.from({ length }, () => {
        const share = random.uniform() * cumulative[39];
        const anchor = cumulative.findIndex((reached) => share < reached);
        counts[anchor]++;
        return [anchor + 0.6 * (random.uniform() - 0.5)];
      });
      return { label, points, counts };
    });
  return { labelled: draw(24, 200), tests: draw(6, 50) };
}

function learned(labelled, budget = () => Infinity) {
  const method = new AnySc({ dimensions: 1, anchors: BINS.map((bin) => [bin]), classCount: 20 });
  for (const { label, points } of labelled) for (const point of points) method.update(point, label, budget());
  return method;
}

function nearestLabel(profiles, { counts }) {
  const cosines = profiles.map((own) => sum(own.counts.map((x, bin) => x * counts[bin])) / Math.hypot(...own.counts));
  return profiles[cosines.indexOf(Math.max(...cosines))].label;
}

describe('AnySc', () => {
  test('after interrupted updates and a flush, each inner entry is the sum of its leaves', () => {
    const random = new Random(1);
    const { forest } = learned(entities(1).labelled, () => random.below(3) * random.below(2));
    const leavesOf = (entry) => (entry < 512 ? [entry] : forest.childrenOf(entry).flatMap(leavesOf));
    const errorOf = (entry) => {
      const errors = BINS.map(
        (bin) => forest.profile(entry)[bin] - sum(leavesOf(entry).map((leaf) => forest.profile(leaf)[bin])),
      );
      return Math.max(...errors.map(Math.abs), ...forest.childrenOf(entry).map(errorOf));
    };
    const worst = () => Math.max(...BINS.slice(0, 20).map((label) => errorOf(forest.rootOf(label))));
    forest.revise(0, forest.profile(1), 0);
    expect(worst()).toBeGreaterThan(0.01);
    forest.flush();
    expect(worst()).toBeLessThan(1e-9);
    expect(leavesOf(forest.rootOf(7)).length).toBe(24);
  });

  test.each([1, 2, 3])('equals the nearest fingerprint and beats one profile a class, seed %i', (seed) => {
    const { labelled, tests } = entities(seed);
    const method = learned(labelled);
    const labelsAt = (options) => tests.map(({ points }) => method.classify(points, options).label);
    const accuracy = (labels) => labels.filter((label, at) => label === tests[at].label).length / tests.length;
    const profiles = BINS.slice(0, 20).map((label) => ({
      label,
      counts: BINS.map((bin) => sum(labelled.filter((own) => own.label === label).map(({ counts }) => counts[bin]))),
    }));
    const [exact, hurried] = [labelsAt({}), labelsAt({ budget: 0 })];
    expect(exact).toEqual(tests.map((entity) => nearestLabel(labelled, entity)));
    expect(accuracy(exact)).toBeGreaterThanOrEqual(0.95);
    expect(accuracy(exact) - accuracy(tests.map((entity) => nearestLabel(profiles, entity)))).toBeGreaterThanOrEqual(
      0.1,
    );
    expect(Math.min(...hurried)).toBeGreaterThanOrEqual(0);
    expect(accuracy(hurried)).toBeLessThanOrEqual(accuracy(exact));
    expect(accuracy(labelsAt({ topClasses: 4 }))).toBeGreaterThanOrEqual(0.9);
  });

  test('counts what it has no room for, and refuses bad readings', () => {
    const method = new AnySc({ dimensions: 1, capacity: 2, entityLength: 10, minReadings: 4 });
    expect(method.classify([[0]]).label).toBe(-1);
    for (let step = 0; step < 40; step++) method.update([0], 1);
    expect([method.forest.leafCount, method.refusedReadings, method.classify([[0]]).label]).toEqual([2, 20, 1]);
    expect(() => method.update([NaN], 0)).toThrow('finite');
    expect(() => method.update([0], 2)).toThrow('no class 2');
  });
});

test('findAnchors finds centres, and never the same one twice', () => {
  const anchors = findAnchors(blobs([[0], [10], [20]], 300).points, 3);
  expect(anchors.map(([x]) => Math.abs(Math.round(x)))).toEqual([0, 10, 20]);
  expect(findAnchors(Array.from({ length: 100 }, (_, at) => [at % 2, 0.1])).length).toBe(2);
});
