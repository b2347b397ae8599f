// Things that look new, and are not faults.
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { MINUTE_MS, Rig } from './rig.js';

const summaries = (rig) => rig.alerts.map(({ summary }) => summary);

describe.each([1, 2, 3, 4, 5])('seed %i', (seed) => {
  const slowRig = () => new Rig({}, { seed, everyMs: 10 * MINUTE_MS });

  test("a slow tank's first nightly refills are no news, but a burst in those days is", () => {
    let level = 1.5;
    const tank = (noise, index) => {
      level += (index + 30) % 144 < 30 ? (1.5 - level) / 6 : -0.005;
      return level + 0.004 * noise;
    };
    expect(summaries(slowRig().feed(2 * 144, tank))).toEqual([]);
    level = 1.5;
    expect(slowRig().feed(10 * 144, tank).alerts.length).toBeLessThanOrEqual(1);
    level = 1.5;
    const burst = slowRig()
      .feed(200, tank)
      .feed(1, () => -3);
    expect(burst.alerts).toMatchObject([{ sample: 200 }]);
  });

  test('a counter that ticks three times in a reading is no news, but thirty times is', () => {
    const random = new Random(seed);
    let totalMm = 200;
    const rain = (ticks) => {
      totalMm += 0.25 * ticks;
      return { pulses: totalMm };
    };
    const rig = slowRig()
      .feed(1000, () => rain(random.uniform() < 0.03 ? 1 : 0))
      .feed(1, () => rain(3))
      .feed(50, () => rain(0));
    expect(summaries(rig)).toEqual([]);
    expect(rig.feed(2, () => rain(30)).raised).toHaveLength(1);
  });

  test('a flat signal that has often been away for a little may stay away for longer', () => {
    const rig = new Rig({}, { seed }).feed(1000, (_, index) => (index > 100 && index % 100 < 3 ? 20.5 : 20));
    expect(summaries(rig.feed(12, () => 20.5))).toEqual([]);
  });

  test('a door that is opened twice in a row has no new duty cycle', () => {
    const random = new Random(seed);
    const rig = new Rig({}, { seed })
      .feed(20_000, (_, index) => ({ open: index % 200 === 0 && random.uniform() < 0.8 }))
      .feed(6, (_, index) => ({ open: index % 2 === 0 }))
      .feed(300, () => ({ open: false }));
    expect(summaries(rig).filter((summary) => /of the time/.test(summary))).toEqual([]);
  });
});
