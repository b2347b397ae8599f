import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Finder } from '../../src/fleet/finder.js';
import { Library } from '../../src/fleet/library.js';
import {
  decodeMessage,
  encodeMessage,
  groupIdOf,
  shelfRequestSchema,
  summarySchema,
} from '../../src/fleet/messages.js';
import { decodeFrame, encodeFrame } from '../../src/store/frames.js';
import { EVERY_MS, mergerRig, PUMPS, simulatedSite } from './simulated.js';

const sitesOf = (count, options = {}) =>
  Array.from({ length: count }, (_, index) => simulatedSite(`site${index}`, index + 1, options));
const openOn = (rig) => [...rig.open.values()].map(({ device }) => device);
const merged = (rig) => ({ ...rig.merger.report('day'), receipts: undefined });
const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

function inOtherUnits(summary, factor, offset, units = PUMPS.units) {
  const scaled = (values, shift = 0) => values.map((value) => value * factor + shift);
  const devices = summary.groups[0].devices.map(({ name, steps, states }) => ({
    name,
    steps: scaled(steps),
    states: states.map(({ share, mean, sd }) => ({ share, mean: scaled(mean, offset), sd: scaled(sd) })),
  }));
  return { ...summary, groups: [{ ...PUMPS, units, devices }] };
}

describe('a device unlike its peers', () => {
  test.each([
    [1, 0],
    [1e-6, 0],
    [1000, 1e9],
  ])('is named with its signal, and cleared, in units of %d from %d', (factor, offset) => {
    const [sites, rig] = [sitesOf(6), mergerRig()];
    const run = (batches) => rig.run(sites, batches, (summary) => inOtherUnits(summary, factor, offset));
    run(12);
    expect(rig.raised).toEqual([]);
    sites[2].fault = [0, 0, 4];
    run(1);
    expect(rig.raised).toEqual([]);
    run(20);
    expect(rig.raised).toMatchObject([{ device: 'site2/plant/pump1', kind: 'new-mode', signals: ['vibration'] }]);
    expect(rig.merger.report('hour').groups[0].odd).toEqual(['site2/plant/pump1']);
    sites[2].fault = [0, 0, 0];
    run(3);
    expect(openOn(rig)).toEqual([]);
  });

  test('stays odd when a second one joins it, but a change of the whole fleet is no news', () => {
    const [sites, rig] = [sitesOf(8), mergerRig()];
    rig.run(sites, 6);
    for (const site of sites) site.fault = [0, 0, 4];
    rig.run(sites, 6);
    expect(rig.raised).toEqual([]);
    for (const site of sites.slice(0, 2)) {
      site.fault = [0, 0, 12];
      rig.run(sites, 6);
    }
    expect(rig.raised.map(({ device }) => device)).toEqual(openOn(rig));
    expect(openOn(rig)).toEqual(['site0/plant/pump1', 'site1/plant/pump1']);
  });

  test('is not judged among fewer than three peers, nor against other units', () => {
    const [sites, rig] = [sitesOf(4), mergerRig()];
    sites[0].fault = [0, 0, 50];
    rig.run(sites, 5, (summary) =>
      summary.from === 'site3' ? inOtherUnits(summary, 1.8, 32, ['A', '°F', 'mm/s']) : summary,
    );
    expect(rig.raised).toEqual([]);
    expect(rig.merger.report('hour').groups.map(({ devices }) => devices)).toEqual([3, 1]);
  });

  test('may send the largest numbers that there are, and harms no other', () => {
    const [sites, rig] = [sitesOf(5), mergerRig()];
    rig.run(sites, 5, (summary) => (summary.from === 'site4' ? inOtherUnits(summary, 1e28, 0) : summary));
    expect(openOn(rig)).toEqual(['site4/plant/pump1']);
    expect(rig.merger.report('hour').groups[0].modes[0].mean[1]).toBeLessThan(70);
  });
});

test.each([1, 4])('modes have the true levels, and an old one leaves the hour but not the day (%i slabs)', (slabs) => {
  const [sites, rig] = [sitesOf(8), mergerRig({ slabs })];
  sites[0].fault = [0, 30, 0];
  rig.run(sites, 8);
  sites[0].fault = [0, 0, 0];
  rig.run(sites, 32);
  const [hour, day] = [rig.merger.report('hour'), rig.merger.report('day')];
  const [running, idle, ...others] = hour.groups[0].modes;
  expect(others).toEqual([]);
  expect(Math.abs(running.share - 2 / 3)).toBeLessThan(0.1);
  expect([running.mean[1], idle.mean[1]].map(Math.round)).toEqual([60, 40]);
  expect(day.groups[0].modes.some(({ mean }) => Math.abs(mean[1] - 90) < 2)).toBe(true);
  expect(hour.coversMs).toBeGreaterThanOrEqual(3_600_000);
  expect(hour.coversMs).toBeLessThan(2 * 3_600_000);
  rig.run([], 30);
  expect(rig.merger.report('hour')).toMatchObject({ offlineCount: 8, groups: [{ modes: [] }], patterns: [] });
});

test('patterns are what goes together within a site, not what merely shares one', () => {
  const [sites, rig] = [sitesOf(12, { readings: 16 }), mergerRig()];
  for (const site of sites) site.slot = (random) => (random.uniform() < 0.03 ? ['door turns on', 'temp spike'] : []);
  sites[0].slot = (random) => ['fan turns on', 'lamp turns on'].filter(() => random.uniform() < 0.3);
  rig.run(sites, 24);
  expect(rig.merger.report('day').patterns.map(({ items }) => items)).toEqual([['door turns on', 'temp spike']]);
});

test('repeated, reordered, late, early, oversized and malformed summaries change nothing, and are counted', () => {
  const [clean, troubled, sites, random] = [mergerRig(), mergerRig(), sitesOf(5), new Random(1)];
  for (let round = 0; round < 4; round++) {
    const summaries = sites.map((site) => site.summary(clean.batch));
    for (const summary of summaries) clean.send(summary);
    const good = inOtherUnits({ ...summaries[0], from: 'stranger' }, 9, 9);
    const text = encodeMessage(good);
    const withDevices = (devices) => ({ ...good, groups: [{ ...PUMPS, devices }] });
    const [device] = good.groups[0].devices;
    const messages = [
      ...[...summaries, ...summaries],
      ...[-1, 2].map((shift) => ({ ...good, batch: good.batch + shift })),
      ...[
        { ...good, everyMs: 60_000 },
        { ...good, schema: 2 },
        { ...good, padding: 'x'.repeat(300_000) },
      ],
      ...['', 'null', '[]', text.slice(0, -9), '['.repeat(100_000), text.replace(/"mean":\[[^,]+/, '"mean":[1e999')],
      ...[
        withDevices([device, device]),
        withDevices([{ ...device, steps: [1] }]),
        withDevices([{ ...device, states: [] }]),
      ],
      { ...good, patterns: { total: 1, maxShortfall: 0, itemsets: [{ items: ['a'], count: 2 }] } },
    ];
    random.shuffle(messages);
    for (const message of messages) troubled.send(message);
    clean.close();
    troubled.close();
  }
  expect(merged(troubled)).toEqual(merged(clean));
  expect(troubled.merger.save().groups).toEqual(clean.merger.save().groups);
  expect(troubled.merger.receipts).toEqual({
    ...{ accepted: 20, repeated: 20, late: 4, early: 4, full: 0 },
    ...{ oversized: 4, malformed: 40, otherSchema: 4, otherPeriod: 4 },
  });
});

describe('a gateway', () => {
  test("is offline after three missed summaries, but not for the merger's own outage", () => {
    const [sites, rig] = [sitesOf(3), mergerRig()];
    rig.run(sites, 1);
    for (let batch = 0; batch < 9; batch++) rig.close(false);
    rig.run(sites, 2);
    rig.run(sites.slice(1), 2);
    expect(rig.raised).toEqual([]);
    rig.send(sites[0].summary(rig.batch + 5));
    rig.run(sites.slice(1), 1);
    expect(rig.raised).toMatchObject([{ device: 'site0', summary: expect.stringContaining('check its clock') }]);
    rig.run(sites, 1);
    expect(openOn(rig)).toEqual([]);
  });

  test('is offline a minute after its will, unless it has come back', () => {
    const [sites, rig] = [sitesOf(2), mergerRig()];
    rig.run(sites, 1);
    const nowMs = (rig.batch + 1.5) * EVERY_MS;
    for (const name of ['site0', 'site1', 'stranger']) rig.merger.members.noteStatus(name, false, nowMs);
    rig.merger.tick(nowMs + 59_000, true);
    rig.merger.members.noteStatus('site1', true, nowMs);
    rig.merger.tick(nowMs + 60_000, true);
    expect(openOn(rig)).toEqual(['site0']);
  });

  test.each([-5000, 100_000])("is heard again after the merger's clock steps by %i batches", (step) => {
    const [sites, rig] = [sitesOf(4), mergerRig({ maxGateways: 3 })];
    rig.run(sites, 2);
    rig.batch += step;
    rig.close();
    rig.run(sites, 4);
    expect([rig.merger.receipts.accepted, rig.merger.receipts.full, rig.raised]).toEqual([18, 6, []]);
  });
});

test('a saved merger goes on as if it had not stopped', () => {
  const [sites, rig] = [sitesOf(5), mergerRig()];
  sites[1].fault = [0, 0, 5];
  rig.run(sites, 7);
  const restored = mergerRig({}, decodeFrame(encodeFrame(rig.merger.save()), 0).value);
  for (let round = 0; round < 3; round++) {
    const summaries = sites.map((site) => site.summary(rig.batch));
    for (const each of [rig, restored]) {
      for (const summary of summaries) each.send(summary);
      each.close();
    }
  }
  expect(merged(restored)).toEqual(merged(rig));
});

test('the first formats can still be read', () => {
  const summary = decodeMessage(fixture('summary-1.json'), summarySchema);
  expect(summary).toMatchObject({ from: 'site0', groups: [PUMPS] });
  const saved = (name) => decodeFrame(fixture(name), decodeFrame(fixture(name), 0).end).value;
  expect(mergerRig({ everyMs: 3000 }, saved('part-merger-1')).merger.groups.size).toBe(1);
  const [{ id, own }] = saved('part-fleet-1');
  const search = { near: { low: own[0].values, high: own[0].values }, scales: [1, 1], k: 1 };
  expect(new Library('site0', 256, saved('part-fleet-1')).answer({ group: id, shelf: 'own', search })).toEqual([
    own[0],
  ]);
});

describe('has any gateway seen this?', () => {
  async function fleetWithFault() {
    const [sites, rig, silent] = [sitesOf(5), mergerRig(), new Set()];
    const libraries = new Map(sites.map(({ name }) => [name, new Library(name, 256)]));
    const ask = async (names, request, schema) => {
      const body = shelfRequestSchema.parse(JSON.parse(JSON.stringify(request)));
      const heard = names.filter((name) => !silent.has(name));
      return new Map(heard.map((name) => [name, schema.parse(libraries.get(name).answer(body))]));
    };
    const finder = new Finder(rig.merger, ask, () => 0);
    rig.listener.share = (group, sightings) => finder.share(group, sightings);
    const remember = (summary) => {
      libraries.get(summary.from).remember(summary.groups[0], summary.batch * EVERY_MS);
      return summary;
    };
    rig.run(sites, 20, remember);
    sites[3].fault = [0, 0, 5];
    rig.run(sites, 4, remember);
    await finder.flush();
    const seen = (values, rest = {}) =>
      finder.answer({ values: Object.entries(values), k: 3, shared: false, deadlineMs: 1000, ...rest });
    return { seen, silent, libraries };
  }

  test('the answer is that of a scan of those that answered, and names the others', async () => {
    const { seen, silent, libraries } = await fleetWithFault();
    expect((await seen({ vibration: 7.5 })).matches[0]).toMatchObject({ gateway: 'site3', device: 'plant/pump1' });
    silent.add('site3');
    const { matches, missing, answered } = await seen({ vibration: 7.5 });
    const rest = [...libraries].flatMap(([name, library]) => (name === 'site3' ? [] : library.save()[0].own));
    const highest = rest.map(({ values }) => values[2]).sort((one, other) => other - one);
    expect([matches.map(({ values }) => values[2]), missing, answered]).toEqual([highest.slice(0, 3), ['site3'], 4]);
    expect(rest.length).toBeLessThan(20);
    expect((await seen({ flow: 1 })).problem).toContain(groupIdOf(PUMPS));
  });

  test('the shared library asks one gateway, and outlives the site of the fault', async () => {
    const { seen, silent } = await fleetWithFault();
    silent.add('site3');
    const { matches, ...rest } = await seen({ vibration: 7.5, temp: 60 }, { shared: true });
    expect(matches[0]).toMatchObject({ gateway: 'site3', alert: expect.stringContaining('unlike') });
    expect(rest).toMatchObject({ answered: 1, missing: [] });
  });
});
