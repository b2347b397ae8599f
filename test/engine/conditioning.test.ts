import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';
import { at } from '../formats/transcript.js';

const MINUTE_MS = 60_000;
const HOUR_MS = 60 * MINUTE_MS;
const DAY_MS = 24 * HOUR_MS;
const TIMING = ['health', 'rate'];
const rounded = (value, digits = 1) => Number(value.toFixed(digits));

/** One device in front of an engine. The simulated house puts the same quirks before every detector. */
function device(settings = {}, only = ['health', 'limit', 'level', 'rate']) {
  const events = [];
  const engine = new Engine({ timeZone: 'UTC', ...settings }, { onEvent: (event) => events.push(event), only });
  const random = new Random(7);
  const feed = {
    engine,
    events,
    random,
    nowMs: 0,
    near: (mean, spread = 0.3) => rounded(mean + spread * (2 * random.uniform() - 1), 2),
    wait(durationMs) {
      feed.nowMs += durationMs;
      engine.tick(at(feed.nowMs));
    },
    send(values, afterMs = MINUTE_MS, more = {}) {
      feed.nowMs += afterMs;
      engine.ingest({ device: 'd', ...at(feed.nowMs), values, ...more });
    },
    repeat(count, valuesOf, afterMs = MINUTE_MS, more = {}) {
      for (let index = 0; index < count; index++) feed.send(valuesOf(index), afterMs, more);
    },
    signal: (name) => engine.inspect('d').signals.find((signal) => signal.name === name),
    raised: () => events.filter(({ event }) => event === 'raised').map(({ kind, summary }) => `${kind}: ${summary}`),
  };
  return feed;
}

describe('failed reads and sentinels', () => {
  const FAILURES = [null, Number.NaN, Infinity, 85, -127, -196.6, 999, 3276.7, -3276.8, 6553.5, 65_535];

  test.each(FAILURES)('%s now and then is counted, not learned and not reported', (failure) => {
    const feed = device();
    feed.repeat(400, (index) => ({ temperature: index % 40 === 0 ? failure : feed.near(21) }));
    const { readings, badReadings, usual } = feed.signal('temperature');
    expect(readings).toBe(390);
    expect(badReadings).toBeGreaterThanOrEqual(9);
    expect(usual.low).toBeGreaterThan(20.6);
    expect(usual.high).toBeLessThan(21.4);
    expect(feed.raised()).toEqual([]);
  });

  test.each(FAILURES)('%s that persists is one bad-reading, until the sensor works again', (failure) => {
    const feed = device();
    feed.repeat(600, (index) => ({ temperature: index >= 200 && index < 400 ? failure : feed.near(21) }));
    expect(feed.events).toMatchObject([
      { event: 'raised', kind: 'bad-reading', signals: ['temperature'], onsetSample: 200 },
      { event: 'cleared', reason: 'recovered' },
    ]);
  });

  test.each([null, -127, 85])('a probe that has only ever given %s is not reported', (failure) => {
    const feed = device();
    feed.repeat(300, () => ({ temperature: failure, humidity: feed.near(50) }));
    expect(feed.raised()).toEqual([]);
  });

  test('a boiler that climbs to 85 is believed', () => {
    const feed = device();
    feed.repeat(60, (index) => ({ temperature: 60 + index / 2 }));
    expect(feed.signal('temperature').badReadings).toBe(0);
  });

  test('85 is a failed read after a jump, even in a boiler that has been that hot', () => {
    const feed = device();
    feed.repeat(280, (index) => ({ temperature: 90 - index / 4 }));
    feed.send({ temperature: 85 });
    expect(feed.signal('temperature')).toMatchObject({ badReadings: 1, value: 20.25 });
  });

  test.each([
    ['power', 3, 85],
    ['co2', 420, 185],
    ['Pressure', 1010, 999],
  ])('%s may jump from %d to %d', (name, from, to) => {
    const feed = device();
    feed.repeat(30, (index) => ({ [name]: index < 20 ? feed.near(from) : to }));
    expect(feed.signal(name).badReadings).toBe(0);
  });

  test('a sensor that fails more reads than it gives, but never many in a row, is still watched', () => {
    const feed = device();
    feed.repeat(900, (index) => ({ temperature: index % 3 ? null : feed.near(index < 800 ? 21 : 40) }));
    expect(feed.raised()).toEqual([expect.stringMatching(/temperature rose/)]);
  });
});

describe('counters', () => {
  /** 6 kW, in kWh a minute. `shown` turns the true total into what the meter says. */
  function meter(shown = (total, _index) => total, name = 'energy', start = 800) {
    const feed = device();
    let total = start;
    const rates = [];
    const run = (count, kilowatts = 6) => {
      for (let step = 0; step < count; step++) {
        total += feed.near(kilowatts, 0.1 * kilowatts) / 60;
        const value = shown(total, rates.length);
        feed.send({ [name]: value === null ? null : rounded(value, 3) }, MINUTE_MS, {
          hints: name === 'energy' ? { energy: { unit: 'kWh' } } : {},
        });
        rates.push(feed.signal(name).value);
      }
    };
    return Object.assign(feed, { run, rates });
  }

  test.each([
    ['energy', 'name', 'kW'],
    ['x', 'values', 'per hour'],
  ])('%s is recognised by its %s, and a change of its rate is reported', (name, kindFrom, unit) => {
    const feed = meter(undefined, name);
    feed.run(400);
    expect(feed.signal(name)).toMatchObject({ kind: 'counter', kindFrom, unit, value: expect.closeTo(6, -0.2) });
    expect(feed.raised()).toEqual([]);
    feed.run(30, 18);
    expect(feed.raised()).toEqual([expect.stringMatching(/rose to 1\d/)]);
  });

  const restartsAt = (...indexes) => {
    let base = 0;
    return (total, index) => {
      if (indexes.includes(index)) base = total;
      return total - base;
    };
  };
  test.each([
    ['a reset', restartsAt(200)],
    ['resets in quick succession', restartsAt(200, 203, 205, 210, 212, 215, 219)],
    ['a wrap', (total) => total % 20],
    ['one reading of 0', (total, index) => (index === 200 ? 0 : total)],
    ['a run of 0, and then the old total', (total, index) => (index >= 200 && index < 206 ? 0 : total)],
    ['0 as the very first reading', (total, index) => (index === 0 ? 0 : total)],
    ['0 as the first three readings', (total, index) => (index < 3 ? 0 : total)],
    ['one huge reading', (total, index) => (index === 200 ? 1e6 : total)],
    ['two huge readings', (total, index) => (index === 200 || index === 201 ? 1e6 : total)],
    ['one reading that is a little high', (total, index) => (index === 200 ? total + 1 : total)],
    ['failed reads', (total, index) => (index >= 200 && index < 203 ? null : total)],
    ['power cuts that each lose the last hour', (total, index) => total - 6 * Math.floor(index / 110)],
    ['a new meter with a higher total', (total, index) => (index >= 200 ? total + 50_000 : total)],
  ])('the rate is followed quietly through %s', (_, shown) => {
    const feed = meter(shown);
    feed.run(400);
    expect(feed.raised()).toEqual([]);
    expect(feed.signal('energy').kind).toBe('counter');
    expect(feed.rates.slice(8).filter((rate) => !(rate > 5 && rate < 7))).toEqual([]);
  });

  test('one with no telling name is recognised though it was reset early on', () => {
    const feed = meter(restartsAt(10), 'x');
    feed.run(400);
    expect(feed.signal('x').kind).toBe('counter');
    expect(feed.raised()).toEqual([]);
  });

  test('the rate goes by time when reports are irregular', () => {
    const feed = device();
    for (let index = 0; index < 400; index++) {
      const afterMs = (1 + feed.random.below(20)) * MINUTE_MS;
      feed.send({ energy: (2 * (feed.nowMs + afterMs)) / HOUR_MS }, afterMs);
    }
    expect(feed.signal('energy').usual).toEqual({ low: expect.closeTo(2), high: expect.closeTo(2) });
    expect(feed.raised()).toEqual([]);
  });

  test('a slow counter that ticks once in many readings is no news', () => {
    const feed = device();
    feed.repeat(1500, (index) => ({ energy: 100 + Math.floor((index + 1) / 120) / 100 }));
    expect(feed.raised()).toEqual([]);
  });

  test.each(['temperature', 'x'])('a %s that climbs from the start, and then falls, ends up a gauge', (name) => {
    const feed = device();
    feed.repeat(400, (index) => ({ [name]: index < 60 ? 20 + index / 2 + feed.near(0, 0.2) : feed.near(50, 0.15) }));
    expect(feed.signal(name)).toMatchObject({ kind: 'gauge', value: expect.closeTo(50, 0) });
    expect(feed.raised()).toEqual([]);
  });

  test('a temperature that only ever climbs is never a counter', () => {
    const feed = device();
    feed.repeat(100, (index) => ({ temperature: -20 + index / 5 }));
    expect(feed.signal('temperature').kind).toBe('gauge');
  });

  test('a gauge with the name of a counter is found out', () => {
    const feed = device();
    feed.repeat(200, () => ({ total: feed.near(50) }));
    expect(feed.signal('total')).toMatchObject({ kind: 'gauge', kindFrom: 'values' });
    expect(feed.raised()).toEqual([]);
  });
});

describe('angles', () => {
  test('crossing north is no news, and a turn is reported the short way round', () => {
    const feed = device();
    const bearing = (mean) => ({ heading: rounded((feed.near(mean, 8) + 360) % 360) });
    feed.repeat(500, () => bearing(0));
    expect(feed.raised()).toEqual([]);
    feed.repeat(30, () => bearing(270));
    expect(feed.raised()).toHaveLength(1);
    const { observed, expected } = feed.events[0];
    expect(observed - (expected.low + expected.high) / 2).toBeCloseTo(-90, -1.3);
    expect(feed.signal('heading')).toMatchObject({ kind: 'angle', kindFrom: 'name' });
  });

  test('a wind that goes all the way round, again and again, is no news', () => {
    const feed = device();
    feed.repeat(1500, (index) => ({ wind_dir: Math.round(feed.near(360 + 9 * index, 20)) % 360 }));
    expect(feed.raised()).toEqual([]);
  });
});

describe('on/off signals', () => {
  const FEEDS = {
    'sampled every minute': (feed, isOn, minutes) => feed.repeat(minutes, () => ({ pump: isOn })),
    'sampled as 0 and 1': (feed, isOn, minutes) => feed.repeat(minutes, () => ({ pump: Number(isOn) })),
    'sent on change': (feed, isOn, minutes) => {
      feed.send({ pump: isOn }, 0);
      feed.wait(minutes * MINUTE_MS);
    },
  };
  const cycle = (feed, stay, count, onMinutes, offMinutes) => {
    for (let index = 0; index < count; index++) {
      stay(feed, true, onMinutes + feed.random.below(3));
      stay(feed, false, offMinutes + feed.random.below(3));
    }
  };

  test.each(Object.entries(FEEDS))('%s: cycling is normal, and another duty cycle is reported', (_, stay) => {
    const feed = device();
    cycle(feed, stay, 60, 9, 29);
    expect(feed.signal('pump').kind).toBe('switch');
    expect(feed.raised()).toEqual([]);
    cycle(feed, stay, 10, 29, 9);
    expect(feed.raised()).toEqual([expect.stringMatching(/pump (is on \d+% of the time|has been on for)/)]);
  });

  test('one that sticks on and so sends nothing is reported', () => {
    const feed = device();
    cycle(feed, FEEDS['sent on change'], 60, 9, 29);
    FEEDS['sent on change'](feed, true, 120);
    expect(feed.raised()).toEqual([expect.stringMatching(/pump has been on for/)]);
  });

  test('a door that was shut for its first night is not taken for a leak sensor', () => {
    const feed = device();
    feed.repeat(9, (index) => ({ contact: index < 8 }), HOUR_MS, { delivery: 'cached' });
    expect(feed.raised()).toEqual([]);
  });

  test.each([
    [undefined, 60, 1000],
    ['cached', 60, 1000],
    ['on-change', 2, 1.1 * DAY_MS],
  ])('a leak sensor alerts at once (delivery %s)', (delivery, count, everyMs) => {
    const feed = device();
    feed.repeat(count, () => ({ leak: false }), everyMs, { delivery });
    feed.send({ leak: true }, 1000, { delivery });
    expect(feed.raised()).toEqual([expect.stringContaining('leak')]);
  });
});

describe('repeats', () => {
  test('a retained message is not learned, and does not make a device', () => {
    const feed = device();
    feed.send({ x: 500 }, 0, { delivery: 'stale' });
    expect(feed.engine.deviceNames()).toEqual([]);
    feed.repeat(100, () => ({ x: feed.near(21) }));
    feed.send({ x: 500 }, 0, { delivery: 'stale' });
    expect(feed.signal('x').readings).toBe(100);
    expect(feed.raised()).toEqual([]);
  });

  test('retained messages neither put off a silence nor end it', () => {
    const feed = device();
    feed.repeat(100, () => ({ x: feed.near(21) }));
    feed.repeat(100, () => ({ x: 21 }), MINUTE_MS, { delivery: 'stale' });
    expect(feed.events).toMatchObject([{ event: 'raised', kind: 'silent' }]);
  });

  test('a cached field is not learned again each time another field changes', () => {
    const feed = device();
    feed.repeat(200, () => ({ power: feed.near(60), battery: 87 }), 1000, { delivery: 'cached' });
    expect(feed.signal('battery').readings).toBe(1);
  });

  test('one failed read that stays in a cache does not count as many', () => {
    const feed = device();
    const valuesOf = (index) => ({
      power: feed.near(60),
      temperature: index >= 100 && index < 120 ? null : feed.near(20),
    });
    feed.repeat(200, valuesOf, 1000, { delivery: 'cached' });
    expect(feed.raised()).toEqual([]);
  });

  test('the cache that a bridge sends again at its start does not end a silence', () => {
    const feed = device({}, TIMING);
    feed.repeat(600, (index) => ({ x: index === 599 ? 21 : feed.near(21) }), 10 * MINUTE_MS, { delivery: 'cached' });
    feed.send({ x: 21 }, DAY_MS, { delivery: 'cached' });
    expect(feed.events).toMatchObject([{ event: 'raised', kind: 'silent' }]);
    feed.send({ x: 21.1 }, DAY_MS, { delivery: 'cached' });
    expect(feed.events[1]).toMatchObject({ event: 'cleared', kind: 'silent' });
  });
});

describe('feeds that are judged by time', () => {
  test.each([
    ['that says so', { delivery: 'on-change' }],
    ['that does not say so', {}],
  ])('a report-on-change sensor %s may be chatty by day and quiet by night', (_, more) => {
    const feed = device({}, TIMING);
    let sent = 0;
    for (let minute = 0; minute < 6 * 1440; minute++) {
      const swing = minute % 1440 < 900 ? Math.sin((2 * Math.PI * (minute % 1440)) / 60) : 0;
      const value = 20 + swing + feed.near(0, 0.04);
      if (Math.abs(value - sent) < 0.2) feed.wait(MINUTE_MS);
      else {
        sent = rounded(value);
        feed.send({ x: sent }, MINUTE_MS, more);
      }
    }
    expect(feed.signal('x').onChange).toBe(true);
    expect(feed.raised()).toEqual([]);
  });

  test('a sensor that keeps to a schedule is not taken for one, though it never repeats and some reports are lost', () => {
    const feed = device();
    for (let index = 0; index < 200; index++) feed.send({ x: 20 + (index % 2) }, (index % 15 ? 1 : 2) * MINUTE_MS);
    expect(feed.signal('x').onChange).toBe(false);
  });

  test('a value that is sent once and then holds passes a limit that has to last', () => {
    const feed = device({ rules: [{ signal: 'x', limit: { max: 30, for: '1h' } }] });
    feed.send({ x: 35 }, 0, { delivery: 'on-change' });
    feed.wait(50 * MINUTE_MS);
    expect(feed.raised()).toEqual([]);
    feed.wait(20 * MINUTE_MS);
    expect(feed.raised()).toEqual([expect.stringMatching(/^limit/)]);
  });

  test.each(['lost', 'failed'])('the step across %s reports is not a jump', (fate) => {
    const feed = device();
    for (let index = 0; index < 700; index++) {
      if (index < 603 || index > 607) feed.send({ x: feed.near(Math.abs((index % 40) - 20), 0.05) });
      else if (fate === 'lost') feed.wait(MINUTE_MS / 2);
      else if (index < 606) feed.send({ x: null });
    }
    expect(feed.raised()).toEqual([]);
  });

  test('random gaps are not silence, and a real stop is', () => {
    const feed = device();
    for (let index = 0; index < 1000; index++)
      feed.send({ x: feed.near(21) }, -Math.log(feed.random.uniform()) * 10 * MINUTE_MS);
    expect(feed.raised()).toEqual([]);
    feed.wait(8 * HOUR_MS);
    expect(feed.raised()).toEqual([expect.stringMatching(/^silent/)]);
  });
});

test('fields may come and go, and a latecomer is watched like the rest', () => {
  const feed = device();
  feed.repeat(900, (index) => ({
    ...(index % 7 !== 0 && { often: feed.near(1) }),
    ...(index % 50 === 0 && { seldom: feed.near(2) }),
    ...(index < 10 && { early: feed.near(3) }),
    ...(index > 400 && { late: feed.near(4) }),
  }));
  expect(feed.raised()).toEqual([]);
  feed.repeat(20, () => ({ often: feed.near(1), late: feed.near(14) }));
  expect(feed.events[0].signals[0]).toBe('late');
});

describe('a rule overrides', () => {
  test.each([
    ['energy', { kind: 'gauge' }, { kind: 'gauge', kindFrom: 'config', value: 99 }],
    ['x', { kind: 'gauge' }, { kind: 'gauge', kindFrom: 'config', value: 99 }],
    ['temperature', { kind: 'counter', unit: 'l' }, { kind: 'counter', unit: 'l/h', value: 60 }],
    ['x', { kind: 'angle' }, { kind: 'angle', value: 99 }],
    ['x', { kind: 'switch' }, { kind: 'switch', value: 1 }],
    ['x', { missing: [3, 4] }, { badReadings: 2 }],
    ['x', { onChange: true }, { onChange: true }],
  ])('the guess about %s with %j', (name, rule, view) => {
    const feed = device({ rules: [{ signal: name, ...rule }] });
    feed.repeat(100, (index) => ({ [name]: index }));
    expect(feed.signal(name)).toMatchObject(view);
  });

  test('the built-in sentinels, and what a format says', () => {
    const feed = device({ rules: [{ signal: 'x', missing: [], onChange: false, kind: 'gauge' }] });
    feed.send({ x: -127 }, 0, { delivery: 'on-change', hints: { x: { kind: 'counter' } } });
    expect(feed.signal('x')).toMatchObject({ value: -127, onChange: false, kind: 'gauge' });
  });
});
