import { describe, expect, it } from 'vitest';
import { restore, sizeInBytes, snapshot } from '../../../src/core/snapshot.js';
import { CENTRES, HEALTHY, healthy, machine, watch } from './support.js';

function feed(watcher, readings, change = (values) => values) {
  for (const values of readings) watcher.feed(change(values));
}

/** A detector that has seen each of the four modes three times. */
function trained(options = {}, shape = {}) {
  const [watcher, plant] = [watch(3, options), machine(1, shape)];
  feed(watcher, plant.threeRounds());
  watcher.alerts.length = 0;
  return { watcher, plant };
}

describe('the clusters detector', () => {
  it('fits 10 KiB at three signals and 64 KiB at eight', () => {
    expect(sizeInBytes(watch(3).detector)).toBeLessThanOrEqual(10 * 1024);
    expect(sizeInBytes(watch(8).detector)).toBeLessThanOrEqual(64 * 1024);
  });

  it.each([{}, { lag: 5 }, { ramp: 20 }, { noise: 2 }, { noise: 0.1 }])(
    'is quiet in four modes and reports a fifth, with %o',
    (shape) => {
      const { watcher, plant } = trained({}, shape);
      feed(watcher, plant.transitions(20));
      expect(watcher.alerts).toEqual([]);
      expect(watcher.describe().modes.map(({ id }) => id)).toEqual([1, 2, 3, 4]);
      feed(watcher, plant.stay(4, 60));
      expect(watcher.alerts).toHaveLength(1);
      feed(watcher, plant.stay(0, 60));
      expect(watcher.isOpen).toBe(false);
    },
  );

  it("says how the new state differs from the nearest, by its name and in the sensors' units", () => {
    const { watcher, plant } = trained({ names: { 2: 'running' } });
    feed(watcher, plant.stay(4, 60));
    const [{ summary, blame, observed, expected }] = watcher.alerts;
    expect(summary).toMatch(/nearest to mode 2 \(running\), but s2 is (59|60)\d(\.\d)? instead of 400, s0 is 1[45]/);
    expect(blame[0]).toBe(2);
    expect(Math.abs(observed - CENTRES[4][2])).toBeLessThan(10);
    expect(expected.low).toBeLessThan(400);
    expect(expected.high).toBeGreaterThan(400);
  });

  it('reports an unknown combination of stages, but not of independent thermostats', () => {
    const stages = [
      [2, 20, 100],
      [10, 20, 100],
      [10, 45, 100],
      [10, 45, 400],
      [2, 45, 400],
    ];
    const { watcher, plant } = trained({}, { centres: stages });
    feed(watcher, [...plant.transitions(30), ...plant.stay(4, 60)]);
    expect(watcher.alerts).toHaveLength(1);
    const house = watch(3);
    feed(house, healthy(Array(3).fill('thermostat power'), 5000, 2));
    expect(house.describe().modes.length).toBeGreaterThan(4);
    expect(house.alerts).toEqual([]);
  });

  it('does not depend on units or offsets', () => {
    const runs = [(values) => values, (values) => values.map((x, axis) => x * 1024 ** (axis - 1) + 4096)].map(
      (change) => {
        const [watcher, plant] = [watch(3), machine(2)];
        feed(watcher, [...plant.threeRounds(), ...plant.stay(4, 60)], change);
        return watcher.alerts.map(({ sample, blame }) => ({ sample, blame }));
      },
    );
    expect(runs[0].length).toBeGreaterThan(0);
    expect(runs[1]).toEqual(runs[0]);
  });

  it('goes on from a snapshot as if it had never stopped', () => {
    const { watcher, plant } = trained();
    const restored = watch(3);
    restore(restored.detector, snapshot(watcher.detector));
    Object.assign(restored.frame, structuredClone(watcher.frame));
    const rest = [...plant.transitions(5), ...plant.stay(4, 60)];
    for (const each of [watcher, restored]) feed(each, rest);
    expect(restored.alerts).toEqual(watcher.alerts);
    expect(snapshot(restored.detector)).toEqual(snapshot(watcher.detector));
  });

  it('keeps its ids when the device gains a signal', () => {
    const { watcher, plant } = trained();
    watcher.widen(4);
    for (const mode of [3, 0, 2, 1]) {
      feed(watcher, plant.stay(mode), (values) => [...values, 7 * mode]);
      expect(watcher.detector.mode).toEqual({ id: mode + 1 });
    }
    expect(watcher.alerts).toEqual([]);
  });

  it('speaks for the relations between signals only in modes that are points', () => {
    expect(trained().watcher.detector.explainsRelations).toBe(true);
    const [single, ranging, plant] = [watch(3), watch(3), machine(1)];
    feed(single, plant.stay(0, 2000));
    expect(single.detector.explainsRelations).toBe(false);
    feed(ranging, plant.threeRounds(), ([first, second, third]) => {
      const load = Math.sin(ranging.frame.sample / 150);
      return [first + 2 * load, second + 4 * load, third];
    });
    expect(ranging.describe().modes.filter(({ visits }) => visits > 1)).toHaveLength(4);
    expect(ranging.detector.explainsRelations).toBe(false);
  });

  it('learns nothing from wild readings', () => {
    const { watcher, plant } = trained();
    feed(watcher, plant.transitions(8), (values) => (watcher.frame.sample % 97 === 0 ? [1e30, -1e9, 0] : values));
    expect(watcher.alerts).toEqual([]);
    expect(watcher.describe().modes).toHaveLength(4);
    feed(watcher, plant.stay(4, 60));
    expect(watcher.alerts).toHaveLength(1);
  });

  it.each(Object.keys(HEALTHY))('raises nothing in ten days of %s', (kind) => {
    for (const kinds of [
      [kind, kind, kind],
      [kind, 'white noise', 'daily cycle'],
    ]) {
      const watcher = watch(3);
      feed(watcher, healthy(kinds, 14_400, 1));
      expect(watcher.alerts).toEqual([]);
    }
  });
});
