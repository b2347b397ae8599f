import { describe, expect, test } from 'vitest';
import { mergeBySlabs } from '../../../src/algorithms/anytime/any-mp-clus.js';
import { AnyFi, AnyMpClus, AnyRTree, MpAnyFi, summariseItemsets } from '../../../src/algorithms/anytime/index.js';
import { concatenate } from '../../../src/algorithms/anytime/micro-cluster-merge.js';
import { WeightedClusters } from '../../../src/algorithms/clustering/weighted-clusters.js';
import { Random } from '../../../src/algorithms/common/random.js';
import { restore, snapshot } from '../../../src/core/snapshot.js';
import { CENTRES, massError, successiveStates, trackLabels } from './support.js';
import { countSubsets, frequentMasks, groupedTransactions, maskOf } from './transactions.js';

/** By batch, a message from each of four gateways that were dealt the stream in turn. */
function deal(stream, batches, summarise) {
  const length = stream.length / batches;
  return Array.from({ length: batches }, (_, batch) =>
    [0, 1, 2, 3].map((gateway) => {
      const share = stream.slice(batch * length, (batch + 1) * length).filter((_, at) => at % 4 === gateway);
      return [`gateway ${gateway}`, batch, summarise(share, gateway)];
    }),
  );
}

/** With a seed, each batch's messages come shuffled among repeats of themselves and of their neighbours. */
function receive(merger, batches, seed = 0) {
  for (const [at, own] of batches.entries()) {
    const messages = seed ? [...own, ...batches.slice(Math.max(0, at - 1), at + 3).flat()] : own;
    if (seed) new Random(seed + at).shuffle(messages);
    for (const message of messages) merger.inbox.add(...message);
    expect(merger.closeBatch().size).toBe(4);
  }
  return merger;
}

function microClustersOf(points) {
  const tree = new AnyRTree({ dimensions: 3 });
  for (const point of points) tree.update(point);
  return tree.summarise().clusters;
}

describe('AnyMpClus', () => {
  const options = { dimensions: 3, radius: 3, capacity: 1024, levels: 4 };

  test('conserves the stream and finds its states, however the messages come', () => {
    const { points } = successiveStates(1, 16_000);
    const batches = deal(points, 4, microClustersOf);
    const merger = receive(new AnyMpClus({ ...options, slabs: 4 }), batches);
    const { clusters, labels } = merger.summarise();
    const modes = clusters.pooled(labels);
    expect(massError(clusters, points)).toBeLessThan(1e-9);
    for (const centre of CENTRES) expect(modes.squaredDistanceToPoint(modes.nearest(centre), centre)).toBeLessThan(4);
    expect([merger.summarise(1).clusters.totalWeight, merger.summarise(3).batches]).toEqual([4000, 4]);
    const troubled = receive(new AnyMpClus({ ...options, slabs: 4 }), batches, 1);
    expect(snapshot(troubled.summarise())).toEqual(snapshot(merger.summarise()));
    expect(troubled.inbox.receipts).toMatchObject({ accepted: 16, repeated: 28, late: 12, early: 8 });
  });

  test('merging slab by slab is as pure as merging in one place', () => {
    const stream = successiveStates();
    const tracker = trackLabels(stream);
    const all = concatenate(deal(stream.points, 1, microClustersOf)[0].map((message) => message[2]));
    const [central, slabwise] = [1, 4].map((slabs) => mergeBySlabs(all, 3, slabs));
    expect(massError(slabwise, stream.points)).toBeLessThan(1e-9);
    expect(slabwise.count).toBeLessThan(0.8 * all.count);
    expect(tracker.purity(central)).toBeGreaterThan(0.88);
    expect(Math.abs(tracker.purity(central) - tracker.purity(slabwise))).toBeLessThanOrEqual(0.02);
  });

  test('refuses what does not fit, and gets over a batch in which nobody spoke', () => {
    const merger = new AnyMpClus({ dimensions: 1, capacity: 2, maxSenders: 1, slabs: 2 });
    const send = (sender, points) => merger.inbox.add(sender, 1, WeightedClusters.ofPoints(points));
    expect(merger.summarise().clusters.count).toBe(0);
    merger.closeBatch();
    for (const points of [[[1, 2]], [[NaN]], [[1e200]], [[1], [2], [3]]]) expect(send('a', points)).toBe('invalid');
    expect([send('a', [[5]]), send('b', [[6]])]).toEqual(['accepted', 'full']);
    merger.closeBatch();
    expect([...merger.summarise().clusters.centre(0)]).toEqual([5]);
  });
});

describe('MpAnyFi', () => {
  const stream = groupedTransactions();
  const truth = countSubsets(stream);
  const countsIn = ({ itemsets }) => new Map(itemsets.map(({ items, count }) => [maskOf(items.map(Number)), count]));
  const shortfallsIn = (summary, counts = countsIn(summary)) =>
    truth.map((count, mask) => (mask ? count - (counts.get(mask) ?? 0) : 0));

  /** Each gateway numbers the items in its own way. */
  function itemsetsOf(transactions, gateway, capacity = 1024) {
    const forest = new AnyFi({ dimensions: 12, error: 0, deferBelow: 0 });
    for (const items of transactions)
      forest.update(
        items.map((item) => (item + gateway) % 12),
        Infinity,
      );
    const names = Array.from({ length: 12 }, (_, own) => String((own + 12 - gateway) % 12));
    return summariseItemsets(forest, names, { capacity });
  }

  test('is short by at most ε, so precise at σ and complete at σ − ε', () => {
    const batches = deal(stream, 1, itemsetsOf);
    const summary = receive(new MpAnyFi(), batches).summarise();
    expect([summary.total, summary.maxShortfall]).toEqual([20_000, 100]);
    expect(Math.min(...shortfallsIn(summary))).toBe(0);
    expect(Math.max(...shortfallsIn(summary))).toBeLessThanOrEqual(100);
    const counts = countsIn(summary);
    for (const mask of frequentMasks(truth, 0.02)) expect(counts.get(mask)).toBeGreaterThanOrEqual(0.015 * 20_000);
    expect(receive(new MpAnyFi(), batches, 1).summarise()).toEqual(summary);
  });

  test.each([2, 10, 40, 1024])('carries its bound through the window, with room for %i itemsets', (capacity) => {
    const batches = deal(stream, 10, (share, gateway) => itemsetsOf(share, gateway, capacity));
    const merger = receive(new MpAnyFi({ capacity }), batches, 2);
    const summary = merger.summarise();
    expect(Math.min(...shortfallsIn(summary))).toBe(0);
    expect(Math.max(...shortfallsIn(summary))).toBeLessThanOrEqual(summary.maxShortfall);
    expect(merger.summarise(2)).toMatchObject({ total: 4000, batches: 2 });
    const restored = new MpAnyFi({ capacity });
    restore(restored, snapshot(merger));
    expect([restored.summarise(), restored.inbox.openBatch]).toEqual([summary, 10]);
  });

  test('fades the total with the counts, and refuses impossible summaries', () => {
    const merger = new MpAnyFi({ fading: 0.5 });
    const summaryOf = (...itemsets) => ({ total: 8, maxShortfall: 0, itemsets });
    const good = { items: ['a', 'b'], count: 4 };
    for (const bad of [{ count: 9 }, { count: NaN }, { items: ['b', 'a'] }, { items: [] }]) {
      expect(merger.inbox.add('a', 0, summaryOf({ ...good, ...bad }))).toBe('invalid');
    }
    expect(merger.inbox.add('a', 0, summaryOf(good, good))).toBe('invalid');
    for (let batch = 0; batch < 4; batch++) {
      merger.inbox.add('a', batch, summaryOf(good));
      merger.closeBatch();
    }
    expect(merger.summarise()).toMatchObject({ total: 24, itemsets: [{ count: 12 }] });
  });
});
