import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { patterns } from '../../src/analysis/patterns/index.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/tools.js';
import { tableOfRecords } from './tables.js';

async function analyze(rows, options = {}) {
  return (await patterns.run(patterns.options.parse(options), { tables: [tableOfRecords(rows)] })).json;
}

/** Switches that are each on for about twenty rows at a time, and for a twentieth of the time. */
function switches(count, length, seed = 1) {
  const random = new Random(seed);
  let states = Array(count).fill(0);
  return Array.from({ length }, () => {
    states = states.map((state) => (random.uniform() < (state ? 0.05 : 0.0025) ? 1 - state : state));
    return { ...states };
  });
}

test.each([1, 2, 3])('switches that linger overlap by chance, which is no pattern: seed %i', async (seed) => {
  expect((await analyze(switches(12, 10_000, seed))).patterns).toEqual([]);
});

test('finds the switches that go together, by their rarer state, and counts them exactly', async () => {
  const rows = switches(8, 10_000).map((row) => ({ ...row, door: row[0], compressor: 1 - row[0], spare: 0 }));
  const { patterns: found, conditions } = await analyze(rows, { alerts: false });
  expect(conditions).toHaveLength(10);
  expect(found).toMatchObject([
    {
      items: ['0 is on', 'door is on', 'compressor is off'],
      count: rows.filter((row) => row.door).length,
      occasions: rows.filter((row, at) => row.door && !rows[at - 1]?.door).length,
    },
  ]);
});

test('a slot joins conditions that follow each other, and a missing value means no change', async () => {
  const state = (at, start) => ({ [start]: 1, [start + 2]: 0 })[at % 300] ?? Number.NaN;
  const rows = Array.from({ length: 3000 }, (_, at) => ({ trip: state(at, 1), horn: state(at, 5) }));
  expect((await analyze(rows)).patterns).toEqual([]);
  expect((await analyze(rows, { slot: '10s' })).patterns).toMatchObject([{ count: 10, lift: 30 }]);
});

test('an alert is a condition', async () => {
  const random = new Random(1);
  const rows = Array.from({ length: 4000 }, (_, at) => {
    const door = at > 1000 && at % 600 < 10 ? 1 : 0;
    return { door, temp: random.normal() + door * 20 * 2 ** (at / 600), other: random.normal() };
  });
  expect((await analyze(rows)).patterns).toMatchObject([{ items: ['door is on', 'alert on temp'], occasions: 5 }]);
});

test('a flood of more conditions than can be searched is told once, and the limits are owned up to', async () => {
  const rows = Array.from({ length: 400 }, (_, at) => ({ ...Array(70).fill(at % 40 === 39 ? 1 : 0) }));
  const { patterns: found, notes } = await analyze(rows);
  expect(found.map(({ items, usuallyWith }) => items.length + usuallyWith.length)).toEqual([64]);
  expect(notes.join(' ')).toMatch(/Of 70 conditions.*too many combinations/);
});

test('the command reads a log of alerts from several devices, with repeats and stray lines', async () => {
  const incident = (device, minute) =>
    ['raised', 'cleared', 'raised'].map((event) => {
      const [onset, time] = [minute, minute + (event === 'cleared' ? 2 : 0)].map((at) => new Date(60_000 * at));
      const fields = { event, id: `a-${minute}`, gateway: 'gw', device, kind: 'spike', signals: ['temp'], time, onset };
      return `driftgate/gw/alerts/${device} ${JSON.stringify(fields)}`;
    });
  const lines = [0, 1, 2, 3, 4, 5].flatMap((day) =>
    [incident('pump', 1440 * day), incident('fan', 1440 * day + 1), incident('tank', 1440 * day + 99)].flat(),
  );
  const run = (input) => runCli(['analyze', 'patterns', '--alert-log', '-'], { input });
  const { stdout } = await run(['online', ...lines].join('\r\n'));
  expect(stdout).toMatch(
    / 1\. pump temp \+ fan temp\n {4}6 times, .*\nSkipped 1 line without an alert: line 1 is not one JSON object\.\n$/,
  );
  expect(await run('a,b\n1,2\n')).toMatchObject({ status: 2, stderr: expect.stringContaining('holds no alerts') });
});

test("-c replays with a config's rules for the file's device", async () => {
  const [cwd, random] = [temporaryFolder(), new Random(1)];
  const rows = Array.from({ length: 3000 }, (_, at) => {
    const door = at % 300 >= 280 ? 1 : 0;
    return `${1_770_000_000 + at},${door},${20 * door + random.uniform()}`;
  });
  writeFileSync(join(cwd, 'freezer.csv'), ['time,door,temp', ...rows].join('\n'));
  const run = (device, ...flags) => {
    const rules = [{ device, signal: 'temp', limit: { max: 10 } }];
    writeFileSync(join(cwd, 'site.yaml'), JSON.stringify({ rules }));
    return runCli(['analyze', 'patterns', 'freezer.csv', '-c', 'site.yaml', '--format', 'json', ...flags], { cwd });
  };
  const occasions = async (device) => JSON.parse((await run(device)).stdout).patterns[0]?.occasions ?? 0;
  expect(await occasions('freezer')).toBe(10);
  // Without the limit, what keeps recurring becomes normal.
  expect(await occasions('boiler')).toBeLessThan(10);
  expect(await run('freezer', '--no-alerts')).toMatchObject({ status: 2, stderr: expect.stringContaining('--config') });
});
