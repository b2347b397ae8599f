import { describe, expect, test } from 'vitest';
import { HOUR_MS, MINUTE_MS, Rig } from './rig.js';

const cold = (noise) => ({ temperature: -18 + 0.3 * noise });
const at = (degrees) => (noise) => ({ temperature: degrees + 0.3 * noise });
const freezer = (settings) => new Rig(settings).feed(3 * 1440, cold);
const usualHigh = (rig) => rig.engine.inspect('d').signals[0].usual.high;

describe('acknowledge', () => {
  test('marks the incident, which stays open, teaches nothing and outlasts a restart', () => {
    const rig = freezer().feed(60, at(5));
    const [{ id }] = rig.alerts;
    expect(rig.command({ command: 'acknowledge', id })).toEqual({ ok: true, message: 'acknowledged 1 incident' });
    expect(rig.events.at(-1)).toMatchObject({ event: 'updated', id, acknowledged: true });
    const count = rig.events.length;
    rig.restart().command({ command: 'acknowledge', device: 'd' });
    expect(rig.events).toHaveLength(count);
    expect(rig.engine.openIncidents()).toMatchObject([{ id, acknowledged: true }]);
    rig.feed(600, cold).feed(10, at(5));
    expect(rig.alerts.map(({ severity, acknowledged }) => [severity, acknowledged])).toEqual([
      ['critical', undefined],
      ['critical', undefined],
    ]);
  });

  test('lapses when the incident gets graver', () => {
    const rig = freezer().feed(30, at(-15));
    expect(rig.alerts).toMatchObject([{ severity: 'warning' }]);
    rig.command({ command: 'acknowledge', device: 'd' });
    const [incident] = rig.feed(10, at(5)).engine.openIncidents();
    expect([incident.id, incident.severity, incident.acknowledged]).toEqual([rig.alerts[0].id, 'critical', undefined]);
  });

  test("covers silence and the gateway's own incidents, and says when there is none", () => {
    const rig = freezer();
    expect(rig.command({ command: 'acknowledge', device: 'd' }).message).toBe('d has no open incident');
    rig.wait(HOUR_MS).engine.raiseGateway('disk', { severity: 'warning', summary: 'full' }, rig.now);
    expect(rig.command({ command: 'acknowledge', device: 'gateway' }).message).toBe('acknowledged 1 incident');
    expect(rig.command({ command: 'acknowledge', device: '#' }).message).toBe('acknowledged 2 incidents');
  });
});

describe('a dismissal', () => {
  test('says what it will teach, and that is what it teaches', () => {
    const rig = freezer().feed(20, at(-10)).feed(600, cold);
    const [{ id }] = rig.alerts;
    const lesson = rig.engine.lessonOf(id);
    const highest = Number(/^temperature may go up to (\S+) again without an alert$/.exec(lesson)[1]);
    rig.command({ command: 'dismiss', id });
    expect(rig.engine.inspect('d').dismissals).toMatchObject([{ id, lesson }]);
    rig.feed(5, () => ({ temperature: highest })).feed(600, cold);
    expect(rig.alerts).toHaveLength(1);
    rig.feed(5, () => ({ temperature: highest + 4 }));
    expect(rig.alerts).toHaveLength(2);
  });

  test('can be taken back while the fault goes on, or after it', () => {
    for (const pauseReadings of [0, 600]) {
      const rig = freezer();
      const before = usualHigh(rig);
      const [{ id }] = rig.feed(60, at(5)).alerts;
      rig.command({ command: 'dismiss', id });
      rig.feed(60, at(5)).feed(pauseReadings, cold).restart();
      expect(usualHigh(rig)).toBeGreaterThan(4);
      expect(rig.command({ command: 'undismiss', id }).ok).toBe(true);
      expect(usualHigh(rig)).toBeLessThan(before + 0.5);
      expect(rig.engine.inspect('d').dismissals).toEqual([]);
      expect(rig.feed(10, at(5)).alerts.map(({ severity }) => severity)).toEqual(['critical', 'critical']);
      expect(rig.command({ command: 'undismiss', id }).ok).toBe(false);
    }
  });

  test('ends the incident at its own time, not at the last reading', () => {
    const rig = new Rig().feed(1, () => ({ smoke: true })).wait(MINUTE_MS);
    rig.command({ command: 'dismiss', device: 'd' });
    expect(Date.parse(rig.events.at(-1).time)).toBe(rig.now.timeMs);
  });

  test('is taken back singly', () => {
    const rig = freezer();
    for (const degrees of [-12, 5]) {
      rig.feed(30, at(degrees)).command({ command: 'dismiss', device: 'd' });
      rig.feed(300, cold);
    }
    rig.command({ command: 'undismiss', id: rig.alerts[1].id });
    expect(rig.feed(30, at(-12)).feed(300, cold).alerts).toHaveLength(2);
    expect(rig.feed(30, at(5)).alerts).toHaveLength(3);
  });

  test('stays taken back after a power cut that left an older checkpoint', () => {
    const rig = freezer().feed(60, at(5));
    rig.command({ command: 'dismiss', device: 'd' });
    const checkpoint = rig.feed(300, cold).engine.saveDevice('d');
    rig.command({ command: 'undismiss', id: rig.alerts[0].id });
    rig.engine.saveDevice = () => checkpoint;
    expect(rig.restart().feed(10, at(5)).alerts).toHaveLength(2);
  });

  test('of a broken relation or of a silence is taken back too', () => {
    const rig = new Rig();
    const pair = (sign) => (noise) => ({ a: noise, b: sign * noise + 0.05 * rig.random.normal() });
    rig.feed(3000, pair(1)).feed(100, pair(-1));
    expect(rig.alerts).toHaveLength(1);
    rig.command({ command: 'dismiss', device: 'd' });
    expect(rig.feed(1500, pair(-1)).restart().alerts).toHaveLength(1);
    rig.command({ command: 'undismiss', id: rig.alerts[0].id });
    expect(rig.feed(300, pair(-1)).alerts).toHaveLength(2);

    const quiet = freezer().wait(5 * HOUR_MS);
    quiet.command({ command: 'dismiss', device: 'd' });
    quiet.feed(100, cold).command({ command: 'undismiss', id: quiet.alerts[0].id });
    expect(quiet.wait(HOUR_MS).alerts.map(({ kind }) => kind)).toEqual(['silent', 'silent']);
  });
});

describe('set', () => {
  const set = (rig, fields) => rig.command({ command: 'set', device: 'd', ...fields });

  test('gives a limit that joins the rules, outlasts a restart and a reload, and can be taken back', () => {
    const settings = { rules: [{ signal: 'temperature', limit: { min: -30, severity: 'warning' } }] };
    const rig = new Rig(settings).feed(10, cold);
    expect(set(rig, { max: -15 })).toEqual({ ok: true, message: 'd temperature: max -15' });
    rig.restart().engine.reconfigure(settings, rig.now);
    rig.feed(1, at(-10)).feed(10, cold).feed(1, at(-35)).feed(10, cold);
    expect(rig.alerts.map(({ severity, details }) => [severity, details.limit])).toEqual([
      ['warning', -15],
      ['warning', -30],
    ]);
    set(rig, { max: null });
    expect(rig.engine.settingsOf('d')).toEqual([]);
    expect(rig.feed(1, at(-10)).alerts).toHaveLength(2);
  });

  test('refuses what could do nothing, and then changes nothing', () => {
    const rig = new Rig({ rules: [{ signal: 'a', limit: { min: 5 } }] }).feed(3, () => ({ a: 6, pressure: 2 }));
    const refusals = [{ device: 'e', max: 1 }, { signal: 'presure', max: 1 }, { max: 1 }, { signal: '*', max: 1 }, {}];
    expect(refusals.map((fields) => set(rig, fields).message)).toEqual([
      'there is no device named "e"',
      'd has no signal "presure"; the nearest is pressure',
      'name the signal of d that this is for: a, pressure',
      'd a: min 5 would be above max 1',
      expect.stringMatching(/^nothing to set/),
    ]);
    expect(rig.engine.settingsOf('d')).toEqual([]);
  });

  test('changes the least change and the sensitivity', () => {
    const alertsWith = (fields, degrees) => {
      const rig = freezer();
      set(rig, fields);
      return rig.feed(30, at(degrees)).alerts.length;
    };
    expect([alertsWith({ reset: true }, -15), alertsWith({ leastChange: 5 }, -15)]).toEqual([1, 0]);
    const plain = (sensitivity) => {
      const rig = new Rig().feed(1000);
      set(rig, { sensitivity });
      return rig.feed(1, () => 9).alerts.length;
    };
    expect([plain('high'), plain(1)]).toEqual([1, 0]);
  });

  test('corrects a quantity, and what is learned under it outlasts a restart', () => {
    const rig = new Rig().feed(3, () => ({ battery: 50 }));
    set(rig, { quantity: 'none' });
    const { usual } = rig.feed(300, (noise) => ({ battery: 50 + noise })).engine.inspect('d').signals[0];
    expect(usual.high).toBeGreaterThan(51);
    expect(rig.restart().engine.inspect('d').signals[0]).toMatchObject({ usual, quantityFrom: 'config' });
  });

  test('ignores a signal or a device until it is reset', () => {
    const rig = new Rig().feed(3, () => ({ a: 1.5, b: 2.5 }));
    const watched = () =>
      rig
        .restart()
        .feed(1, () => ({ a: 1.5, b: 2.5 }))
        .engine.inspect('d')
        ?.signals.map(({ name }) => name);
    set(rig, { signal: 'a', ignore: true });
    expect(watched()).toEqual(['b']);
    set(rig, { ignore: true });
    expect(watched()).toBeUndefined();
    expect(rig.engine.ignored()).toEqual([{ device: 'd', signal: 'a' }, { device: 'd' }]);
    set(rig, { reset: true });
    expect(watched()).toEqual(['a', 'b']);
  });

  test('names a mode', () => {
    const told = [];
    const rig = new Rig({}, { onMode: (_, mode) => told.push(mode) });
    rig.feed(1500, (noise, index) => ({
      a: noise + 40 * ((index >> 7) % 2),
      b: rig.random.normal() + 30 * ((index >> 7) % 2),
    }));
    const { id } = rig.engine.summarise('d').mode;
    expect(rig.command({ command: 'name-mode', device: 'd', mode: 99, name: 'x' }).ok).toBe(false);
    rig.command({ command: 'name-mode', device: 'd', mode: id, name: 'loaded' });
    expect([told.at(-1), rig.restart().engine.summarise('d').mode]).toEqual(Array(2).fill({ id, name: 'loaded' }));
  });
});

test('a pattern reaches every device that it fits, and an exact name only its own', () => {
  const rig = new Rig();
  for (const device of ['hall/a', 'hall/b', 'yard/c', 'yard/+']) rig.send({ x: 1 }, device);
  expect(rig.command({ command: 'mute', device: 'hall/#' }).message).toBe('hall/a, hall/b are muted for 60 min');
  expect(rig.command({ command: 'mute', device: 'yard/+' }).message).toBe('yard/+ is muted for 60 min');
  expect(rig.command({ command: 'forget', device: 'hall/#' }).ok).toBe(false);
  expect(rig.command({ command: 'dismiss', device: 'hall/#' }).message).toBe('hall/# has no open incident');
});

test('a rule that has matched nothing is pointed out with the nearest name', () => {
  const rules = [
    { device: 'frezer', limit: { max: 0 } },
    { signal: 'temp' },
    { device: 'old', ignore: true },
    { device: 'free*' },
  ];
  const rig = new Rig({ rules });
  rig.send({ temperature: -18, rssi: -60 }, 'freezer');
  rig.send({ x: 1 }, 'old');
  expect(rig.engine.unmatchedRules()).toEqual([
    'rules[0] has matched nothing: no device fits "frezer"; the nearest is freezer',
    expect.stringMatching(/^rules\[1\] has matched nothing: no signal fits "temp"/),
  ]);
  expect(rig.engine.rulesFor('freezer')).toEqual([{ index: 3, rule: rules[3] }]);
});

describe('the topics of one thing', () => {
  const topics = ['power', 'voltage', 'temperature'];
  const feed = (rig, minutes, names = topics) => {
    for (let minute = 0; minute < minutes; minute++) {
      rig.wait(MINUTE_MS);
      for (const label of names) {
        const reading = { device: `inverter/${label}`, family: 'inverter', hints: { value: { label } } };
        rig.engine.ingest({ ...reading, ...rig.now, values: { value: 30 + rig.random.normal() } });
      }
    }
    return rig;
  };

  test('fall silent in one incident, also over a restart, and one that stays away is told then', () => {
    const rig = feed(new Rig(), 200).wait(HOUR_MS).restart().wait(HOUR_MS);
    expect(rig.alerts).toMatchObject([{ summary: expect.stringMatching(/^inverter has sent nothing on 3 topics/) }]);
    expect(rig.engine.summarise('inverter/voltage').state).toBe('silent');
    feed(rig, 60, topics.slice(0, 2));
    expect(rig.engine.openIncidents()).toMatchObject([{ device: 'inverter/temperature', kind: 'silent' }]);
  });

  test('learn a nightly sleep together', () => {
    const rig = new Rig();
    for (let day = 0; day < 5; day++) feed(rig, 200).wait(10 * HOUR_MS);
    expect(rig.alerts.map(({ kind }) => kind)).toEqual(['silent', 'silent']);
  });

  test('are told apart when they stop at different times', () => {
    const rig = feed(feed(new Rig(), 200), 60, topics.slice(1));
    expect(feed(rig, 60, topics.slice(2)).alerts.map(({ device }) => device)).toEqual([
      'inverter/power',
      'inverter/voltage',
    ]);
  });
});

test('a device that has been relearned alerts again', () => {
  const rig = new Rig().feed(200, (noise) => ({ voltage: 230 + noise }));
  rig.command({ command: 'relearn', device: 'd' });
  expect(rig.feed(200, (noise) => ({ voltage: 230 + noise })).engine.inspect('d').signals[0].leastChange).toBeCloseTo(
    4.6,
    0,
  );
  expect(rig.feed(5, () => ({ voltage: 190 })).alerts).toHaveLength(1);
});

test('a device that is called * does not hide the others from a command by id', () => {
  const rig = new Rig();
  rig.send({ x: 1 }, '*');
  rig.send({ smoke: true });
  const [{ id }] = rig.alerts;
  expect(['acknowledge', 'dismiss', 'undismiss'].map((command) => rig.command({ command, id }).ok)).toEqual([
    true,
    true,
    true,
  ]);
});

test('a field that is taken for a setting can be given a quantity, even just after another change', () => {
  const rig = new Rig().feed(60, (noise) => ({ x: noise, setpoint: 20 }));
  rig.command({ command: 'set', device: 'd', sensitivity: 3 });
  expect(rig.command({ command: 'set', device: 'd', signal: 'setpoint', quantity: 'temperature' }).ok).toBe(true);
  const { signals, notWatched } = rig.feed(1, (noise) => ({ x: noise, setpoint: 20 })).engine.inspect('d');
  expect([signals.map(({ name }) => name), notWatched]).toEqual([['x', 'setpoint'], []]);
});
