// What a person with such a sensor expects to be told, and not to be told.
import { describe, expect, test } from 'vitest';
import { DAY_MS, HOUR_MS, MINUTE_MS, Rig } from './rig.js';

const FIVE_MINUTES = 5 * MINUTE_MS;
const DAY = 288;
const round = (value, digits = 1) => Number(value.toFixed(digits));
const told = (rig) => rig.alerts.map(({ summary }) => summary);
const gravest = (rig, { id }) => rig.events.findLast((event) => event.id === id).severity;

describe('an alarm contact', () => {
  const NAMES = [
    'water_leak',
    'leak',
    'smoke',
    'gas',
    'tamper',
    'carbon_monoxide',
    'kitchen.waterLeak2',
    'leak_cellar',
  ];

  test.each(NAMES)('%s is critical every time, from its first reading, whatever was dismissed', (name) => {
    for (const [on, off] of [
      [true, false],
      [1, 0],
    ]) {
      const rig = new Rig();
      for (let trip = 0; trip < 8; trip++) {
        rig.feed(2, () => ({ [name]: on }));
        if (trip % 3 === 1) rig.command({ command: 'dismiss', device: 'd' });
        rig.feed(trip % 2 ? 1 : 1440, () => ({ [name]: off }));
        if (trip === 3) rig.command({ command: 'dismiss', device: 'd' });
        if (trip === 4) rig.restart();
      }
      expect(rig.raised.map(({ severity, signals }) => `${severity} ${signals}`)).toEqual(
        Array(8).fill(`critical ${name}`),
      );
      expect(rig.raised[0].sample).toBe(0);
      expect(rig.engine.openIncidents()).toEqual([]);
    }
  });

  test('is known by its topic, its format or a rule, and is never accepted', () => {
    const rig = new Rig({ rules: [{ signal: 'in3', quantity: 'alarm' }] });
    for (let minute = 0; minute < 5000; minute++) {
      rig.nowMs += MINUTE_MS;
      rig.send({ value: 1 }, 'cellar/leak/state');
      rig.send({ in3: true }, 'board');
      rig.engine.ingest({ device: 'ha', ...rig.now, values: { x: true }, hints: { x: { quantity: 'moisture' } } });
    }
    expect(rig.engine.openIncidents().map(({ severity }) => severity)).toEqual(Array(3).fill('critical'));
    expect(rig.raised).toHaveLength(3);
  });

  test('is an incident of its own beside another fault', () => {
    const rig = new Rig().feed(500, (noise) => ({ x: noise, leak: false }));
    rig.feed(3, (noise) => ({ x: 30 + noise, leak: false })).feed(3, (noise) => ({ x: 30 + noise, leak: true }));
    expect(rig.raised.map(({ signals }) => signals[0])).toEqual(['x', 'leak']);
  });

  test.each(['gas_valve', 'smoke_test', 'flood_light', 'leak_ok'])('%s is none', (name) => {
    expect(new Rig().feed(3, () => ({ [name]: true })).events).toEqual([]);
  });
});

describe.each([
  ['temperature', 1],
  ['temperature', 2],
  ['x', 3],
])('a freezer whose signal is called %s, seed %i', (name, seed) => {
  /** Its thermostat swings it by two degrees in an hour. `extra` gives the warmth at each reading. */
  function freezer() {
    const rig = new Rig({}, { seed, everyMs: FIVE_MINUTES });
    let row = 0;
    const run = (count, extra = (_index, _row) => 0) =>
      rig.feed(count, (noise, index) => ({
        [name]: round(-18 + Math.sin(row / 2) + extra(index, row++) + 0.15 * noise),
      }));
    const thaw = (height = 20) => run(96, (index) => height * Math.min(1, index / 24, (96 - index) / 12));
    return { rig, run, thaw };
  }
  const defrostEvery = (rows) => (_, row) => Math.max(0, 10 - 2 * Math.abs((row % rows) - 70));

  test.each([20, 8])('alerts at its fifth thaw of %i degrees as at its first', (height) => {
    const { rig, run, thaw } = freezer();
    const outcomes = Array.from({ length: 5 }, () => {
      run(14 * DAY);
      const [start, before] = [rig.engine.summarise('d').readings, rig.alerts.length];
      thaw(height);
      run(60);
      const alerts = rig.alerts.slice(before);
      return { count: alerts.length, delay: alerts[0].sample - start, severity: gravest(rig, alerts[0]) };
    });
    const { delay, severity } = outcomes[0];
    expect(outcomes).toEqual(
      Array(5).fill({ count: 1, delay: expect.toSatisfy((each) => each <= delay + 6), severity }),
    );
    if (height === 20) expect(severity).toBe('critical');
    expect(rig.alerts).toHaveLength(5);
  });

  test.each([
    [0, DAY],
    [0, DAY / 3],
    [30, DAY],
  ])(
    'learns within days a defrost that begins on day %i and comes every %i readings, and still sees a thaw',
    (days, rows) => {
      const { rig, run, thaw } = freezer();
      run(days * DAY);
      run(4 * DAY, defrostEvery(rows));
      const count = rig.alerts.length;
      run(50 * DAY, defrostEvery(rows));
      expect(told(rig).slice(count)).toEqual([]);
      thaw(30);
      expect(rig.alerts).toHaveLength(count + 1);
    },
  );

  test.each([
    ['five readings at the start', (row) => row < 5],
    ['two bursts of six', (row) => (row >= 300 && row < 306) || (row >= 420 && row < 426)],
  ])('is not blinded by junk in %s', (_, isJunk) => {
    const { rig, run, thaw } = freezer();
    run(430 + 2 * DAY, (_index, row) => (isJunk(row) ? 1e6 : 0));
    const before = rig.alerts.length;
    thaw();
    expect(rig.alerts.slice(before).map((alert) => gravest(rig, alert))).toEqual(['critical']);
    expect(rig.alerts.at(-1).expected?.high ?? -17).toBeLessThan(-10);
  });
});

describe('a physically impossible value', () => {
  test.each([
    ['temperature', 21, -300],
    ['temperature', 21, 1e6],
    ['humidity', 50, 180],
    ['co2', 600, 0],
    ['wind_direction', 90, 900],
  ])('of %s, usually %d, such as %d is a bad reading', (name, usual, impossible) => {
    const rig = new Rig()
      .feed(500, (noise) => ({ [name]: usual + noise / 5 }))
      .feed(10, () => ({ [name]: impossible }));
    expect(rig.raised).toMatchObject([
      { kind: 'bad-reading', signals: [name], summary: expect.stringContaining('impossible') },
    ]);
    expect(rig.engine.inspect('d').signals[0]).toMatchObject({ readings: 500, badReadings: 10 });
  });

  test('is not made of a raw register with a telling name', () => {
    const rig = new Rig().feed(500, (noise) => ({ temp: 45_000 + 100 * noise, humidity: 450 + noise }));
    expect(rig.engine.inspect('d').signals.map(({ badReadings }) => badReadings)).toEqual([0, 0]);
    expect(rig.feed(5, () => ({ temp: 60_000, humidity: 450 })).alerts).toMatchObject([{ signals: ['temp'] }]);
  });
});

describe('a probe that vanishes', () => {
  const both = (rig) => (noise) => ({ inlet: noise, outlet: rig.random.normal() });

  test.each([false, true])('is reported by name, once, until it is back (restart: %s)', (restarts) => {
    const rig = new Rig();
    rig.feed(200, both(rig)).feed(100, (noise) => ({ inlet: noise }));
    expect(rig.raised).toMatchObject([{ kind: 'silent', signals: ['outlet'], onsetSample: 200 }]);
    expect(rig.engine.summarise('d').state).toBe('alerting');
    if (restarts) rig.restart();
    expect(rig.feed(5000, (noise) => ({ inlet: noise })).news()).toEqual(['silent']);
    expect(rig.feed(50, both(rig)).news()).toEqual(['recovered']);
  });

  test('with all the others, in rows that still come, is reported too', () => {
    const rig = new Rig();
    rig.feed(200, both(rig)).feed(30, () => ({}));
    expect(rig.raised).toMatchObject([{ signals: ['inlet', 'outlet'], summary: expect.stringContaining('empty') }]);
  });

  test('is not confused with a silent device, or with a field that comes seldom', () => {
    const rig = new Rig();
    const turns = (noise, index) => (index % 60 === 0 ? { hourly: noise } : index % 2 ? { a: noise } : { b: noise });
    expect(
      rig
        .feed(3000, turns)
        .wait(DAY_MS)
        .feed(600, (noise, index) => turns(noise, index + 1))
        .news(),
    ).toEqual(['silent', 'recovered']);
  });

  test('and is dismissed does not hide the next', () => {
    const rig = new Rig();
    rig.feed(200, (noise) => ({ ...both(rig)(noise), third: rig.random.normal() })).feed(100, both(rig));
    rig.command({ command: 'dismiss', device: 'd' });
    rig.feed(100, both(rig)).feed(100, (noise) => ({ inlet: noise }));
    expect(rig.raised.map(({ signals }) => signals)).toEqual([['third'], ['outlet']]);
  });
});

describe.each([1, 2, 3, 4, 5, 6])('ordinary life, seed %i', (seed) => {
  test('a room at 5 s tells nobody anything in its first hours, but a heat gun does', () => {
    const rig = new Rig({}, { seed, everyMs: 5000 });
    let [temperature, humidity] = [22, 45];
    const room = (noise, index) => {
      // It lies still at first. Then the sun comes in, and someone opens a window.
      temperature += index < 300 ? 0 : 0.004 * rig.random.normal() + (index > 2000 && index < 2100 ? -0.03 : 0.0008);
      humidity += index < 300 ? 0 : 0.03 * rig.random.normal() + (index > 3000 && index < 3060 ? 0.15 : 0);
      return {
        temperature: round(temperature + 0.01 * noise, 2),
        humidity: round(humidity + 0.05 * rig.random.normal(), 2),
      };
    };
    expect(told(rig.feed(4300, room))).toEqual([]);
    expect(rig.raised.length).toBeLessThanOrEqual(6);
    rig.feed(10, (_, index) => ({ temperature: temperature + 3 * index, humidity }));
    expect(rig.alerts.map((alert) => gravest(rig, alert))).toEqual(['critical']);
  });

  const STANDBYS = [() => 0, (noise) => round(1.5 + 0.2 * noise), (noise) => (noise > 0.5 ? 2 : 0)];
  const plug = (rig, standby, minutes, watts = (_) => 0) =>
    rig.feed(minutes, (noise, minute) => ({
      power: watts(minute) ? round(watts(minute) * (1 + noise / 50)) : standby(noise),
    }));
  const wash = (minute) => (minute < 4 ? 12 : minute < 25 ? 2100 : minute < 80 ? 60 + 40 * (minute % 3) : 450);

  test.each([2, 30, 500])(
    'the first use of a kettle or a washer after %i hours, and a holiday, tell nobody',
    (hours) => {
      for (const [minutes, watts] of [
        [3, () => 2000],
        [90, wash],
      ]) {
        const rig = new Rig({}, { seed });
        const standby = STANDBYS[seed % 3];
        plug(rig, standby, 60 * hours);
        for (let use = 0; use < 12; use++)
          plug(plug(rig, standby, minutes, watts), standby, 300 + rig.random.below(1500));
        plug(plug(rig, standby, 21 * 1440), standby, minutes, watts);
        expect(told(plug(rig, standby, 600))).toEqual([]);
      }
    },
  );

  test('a computer that is on for most of each day may be off for a holiday', () => {
    const rig = new Rig({}, { seed });
    for (let day = 0; day < 20; day++)
      plug(
        plug(rig, STANDBYS[1], 600, () => 120),
        STANDBYS[1],
        840,
      );
    expect(told(plug(rig, STANDBYS[1], 14 * 1440))).toEqual([]);
  });

  test.each([0, 10])('water that runs for hours alerts each time, after %i days of use', (days) => {
    const rig = new Rig({}, { seed });
    const tap = (minutes, flow) => rig.feed(minutes, (noise) => ({ flow: flow && round(flow * (1 + noise / 10)) }));
    tap(3 * 1440, 0);
    for (let use = 0; use < 12 * days; use++) {
      tap(1 + rig.random.below(6), 3 + rig.random.below(8));
      tap(use % 12 === 11 ? 500 : 20 + rig.random.below(120), 0);
    }
    expect(told(rig)).toEqual([]);
    for (const flow of [1, 6]) {
      tap(240, flow);
      tap(7 * 1440, 0);
    }
    expect(told(rig)).toEqual(Array(2).fill(expect.stringMatching(/^flow has been (running|on)/)));
  });

  test.each([
    ['power', 0, /has been off/],
    ['power', 85, /has been running/],
    ['x', 0, /has been off|has not begun/],
    ['x', 85, /has been running|has not begun/],
  ])('a compressor whose %s stays at %d alerts', (name, watts, sentence) => {
    const rig = new Rig({}, { seed });
    const run = (minutes, level) => rig.feed(minutes, (noise) => ({ [name]: level && round(level + 2 * noise) }));
    const cycle = (count) => {
      for (let each = 0; each < count; each++) {
        run(12 + rig.random.below(8), 85);
        run(25 + rig.random.below(15), 0);
      }
    };
    cycle(120);
    for (let time = 0; time < 2; time++) {
      const before = rig.alerts.length;
      run(180, watts);
      cycle(200);
      expect(told(rig).slice(before)).toEqual([expect.stringMatching(sentence)]);
    }
  });
});

describe('a battery', () => {
  const hourly = () => new Rig({}, { everyMs: HOUR_MS });

  test.each([
    ['battery', (share) => Math.round(100 * share)],
    ['battery_voltage', (share) => round(2.25 + 0.75 * share, 2)],
    ['battery_mv', (share) => 100 * Math.round(22.5 + 7.5 * share)],
  ])('%s wears in silence until it is low', (name, shown) => {
    const rig = hourly().feed(4000, (_, hour) => ({ [name]: shown(Math.min(1, 1.05 - hour / 5000)) }));
    expect(rig.events).toEqual([]);
    rig.feed(1200, (_, hour) => ({ [name]: shown(0.25 - hour / 5000) }));
    expect(told(rig)).toEqual([expect.stringContaining(`${name} is low`)]);
  });

  test('that falls fast is reported', () => {
    const rig = hourly().feed(200, () => ({ battery: 95 }));
    rig.feed(12, (_, hour) => ({ battery: 95 - 4 * hour }));
    expect(told(rig)).toEqual([expect.stringMatching(/^battery is falling fast: from 95 to/)]);
  });

  test('of lead is a voltage, and a flag says low by its name', () => {
    const rig = hourly().feed(5, () => ({ battery: 12.6, battery_ok: 1, battery_low: false }));
    expect(rig.events).toEqual([]);
    rig.feed(1, () => ({ battery: 12.6, battery_ok: 0, battery_low: true }));
    expect(rig.raised.map(({ signals }) => signals[0])).toEqual(['battery_ok', 'battery_low']);
  });
});

describe.each([1, 2, 3])('incidents, seed %i', (seed) => {
  test('one that is born of a short history does not stay open for days, and hides no later fault', () => {
    const rig = new Rig({}, { seed, everyMs: 1000 }).feed(600).feed(2000, (noise) => noise + 5);
    expect(rig.news()).toEqual([expect.any(String), 'accepted']);
    expect(rig.feed(20, (noise) => noise + 25).news()).toHaveLength(1);
  });

  test('a cold first night does not keep an outdoor sensor critical', () => {
    const rig = new Rig({}, { seed, everyMs: 10 * MINUTE_MS });
    rig.feed(60, (noise) => ({ temperature: round(20 + noise / 10) }));
    rig.feed(1440, (noise, row) => ({ temperature: round(14 + 6 * Math.cos((2 * Math.PI * row) / 144) + noise / 10) }));
    expect(rig.engine.openIncidents()).toEqual([]);
    expect(rig.events.at(-1).sample).toBeLessThan(60 + 4 * 144);
  });

  test.each([2, 40, 400])('a breach of a limit that takes %i readings to fade is one incident', (readings) => {
    const rig = new Rig({ rules: [{ limit: { max: 6 } }] }, { seed }).feed(1500).feed(200, (noise) => noise + 15);
    rig.feed(readings, (noise, index) => noise + 15 * (1 - index / readings)).feed(500);
    // The noise may take a slow one over the limit once more.
    expect(rig.news().join(' ')).toMatch(readings < 400 ? /^limit recovered$/ : /^(limit recovered ?){1,2}$/);
  });

  test('a change that comes and goes is not raised again and again', () => {
    const rig = new Rig({}, { seed, everyMs: 1000 })
      .feed(1000)
      .feed(180, (noise, index) => noise + (index % 30 < 5 ? 12 : 0));
    expect(rig.raised.length).toBeLessThanOrEqual(2);
    expect(rig.feed(400).engine.openIncidents()).toEqual([]);
  });

  test('the gravest finding keeps the headline', () => {
    const rig = new Rig({}, { seed, everyMs: 1000 });
    const pump = (shake, warmth) => (noise, index) => ({
      shake: noise + (index % 3 ? shake : 0),
      warmth: rig.random.normal() + warmth,
    });
    rig.feed(600, pump(0, 0)).feed(10, pump(60, 0)).feed(300, pump(60, 4));
    const story = rig.events.filter(({ id }) => id === rig.raised[0].id);
    expect(new Set(story.map(({ signals, severity }) => `${severity} ${signals[0]}`))).toEqual(
      new Set(['critical shake']),
    );
  });

  test("a standby pump's start has not crept, and a jump did not begin hours ago", () => {
    const standby = new Rig({}, { seed })
      .feed(5000, (noise) => Math.abs(noise) / 10)
      .feed(400, (noise, index) => Math.min(35, 12 * (index + 1)) + noise);
    expect(standby.raised).toHaveLength(1);
    expect(standby.events.map(({ summary }) => summary).join()).not.toContain('crept');
    const rig = new Rig({}, { seed }).feed(5000, (noise, index) => Math.sin(index / 40) + noise / 100);
    const last = Math.sin(5000 / 40);
    rig
      .feed(60, (noise, index) => last + ((1.2 - last) * index) / 60 + noise / 100)
      .feed(150, (noise) => 1.2 + noise / 100);
    rig.feed(1, () => 9);
    expect(rig.raised.at(-1)).toMatchObject({
      sample: 5210,
      onsetSample: 5210,
      summary: expect.not.stringContaining('began'),
    });
  });

  test('a band is not negative for bytes, nor a fraction for a switch', () => {
    const rig = new Rig({}, { seed, only: ['forecast', 'subspace'] });
    const link = (isBroken) => (noise, index) => {
      const isOn = index % 40 < 20;
      return {
        bytes: isOn ? 1000 + 30 * noise : Math.abs(30 * noise),
        load: (isOn ? 5 : 0) + Math.abs(rig.random.normal()) / 9,
        flow: (isOn ? 7 : 1) + rig.random.normal() / 9,
        up: isBroken ? !isOn : isOn,
      };
    };
    rig.feed(2030, link(false)).feed(1, () => ({ bytes: 9000, load: 0, flow: 1, up: false }));
    rig
      .feed(2000, (noise, index) => link(false)(noise, index + 31))
      .feed(100, (noise, index) => link(true)(noise, index + 31));
    expect(rig.raised.map(({ signals }) => signals[0])).toContain('bytes');
    for (const { signals, expected, summary } of rig.events) {
      expect(summary).not.toMatch(/ -\d/);
      if (signals[0] === 'up') expect(expected).toBeUndefined();
    }
  });
});

test("a house's first kettle, on top of its base load, tells nobody anything", () => {
  const rig = new Rig({ rules: [{ unit: 'kW' }] }, { everyMs: 10_000 });
  rig.feed(3000, (noise, index) => ({ power: 0.25 + 0.02 * noise + (index >= 2880 && index < 2898 ? 2 : 0) }));
  expect(rig.alerts).toEqual([]);
});
