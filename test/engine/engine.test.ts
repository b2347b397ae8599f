import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { Engine } from '../../src/engine/engine.js';
import { Rig } from './rig.js';

/** Three related signals, with a fault of another kind every 400 readings. */
function eventful(rig) {
  return (noise, index) => {
    const fault = index % 400 < 340 ? -1 : Math.floor(index / 400) % 3;
    const load = Math.sin(index / 7) + 0.2 * noise;
    return {
      a: load + (fault === 0 ? 12 : 0),
      b: fault === 1 ? 0.5 : 2 * load + 0.1 * rig.random.normal(),
      c: rig.random.normal() * (fault === 2 ? 8 : 1),
    };
  };
}

test('a restart at any reading changes no event', () => {
  const story = (stop) => {
    const rig = new Rig();
    const make = eventful(rig);
    rig.feed(stop, make);
    if (stop > 0) rig.restart();
    return rig.feed(1700 - stop, (noise, index) => make(noise, stop + index)).events;
  };
  const unbroken = story(0);
  expect(unbroken.length).toBeGreaterThan(5);
  for (const stop of [1, 49, 345, 399, 760, 1180]) expect(story(stop)).toEqual(unbroken);
});

test('whatever arrives, each incident is raised once, updated, and cleared at most once', () => {
  const value = fc.oneof(fc.double(), fc.integer({ min: -3, max: 3 }), fc.constantFrom(null, true, false));
  const stretch = fc.record({ value, count: fc.integer({ min: 1, max: 120 }), waitMs: fc.constantFrom(0, 0, 1e7) });
  fc.assert(
    fc.property(fc.array(stretch, { maxLength: 12 }), (stretches) => {
      const rig = new Rig({ acceptAfter: '1h' }).feed(100, (noise) => ({ x: noise, y: -noise }));
      for (const each of stretches) rig.wait(each.waitMs).feed(each.count, (noise) => ({ x: each.value, y: noise }));
      for (const { id } of rig.events) {
        const life = rig.events.filter((event) => event.id === id);
        expect(life.map(({ event }) => event[0]).join('')).toMatch(/^ru*c?$/);
      }
      for (const event of rig.events) {
        expect(event.summary).not.toMatch(/NaN|undefined|Infinity/);
        expect(event.onsetSample).toBeLessThanOrEqual(event.sample);
        expect(event.score).toBeLessThanOrEqual(1);
      }
      expect(rig.engine.counters.detectorFailures).toBe(0);
    }),
    { seed: 1, numRuns: 60 },
  );
});

test('the score is at least a half exactly where an incident is raised', () => {
  const rig = new Rig();
  const make = eventful(rig);
  const rows = Array.from({ length: 1700 }, (_, row) => row).filter(
    (row) => rig.feed(1, (noise) => make(noise, row)).engine.lastScore >= 0.5,
  );
  expect(rows).toEqual(rig.raised.map(({ sample }) => sample));
});

describe('sensitivity', () => {
  const smallestSpike = (settings) =>
    Array.from({ length: 120 }, (_, step) => 2 + step / 4).find(
      (height) =>
        new Rig(settings, { only: ['level'] })
          .feed(400)
          .feed(1, () => height)
          .raised.at(-1)?.sample === 400,
    );

  test('finds smaller faults as it rises', () => {
    const heights = [1, 'low', 'normal', 'high'].map((sensitivity) => smallestSpike({ sensitivity }));
    expect(heights).toEqual([...new Set(heights)].toSorted((a, b) => b - a));
  });

  test('can be set by pattern', () => {
    expect(smallestSpike({ rules: [{ signal: 'x', sensitivity: 1 }] })).toBe(smallestSpike({ sensitivity: 1 }));
    expect(smallestSpike({ rules: [{ device: 'other/#', sensitivity: 1 }] })).toBe(smallestSpike({}));
  });
});

test('one cause on many devices gives their alerts one group, and a lone alert has none', () => {
  const rig = new Rig();
  const round = (shifted) => {
    rig.nowMs += 60_000;
    for (const device of ['a', 'b', 'c', 'd'])
      rig.send({ x: rig.random.normal() + (shifted.includes(device) ? 30 : 0) }, device);
  };
  for (let index = 0; index < 400; index++) round(index < 200 ? '' : index < 300 ? 'd' : 'abcd');
  const groups = Object.fromEntries(rig.engine.openIncidents().map(({ device, group }) => [device, group]));
  expect(groups).toEqual({ a: expect.any(String), b: groups.a, c: groups.a, d: undefined });
});

describe('the memory budget', () => {
  test('a default three-signal device costs at most 32 KiB a signal', () => {
    const rig = new Rig();
    expect(rig.feed(100, eventful(rig)).engine.counters.usedBytes).toBeLessThanOrEqual(3 * 32 * 1024);
  });

  test('new devices never displace an established device, and one alert says what is not watched', () => {
    const rig = new Rig({ memory: '160KB' }).feed(100);
    for (let index = 0; index < 500; index++) rig.feed(1).send({ x: 1 }, `passer-by ${index}`);
    expect(rig.engine.counters.usedBytes).toBeLessThanOrEqual(160 * 1024);
    expect(rig.engine.progress('d').readings).toBe(600);
    expect(rig.news()).toEqual(['gateway']);
  });
});

test('a detector that throws is reported, and the others go on', () => {
  const broken = {
    ...{ name: 'broken', summary: '', scope: 'signal', version: 1, onByDefault: true, options: z.strictObject({}) },
    channels: [{ name: 'only', kind: 'pattern', judgement: 'high' }],
    create: () => ({ update: () => JSON.parse('{') }),
  };
  const warnings = [];
  const rig = new Rig({}, { extraDetectors: [broken], onWarning: (warning) => warnings.push(warning) });
  expect(
    rig
      .feed(500)
      .feed(1, () => 20)
      .news(),
  ).toEqual(['spike']);
  expect(warnings[0]).toMatch(/the broken detector failed/);
  expect(warnings.length).toBeLessThan(10);
});

test('bad settings are refused with their place', () => {
  expect(() => new Engine({ sensitivity: 11 }, { onEvent() {} })).toThrow(/sensitivity/);
  expect(() => new Engine({}, { only: ['levle'], onEvent() {} })).toThrow(/did you mean level/);
});
