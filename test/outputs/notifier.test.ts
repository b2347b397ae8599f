import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { outputSchema } from '../../src/config/schema.js';
import { EventRefused, RetryLater } from '../../src/outputs/output.js';
import { Messenger } from '../../src/outputs/people/messenger.js';
import { Notifier } from '../../src/outputs/people/notifier.js';
import { Sender } from '../../src/service/output/sender.js';
import { Outbox } from '../../src/store/outbox.js';
import { eventWith } from './support.js';

const START_MS = Date.parse('2026-03-27T12:00:00Z');
const [MINUTE, HOUR] = [60, 3600];

/** The real outbox, sender and notifier on a made-up clock, with a phone that keeps what it gets. */
async function phone(keys = {}, { timeZone = 'UTC' } = {}) {
  const options = outputSchema.parse({ type: 'slack', url: 'http://127.0.0.1:1', ...keys });
  const outbox = new Outbox();
  outbox.addOutputs(['phone']);
  const open = new Map();
  const now = () => ({ timeMs: START_MS + 1000 * (rig.second + rig.clockStep), steadyMs: 1000 * rig.second });
  const channel = {
    fits: () => true,
    close: async () => {},
    async send(message) {
      rig.attempts.push(rig.second);
      if (rig.failure) throw rig.failure;
      rig.messages.push({ ...message, second: rig.second, text: [message.title, ...message.lines].join('\n') });
    },
  };
  const site = {
    now,
    file: {
      load: async () => structuredClone(rig.saved),
      save: async (_, value) => (rig.saved = structuredClone(value)),
    },
    openIncidents: () => [...open.values()],
    isMuted: (device) => rig.muted.includes(device),
    overview: () => ({ uptimeSeconds: rig.second, readings: 1200, devices: 5, learningDevices: 1, mutedDevices: 0 }),
  };
  const log = { info() {}, warn() {}, warnSometimes() {} };
  let sender: Sender;
  const rig = {
    ...{ second: 0, clockStep: 0, messages: [], attempts: [], muted: [], failure: undefined, saved: undefined },
    queue: outbox.queues.get('phone'),
    titles: () => rig.messages.map(({ tone, title }) => `${tone} ${title}`),
    /** One incident for each device, unless `id` says otherwise. */
    emit(device, fields = {}) {
      const id = fields.id ?? device;
      const event = fields.reason ? 'cleared' : open.has(id) ? 'updated' : 'raised';
      const made = eventWith({
        ...open.get(id),
        id,
        device,
        event,
        time: new Date(now().timeMs).toISOString(),
        ...fields,
      });
      if (fields.reason) open.delete(id);
      else open.set(id, made);
      outbox.add(made);
      outbox.sendableBelow = outbox.end;
    },
    async pass(seconds, step = 1) {
      for (const end = rig.second + seconds; rig.second < end; rig.second += step) {
        sender.wake();
        for (let turn = 0; turn < 12; turn++) await undefined;
      }
    },
    async restart() {
      sender = new Sender('phone', { outbox, log, caughtUp() {}, clock: { now, sleep: async () => {} } });
      const messenger = new Messenger(channel, { gateway: 'gw', timeZone, pageLink: (id) => `page#${id ?? ''}` });
      sender.setOutput(Object.assign(messenger, { batcher: await Notifier.open(messenger, options, site) }));
    },
  };
  await rig.restart();
  return rig;
}

describe('a burst', () => {
  it.each([
    [0, 1],
    [1, 4],
    [8, 9],
  ])('of 38 devices, %d s apart, is %d messages, which name every device once', async (apart, count) => {
    const rig = await phone();
    const devices = Array.from({ length: 38 }, (_, index) => `room/${index + 10}`);
    for (const device of devices) {
      rig.emit(device, { severity: 'critical' });
      await rig.pass(apart);
      rig.emit(device, { kind: 'level-shift', summary: 'temp stands at 69', group: 'g' });
    }
    await rig.pass(10 * MINUTE);
    expect(rig.messages).toHaveLength(count);
    expect(rig.messages.flatMap(({ text }) => text.match(/room\/\d+/g))).toEqual(devices);
    expect(rig.queue.events).toEqual([]);
  });

  it('gives the local time and a link, and counts those that it has no room to name', async () => {
    const rig = await phone({}, { timeZone: 'Europe/Berlin' });
    rig.emit('pump');
    await rig.pass(1);
    for (let index = 0; index < 100; index++) rig.emit(`d${index}`);
    await rig.pass(5);
    const [one, many] = rig.messages;
    expect([one.text, one.link]).toEqual(['Warning: pump\ntemp rose to 69\ngw, 2026-03-27 13:00:00 CET', 'page#pump']);
    expect([many.title, many.lines[0], many.link]).toEqual(['Warning: 100 devices', '• d0: temp rose to 69', 'page#']);
    expect(many.lines[6]).toMatch(/^Also warning: d6, d7, .*, d53 and 46 more$/);
  });
});

it('lets a critical incident pass the warnings that wait, for their turn or for the server', async () => {
  const rig = await phone();
  for (let index = 0; index < 13; index++) {
    rig.emit(`d${index}`);
    await rig.pass(30);
  }
  rig.messages.length = 0;
  rig.emit('leak', { severity: 'critical' });
  await rig.pass(1);
  expect(rig.titles()).toEqual(['critical Critical: leak']);

  rig.failure = new Error('down');
  await rig.pass(10 * MINUTE);
  rig.emit('fire', { severity: 'critical' });
  rig.failure = undefined;
  await rig.pass(2 * MINUTE);
  expect(rig.titles().slice(1)).toEqual(['critical Critical: fire', 'warning Warning: 3 devices']);
});

it('rings when an incident begins or gets graver, and tells the rest quietly', async () => {
  const rig = await phone();
  for (const fields of [
    { kind: 'drift' },
    { group: 'g' },
    { summary: 'flow fell too' },
    { acknowledged: true },
    { summary: 'flow fell further' },
    { severity: 'critical', acknowledged: undefined },
    { id: 'second' },
    { reason: 'recovered' },
    { id: 'second', reason: 'accepted' },
  ]) {
    rig.emit('pump', fields);
    await rig.pass(10 * MINUTE, 60);
  }
  expect(rig.titles()).toEqual([
    'warning Warning: pump',
    'info Warning, updated: pump',
    'acknowledged Acknowledged: pump',
    'critical Critical, updated: pump',
    'warning Warning: pump',
    'info Recovered, but another is open: pump',
    'accepted Still changed: pump',
  ]);
});

it('still rings for what came and went during an outage', async () => {
  const rig = await phone();
  rig.failure = new Error('down');
  rig.emit('cellar', { severity: 'critical', summary: 'leak is on' });
  await rig.pass(40);
  rig.emit('cellar', { reason: 'recovered', summary: 'leak is off' });
  rig.failure = undefined;
  await rig.pass(2 * MINUTE);
  expect(rig.messages).toMatchObject([
    {
      tone: 'critical',
      text: 'Critical, now over: cellar\nleak is on; recovered 40 s later\ngw, 2026-03-27 12:00:00 UTC',
    },
  ]);
});

it('waits out short warnings, but neither long ones nor critical ones, and repeats nothing after a restart', async () => {
  const rig = await phone({ waitOut: '5m' });
  for (const device of ['short', 'grows']) rig.emit(device);
  rig.emit('long');
  rig.emit('leak', { severity: 'critical' });
  await rig.pass(MINUTE);
  rig.emit('short', { reason: 'recovered' });
  rig.emit('grows', { severity: 'critical' });
  await rig.pass(MINUTE);
  await rig.restart();
  await rig.pass(6 * MINUTE);
  rig.emit('long', { reason: 'recovered' });
  await rig.pass(1);
  expect(rig.messages.map(({ second, title }) => `${second} ${title}`)).toEqual([
    '0 Critical: leak',
    '60 Critical: grows',
    '420 Warning: long',
    '480 Recovered: long',
  ]);
  expect(rig.queue.events).toEqual([]);
});

it.each([
  [{}, ['info Notice: mode']],
  [{ minSeverity: 'info' }, ['info Notice: 2 devices']],
  [{ minSeverity: 'warning' }, []],
])('with %j, a note of the learning period and a notice give %j', async (keys, titles) => {
  const rig = await phone(keys);
  rig.emit('young', { severity: 'info', details: { learning: true } });
  rig.emit('mode', { severity: 'info' });
  for (const device of ['young', 'mode']) rig.emit(device, { reason: 'accepted' });
  await rig.pass(MINUTE);
  expect([rig.titles(), rig.queue.events]).toEqual([titles, []]);
});

it('reminds of critical incidents through restarts, until they are acknowledged or muted', async () => {
  const rig = await phone({ remindEvery: '1h', exceptDevices: ['other'] });
  for (const device of ['a', 'b', 'other']) rig.emit(device, { severity: 'critical' });
  rig.emit('mild');
  await rig.pass(HOUR / 2, 10);
  await rig.restart();
  await rig.pass(HOUR, 10);
  rig.emit('a', { acknowledged: true });
  await rig.pass(HOUR, 10);
  rig.muted.push('b');
  await rig.pass(3 * HOUR, 10);
  expect(rig.messages.slice(2).map(({ second, tone, title }) => `${Math.round(second / 60)} ${tone} ${title}`)).toEqual(
    [
      '60 critical Still critical, not acknowledged: 2 devices',
      '90 acknowledged Acknowledged: a',
      '120 critical Still critical, not acknowledged: b',
    ],
  );
});

describe('the digest', () => {
  const digestsOf = (rig) => rig.messages.filter(({ title }) => title.startsWith('Digest'));
  const timesOf = (rig) =>
    digestsOf(rig).map(({ second }) => new Date(START_MS + 1000 * second).toISOString().slice(5, 16));

  it('comes at the local hour across a change of the clocks, and counts each incident once through restarts', async () => {
    const rig = await phone({ digest: 'daily', minSeverity: 'critical' }, { timeZone: 'Europe/Berlin' });
    rig.failure = new Error('down');
    rig.emit('freezer', { severity: 'critical' });
    for (const id of ['p1', 'p2']) for (const fields of [{ id }, { id, reason: 'recovered' }]) rig.emit('pump', fields);
    await rig.pass(HOUR, 600);
    await rig.restart();
    rig.failure = undefined;
    await rig.pass(60 * HOUR, 600);
    expect(timesOf(rig)).toEqual(['03-28T07:00', '03-29T06:00']);
    expect(digestsOf(rig)[0].text).toMatchInlineSnapshot(`
      "Digest of gw: 1 incident open
      Running for 19 h, with 1,200 readings in that time. Watching 5 devices (1 still learning).
      New since 2026-03-27 13:00:00 CET: 1 critical incident, 2 warnings. On: pump (2), freezer.
      Open now:
      • freezer (critical): temp rose to 69"
    `);
    expect(digestsOf(rig)[1].lines[1]).toBe('New since 2026-03-28 08:00:00 CET: no incidents.');
  });

  it('can be weekly, and is neither repeated nor lost when the clock is set', async () => {
    const rig = await phone({ digest: { day: 'sunday', at: '18:30' } });
    await rig.pass(55 * HOUR, 1800);
    rig.clockStep = -2 * HOUR;
    await rig.pass(8 * 24 * HOUR, 1800);
    expect(timesOf(rig)).toEqual(['03-29T18:30', '04-05T20:30']);
    rig.clockStep = -1000 * 24 * HOUR;
    await rig.pass(7 * 24 * HOUR, 1800);
    expect(digestsOf(rig).map(({ title }) => title)).toEqual(Array(3).fill('Digest of gw: nothing is open'));
  });
});

it('stays away for as long as a server asks, and gives up on a message that it keeps refusing', async () => {
  const rig = await phone();
  rig.failure = new RetryLater('429', 90_000);
  rig.emit('a');
  await rig.pass(100);
  expect(rig.attempts).toEqual([0, 90]);
  rig.failure = new EventRefused('400');
  await rig.pass(15 * MINUTE);
  expect([rig.attempts.length, rig.queue.droppedCount, rig.queue.events]).toEqual([12, 1, []]);
  rig.failure = undefined;
  rig.emit('b');
  await rig.pass(1);
  expect(rig.titles()).toEqual(['warning Warning: b']);
});

it('tells of a flapping sensor every five minutes, and keeps its file small', async () => {
  const rig = await phone();
  for (let turn = 0; turn < 240; turn++) {
    for (const fields of [{}, { reason: 'recovered' }]) {
      rig.emit('door', { id: `k${turn}`, ...fields });
      await rig.pass(15, 5);
    }
  }
  const lastHour = rig.messages.filter(({ second, tone }) => second >= HOUR && tone === 'warning');
  expect(lastHour).toHaveLength(12);
  expect(rig.saved.told.length).toBeLessThan(25);
});

it('reads version 1 of its file', async () => {
  const saved = {
    told: [['pump', { state: 'open', severity: 'critical', kind: 'spike', summaryHash: 1 }]],
    remindedAtMs: START_MS - 3_590_000,
    tally: { sinceMs: START_MS - 86_400_000, raised: { info: 0, warning: 0, critical: 7 }, devices: [['pump', 7]] },
  };
  const rig = await phone({ digest: 'daily', remindEvery: '1h' });
  rig.emit('pump', { event: 'updated', severity: 'critical', kind: 'level-shift' });
  rig.saved = saved;
  await rig.restart();
  await rig.pass(MINUTE);
  expect(rig.messages.map(({ title }) => title.split(':')[0])).toEqual([
    'Digest of gw',
    'Still critical, not acknowledged',
  ]);
});

it('through any outages and restarts, rings once for each critical incident and ends on the truth', async () => {
  const step = fc.record({
    device: fc.constantFrom('a', 'b', 'c'),
    action: fc.constantFrom('warning', 'critical', 'recovered', 'down', 'up', 'restart'),
    seconds: fc.constantFrom(0, 0, 5, 20, 200),
  });
  const property = fc.asyncProperty(fc.array(step, { maxLength: 16 }), fc.boolean(), async (steps, waits) => {
    const rig = await phone(waits ? { waitOut: '1m' } : {});
    const incidents = [];
    for (const { device, action, seconds } of steps) {
      let incident = incidents.find((each) => each.device === device && !each.hasEnded);
      if (action === 'restart') await rig.restart();
      else if (action === 'down' || action === 'up') rig.failure = action === 'down' ? new Error('down') : undefined;
      else if (action !== 'recovered') {
        incident ??= { device, name: `<${device}${incidents.length}>` };
        if (!incidents.includes(incident)) incidents.push(incident);
        incident.isCritical ||= action === 'critical';
        rig.emit(incident.name, { severity: incident.isCritical ? 'critical' : 'warning' });
      } else if (incident) {
        incident.hasEnded = true;
        rig.emit(incident.name, { reason: 'recovered' });
      }
      await rig.pass(seconds, 5);
    }
    rig.failure = undefined;
    await rig.pass(15 * MINUTE, 15);
    expect(rig.queue.events).toEqual([]);
    for (const { name, isCritical, hasEnded } of incidents) {
      const about = rig.messages.filter(({ text }) => text.includes(name));
      expect(about.filter(({ tone }) => tone === 'critical')).toHaveLength(isCritical ? 1 : 0);
      if (about.length === 0) expect(waits && hasEnded).toBe(true);
      else {
        const { title, lines } = about.at(-1);
        const words = lines.find((line) => line.includes(name)) ?? '';
        const hasOwnHeading = /^Also|> \(/.test(words);
        expect(/recovered|now over/i.test(hasOwnHeading ? words : title)).toBe(Boolean(hasEnded));
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
