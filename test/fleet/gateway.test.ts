import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Onsets } from '../../src/analysis/patterns/onsets.js';
import { switchings } from '../../src/detectors/common/switchings.js';
import { Engine } from '../../src/engine/engine.js';
import { decodeMessage, encodeMessage, summarySchema } from '../../src/fleet/messages.js';
import { sampler } from '../../src/fleet/sampler.js';
import { statesOf } from '../../src/fleet/states.js';
import { Summariser } from '../../src/fleet/summariser.js';

const random = new Random(1);

function gateway(settings = {}, onEvent = (_event) => {}) {
  const engine = new Engine(settings, { onEvent, only: ['limit'], extraDetectors: [sampler, switchings] });
  let timeMs = 1.8e12;
  const feed = (valuesByDevice) => {
    timeMs += 1000;
    for (const [device, values] of Object.entries(valuesByDevice)) engine.ingest({ device, timeMs, values });
    return timeMs;
  };
  const summarise = (summariser) => {
    for (const device of engine.deviceNames()) summariser.add(device);
    return summariser.finish();
  };
  return { engine, feed, summarise };
}

test.each([
  [1, 0],
  [1e-5, 1000],
])('a sample falls into its true states, without its glitch, in units of %d from %d', (unit, offset) => {
  const rows = Array.from({ length: 96 }, (_, row) => [(row % 4 === 0 ? 20 : 0) + random.normal(), random.normal()]);
  rows[5][1] = 1e4;
  const states = statesOf(
    rows.map((row) => row.map((value) => offset + unit * value)),
    [0, 0],
  );
  const shareNear = (level) =>
    states
      .filter(({ mean }) => Math.abs((mean[0] - offset) / unit - level) < 3)
      .reduce((sum, { share }) => sum + share, 0);
  expect([shareNear(0), shareNear(20)]).toEqual([expect.closeTo(0.72, 1), expect.closeTo(0.24, 1)]);
  expect(Math.max(...states.flatMap(({ sd }) => sd)) / unit).toBeLessThan(1.6);
});

test('devices are grouped by their signals in any order, or as the config says', () => {
  const { engine, feed, summarise } = gateway();
  const fill = (count) => {
    for (let row = 0; row < count; row++) {
      const [temp, flow] = [60 + random.normal(), 5 + random.normal()];
      feed({ a: { temp, flow, on: true }, b: { flow, temp }, lone: { temp } });
    }
  };
  const outline = (groups) =>
    groups.map(({ name, signals, devices }) => [name, signals, devices.map(({ name }) => name)]);
  fill(10);
  expect(summarise(new Summariser(engine, undefined))).toEqual([]);
  fill(100);
  const groups = summarise(new Summariser(engine, undefined));
  expect(outline(groups)).toEqual([['flow, temp', ['flow', 'temp'], ['a', 'b']]]);
  for (const { states } of groups[0].devices) expect(states[0].mean.map(Math.round)).toEqual([5, 60]);
  fill(100);
  const named = new Summariser(engine, [
    { name: 'meters', devices: 'a', signals: ['flow', 'power'] },
    { name: 'rooms', devices: '*', signals: ['temp'] },
  ]);
  expect(outline(summarise(named))).toEqual([['rooms', ['temp'], ['b', 'lone']]]);
  expect(named.counters.devicesLackingSignals).toBe(1);
});

test('a gateway with too much to say still sends a summary that is accepted, and counts the rest', () => {
  const { engine, feed, summarise } = gateway();
  const devices = Array.from({ length: 400 }, (_, index) => `${'é'.repeat(240)}${index}`);
  for (let row = 0; row < 60; row++)
    feed(Object.fromEntries(devices.map((name) => [name, { x: random.normal(), y: 1e25 }])));
  const summariser = new Summariser(engine, undefined);
  const groups = summarise(summariser);
  const patterns = { total: 0, maxShortfall: 0, itemsets: [] };
  const text = encodeMessage({ from: 'gw', batch: 1, everyMs: 2000, library: 0, groups, patterns });
  expect(decodeMessage(Buffer.from(text), summarySchema)).toMatchObject({ from: 'gw' });
  expect(summariser.counters.devicesLeftOut).toBeGreaterThan(0);
  expect(groups[0].devices.length + summariser.counters.devicesLeftOut).toBe(400);
});

test('an alert and a switch count once, in the slot in which they begin', () => {
  const rules = [{ signal: 'temp', limit: { max: 0 } }];
  const { engine, feed } = gateway({ rules }, (event) => onsets.event(event));
  const onsets = new Onsets(engine, 10_000, (device, signal) => `${device}: ${signal}`);
  for (let row = 0; row <= 1000; row++) {
    const isOpen = row % 200 >= 102 && row % 200 < 140;
    onsets.tick(feed({ freezer: { open: isOpen, temp: isOpen ? 5 : -18 } }));
  }
  const { total, itemsets } = onsets.batch.summarise(16);
  expect(total).toBe(100);
  expect(itemsets.at(-1)).toEqual({ items: ['freezer: open turns on', 'freezer: temp limit'], count: 5 });
  expect(itemsets.map(({ count }) => count)).toEqual([5, 5, 5]);
});
