import { describe, expect, test } from 'vitest';
import { DAY_MS, HOUR_MS, MINUTE_MS, Rig } from './rig.js';

const SEEDS = [1, 2, 3, 4, 5];
const latest = (rig) => rig.events.findLast(({ event }) => event !== 'cleared');

describe.each(SEEDS)('one incident for one fault, seed %i', (seed) => {
  const settled = () => new Rig({}, { seed }).feed(1500);

  test('a spike is raised at its reading and cleared soon after', () => {
    const rig = settled()
      .feed(1, () => 9)
      .feed(120);
    expect(rig.news()).toEqual(['spike', 'recovered']);
    expect(rig.raised[0]).toMatchObject({ sample: 1500, onsetSample: 1500, signals: ['x'], observed: 9 });
  });

  test.each([3, -3, 30])('a shift of %i deviations stays open until it is undone', (shift) => {
    const rig = settled().feed(600, (noise) => noise + shift);
    expect(rig.news()).toHaveLength(1);
    expect(rig.raised[0].sample).toBeLessThan(1520);
    expect(latest(rig).kind).toBe('level-shift');
    expect(rig.feed(200).news()).toEqual(['recovered']);
  });

  test('a slow drift', () => {
    const rig = settled().feed(600, (noise, index) => noise + index / 100);
    expect(rig.news()).toHaveLength(1);
    expect(['drift', 'level-shift']).toContain(latest(rig).kind);
    expect(rig.raised[0].sample).toBeLessThan(1800);
  });

  test('three times the noise', () => {
    const rig = settled().feed(300, (noise) => 3 * noise);
    expect(rig.news()).toHaveLength(1);
    expect(latest(rig).kind).toBe('noise');
  });

  test('a fifth of the noise', () => {
    expect(
      settled()
        .feed(400, (noise) => noise / 5)
        .news(),
    ).toEqual(['noise']);
  });

  test('a shift of four deviations in a young signal', () => {
    const rig = new Rig({}, { seed }).feed(250).feed(30, (noise) => noise + 4);
    expect(rig.news()).toHaveLength(1);
  });

  test('a second step is news of its own', () => {
    const rig = settled()
      .feed(400, (noise) => noise + 20)
      .feed(50, (noise) => noise + 40);
    expect(rig.raised.map(({ sample }) => sample)).toEqual([1500, 1900]);
  });

  test('a sensor that sticks', () => {
    const rig = settled().feed(300, () => 0.25);
    expect(rig.news()).toEqual(['stuck']);
    expect(rig.raised[0].onsetSample).toBe(1500);
    expect(rig.feed(200).news()).toEqual(['recovered']);
  });

  test('a gross fault at the 50th reading, and none before it', () => {
    expect(
      new Rig({}, { seed })
        .feed(49)
        .feed(1, () => 15)
        .news(),
    ).toEqual(['spike']);
    expect(
      new Rig({}, { seed })
        .feed(30)
        .feed(1, () => 15)
        .feed(18)
        .news(),
    ).toEqual([]);
  });
});

describe('how an incident ends', () => {
  const freezer = (level) => (noise) => ({ temp: level + 0.3 * noise });

  test('a dead freezer is never announced as well, and its repair is', () => {
    const rig = new Rig({}, { everyMs: 5 * MINUTE_MS }).feed(1000, freezer(-18));
    rig.feed(100, (noise, index) => freezer(-18 + 0.38 * index)(noise)).feed(10_000, freezer(20));
    expect(rig.events.filter(({ id, event }) => id === rig.raised[0].id && event === 'cleared')).toEqual([]);
    expect(rig.engine.openIncidents()).toMatchObject([{ id: rig.raised[0].id, severity: 'critical' }]);
    rig.feed(100, (noise, index) => freezer(20 - 0.38 * index)(noise)).feed(600, freezer(-18));
    expect(rig.engine.openIncidents()).toEqual([]);
    expect(rig.events.findLast(({ id }) => id === rig.raised[0].id).reason).toBe('recovered');
    expect(rig.raised.length).toBeLessThanOrEqual(2);
  });

  test('a mild change is accepted after the set time, in words that are not those of recovery', () => {
    const rig = new Rig({ acceptAfter: '6h' }).feed(1500).feed(3000, (noise) => noise + 3);
    expect(rig.news()).toEqual([expect.any(String), 'accepted']);
    const [raised, cleared] = [rig.raised[0], rig.events.at(-1)];
    expect(Date.parse(cleared.time) - Date.parse(raised.time)).toBe(6 * HOUR_MS);
    expect(cleared.summary).toMatch(/^still changed after 6 h/);
  });

  test('on a short history a mild change is accepted early, and a gross one is not', () => {
    const newsOf = (shift) =>
      new Rig()
        .feed(150)
        .feed(400, (noise) => noise + shift)
        .news();
    expect(newsOf(5)).toEqual([expect.any(String), 'accepted']);
    expect(newsOf(15)).toEqual(['spike']);
  });

  test.each(SEEDS)('a daily machine alerts on its first few days, and then only at an odd hour, seed %i', (seed) => {
    const isOn = (row) => (row % 144 >= 54 && row % 144 < 108) || (row >= 3042 && row < 3048);
    const rig = new Rig({}, { seed, everyMs: 10 * MINUTE_MS }).feed(
      4000,
      (noise, row) => (isOn(row) ? 10 : 1) + noise / 5,
    );
    const rows = rig.alerts.map(({ sample }) => sample);
    expect(rows.length).toBeLessThanOrEqual(4);
    expect(rows.filter((row) => row > 4 * 144)).toEqual([expect.closeTo(3043, -0.5)]);
  });

  test('what comes every day becomes normal, and a larger event still alerts', () => {
    const rig = new Rig().feed(1000);
    const defrost = (height) =>
      rig
        .feed(20, (noise) => noise + height)
        .feed(460)
        .news().length;
    const counts = Array.from({ length: 10 }, () => defrost(12));
    expect(counts.slice(0, 2)).toEqual([2, 2]);
    expect(counts.slice(7)).toEqual([0, 0, 0]);
    expect(defrost(36)).toBe(2);
  });

  test('one huge glitch does not blunt the signal', () => {
    const rig = new Rig()
      .feed(1000)
      .feed(1, () => 1e9)
      .feed(400);
    expect(rig.news()).toEqual(['spike', 'recovered']);
    expect(rig.feed(50, (noise) => noise + 4).news()).toHaveLength(1);
  });

  test('an open incident does not hide one on another signal', () => {
    const rig = new Rig();
    const pair = (a, b) => (noise) => ({ a: a + noise, b: b + rig.random.normal() });
    rig.feed(1000, pair(0, 0)).feed(500, pair(20, 0)).feed(100, pair(20, 20));
    expect(rig.raised.map(({ signals }) => signals[0])).toEqual(['a', 'b']);
  });
});

describe('flat and coarse signals', () => {
  test('a leak sensor alerts at once', () => {
    const rig = new Rig().feed(200, () => ({ leak: false })).feed(1, () => ({ leak: true }));
    expect(rig.raised).toMatchObject([{ sample: 200, severity: 'critical', signals: ['leak'] }]);
  });

  test('a flicker of one step is no news, but staying away from a flat level is', () => {
    const rig = new Rig().feed(2000, (_noise, index) => (index % 400 === 399 ? 21.5 : 21.4));
    expect(rig.news()).toEqual([]);
    expect(
      new Rig()
        .feed(500, () => 21.4)
        .feed(30, () => 25)
        .news(),
    ).toEqual(['level-shift']);
  });
});

test.each([
  [1e-6, 0],
  [1e6, 0],
  [1, 1e6],
])('alerts do not depend on a unit of %d or an offset of %d', (scale, offset) => {
  const story = (convert) => {
    const rig = new Rig().feed(1000, convert).feed(100, (noise) => convert(noise + 5));
    rig.feed(300, convert).feed(100, (noise) => convert(4 * noise));
    return rig.events.map(({ event, kind, sample }) => [event, kind, sample]);
  };
  expect(story((noise) => noise).length).toBeGreaterThan(2);
  expect(story((noise) => offset + scale * noise)).toEqual(story((noise) => noise));
});

describe('limits', () => {
  const rules = [{ signal: 'x', limit: { max: 8, for: '3m' } }];

  test('need no learning, wait for their time, and are never accepted', () => {
    const rig = new Rig({ rules, acceptAfter: '1h' }, { only: [] }).feed(3, () => 9);
    expect(rig.news()).toEqual([]);
    expect(rig.feed(500, () => 9).news()).toEqual(['limit']);
    expect(rig.raised[0]).toMatchObject({ sample: 3, onsetSample: 0, summary: expect.stringContaining('limit of 8') });
    expect(rig.feed(20).news()).toEqual(['recovered']);
  });

  test('make one incident with the evidence that agrees with them', () => {
    const rig = new Rig({ rules: [{ limit: { max: 8 } }] }).feed(1000).feed(300, (noise) => noise + 15);
    expect(rig.news()).toEqual(['limit']);
  });
});

describe('silence', () => {
  test.each([
    [1000, 5 * MINUTE_MS],
    [HOUR_MS, 3.5 * HOUR_MS],
  ])('a device that reports every %i ms is silent after about %i', (everyMs, limitMs) => {
    const rig = new Rig({}, { everyMs }).feed(100);
    expect(rig.wait(0.9 * limitMs).news()).toEqual([]);
    expect(rig.wait(0.2 * limitMs).news()).toEqual(['silent']);
    expect(rig.wait(30 * DAY_MS).news()).toEqual([]);
    expect(rig.feed(1).news()).toEqual(['recovered']);
  });

  test('a passer-by is not missed', () => expect(new Rig().feed(20).wait(DAY_MS).news()).toEqual([]));
});
