// Checks `driftgate learn` on the ordinary sources of a corpus, and times it on a year of ten signals.
// Usage: npm run build -- --cli-only && npx tsx scripts/acceptance/learn.ts CORPUS_FOLDER [halves] [rates] [speed]
// Each log's first half is learned into an empty state folder by the built command. A service's core then starts on that
// folder and is sent the second half. Its alerts are compared with those that one unbroken run raises in that half:
// by time, severity, kind and first signal. A silence goes by its onset, since it is raised by a timer.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Random } from '../../src/algorithms/common/random.js';
import type { Reading } from '../../src/core/reading.js';
import { openReadings } from '../../src/inputs/file/reading-file.js';
import { withCore } from '../../test/cli/learn-rig.js';
import { report } from './report.js';

const CLI = join(process.cwd(), 'dist/cli.cjs');
const DEVICE = 'site/sensor';
const RATE_RATIO = 5;
const FEWEST_ROWS = 100;
const [corpus, ...chosen] = process.argv.slice(2);
if (!corpus) throw new Error('name the folder of the corpus');
const scratch = mkdtempSync(join(tmpdir(), 'driftgate-learn-'));

/** Gives what it printed, and the CPU seconds that it took. */
function learn(lines: readonly string[], state: string): { text: string; seconds: number } {
  const [path, meter] = [join(scratch, 'history.csv'), join(scratch, 'meter.cjs')];
  writeFileSync(path, `${lines.join('\n')}\n`);
  writeFileSync(
    meter,
    "process.on('exit', () => console.log(Object.values(process.cpuUsage()).reduce((a, b) => a + b) / 1e6))",
  );
  const args = ['-r', meter, CLI, 'learn', path, '--as', DEVICE, '--state', state];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status !== 0) throw new Error(stdout + stderr);
  return { text: stdout, seconds: Number(stdout.trim().split('\n').at(-1)) };
}

function csvOf(readings: readonly Reading[]): string[] {
  const names = [...new Set(readings.flatMap(({ values }) => Object.keys(values)))];
  const cell = (value: unknown): string => (value === null ? 'nan' : String(value ?? ''));
  const rows = readings.map(({ timeMs, values }) => [
    new Date(timeMs).toISOString(),
    ...names.map((name) => cell(values[name])),
  ]);
  return [['time', ...names], ...rows].map((row) => row.join());
}

async function* ordinaryLogs(): AsyncGenerator<{ name: string; first: Reading[]; second: Reading[] }> {
  for (const source of readdirSync(corpus).filter((name) => existsSync(join(corpus, name, 'labels.json')))) {
    const labels: Record<string, { events: unknown }> = JSON.parse(
      readFileSync(join(corpus, source, 'labels.json'), 'utf8'),
    );
    for (const name of Object.keys(labels).filter((each) => labels[each].events === null)) {
      const readings: Reading[] = [];
      const file = await openReadings(join(corpus, source, `${name}.gz`));
      await file.read({ reading: ({ timeMs, values }) => readings.push({ device: DEVICE, timeMs, values }) });
      yield {
        name: `${source}/${name}`,
        first: readings.slice(0, readings.length >> 1),
        second: readings.slice(readings.length >> 1),
      };
    }
  }
}

/** The alerts after `fromMs` of a service that starts then with this history, or with none at its first reading. */
async function alertsOf(history: readonly Reading[], live: readonly Reading[], fromMs: number): Promise<string[]> {
  const state = mkdtempSync(join(scratch, 'state-'));
  if (history.length > 0) learn(csvOf(history), state);
  const sendAll = ({ send }: { send(reading: Reading): void }): void => live.forEach(send);
  const { alerts } = await withCore(state, Math.min(fromMs, live[0].timeMs), sendAll);
  return alerts
    .filter(({ time }) => Date.parse(time) > fromMs)
    .map(({ time, onset, kind, severity, signals }) =>
      [kind === 'silent' ? onset : time, severity, kind, signals[0]].join(' '),
    );
}

async function compareHalves(): Promise<void> {
  const totals = { logs: 0, sameLogs: 0, alerts: 0, missed: 0, extra: 0 };
  for await (const { name, first, second } of ordinaryLogs()) {
    const cutMs = first[first.length - 1].timeMs;
    const [unbroken, learned] = [
      await alertsOf([], [...first, ...second], cutMs),
      await alertsOf(first, second, cutMs),
    ];
    const missed = unbroken.filter((key) => !learned.includes(key));
    const extra = learned.filter((key) => !unbroken.includes(key));
    for (const key of missed) console.log(`${name}: only unbroken: ${key}`);
    for (const key of extra) console.log(`${name}: only after learn: ${key}`);
    totals.logs++;
    totals.sameLogs += Number(missed.length + extra.length === 0);
    totals.alerts += unbroken.length;
    totals.missed += missed.length;
    totals.extra += extra.length;
  }
  const { logs, sameLogs, alerts, missed, extra } = totals;
  report(
    logs > 0 && sameLogs === logs,
    `${sameLogs} of ${logs} logs give the same alerts; of ${alerts} alerts ${missed} are missed, and ${extra} are extra`,
  );
}

function meansOf(readings: readonly Reading[], stepMs: number): Reading[] {
  const steps = new Map<number, Reading[]>();
  for (const reading of readings) {
    const timeMs = reading.timeMs - (reading.timeMs % stepMs);
    steps.set(timeMs, [...(steps.get(timeMs) ?? []), reading]);
  }
  return [...steps].map(([timeMs, own]) => {
    const means = Object.keys(own[0].values).map((name) => {
      const numbers = own.map(({ values }) => values[name]).filter((value) => typeof value === 'number');
      return [name, numbers.length > 0 ? numbers.reduce((sum, value) => sum + value) / numbers.length : null];
    });
    return { device: DEVICE, timeMs, values: Object.fromEntries(means) };
  });
}

/**
 * A history at another rate must bring fewer alerts than no history does. An unbroken run at the live rate is the best
 * that could be had. Gaps in the logs are real, so silence does not count.
 */
async function compareRates(): Promise<void> {
  const thinned = (readings: readonly Reading[]): Reading[] => readings.filter((_, row) => row % RATE_RATIO === 0);
  const totals = new Map<string, number[]>();
  for await (const { name, first, second } of ordinaryLogs()) {
    const cutMs = first[first.length - 1].timeMs;
    const countOf = async (history: readonly Reading[], live: readonly Reading[]): Promise<number> =>
      (await alertsOf(history, live, cutMs)).filter((key) => !key.includes(' silent ')).length;
    const baselines = async (earlier: readonly Reading[], live: readonly Reading[]): Promise<number[]> => [
      await countOf([], live),
      await countOf([], [...earlier, ...live]),
    ];
    const [atFullRate, atLowRate] = [await baselines(first, second), await baselines(thinned(first), thinned(second))];
    const cases = [
      ['sparser samples', thinned(first), second, atFullRate],
      ['half-hourly means', meansOf(first, 1_800_000), second, atFullRate],
      ['denser samples', first, thinned(second), atLowRate],
    ] as const;
    for (const [kind, history, live, [untaught, unbroken]] of cases.filter(([, { length }]) => length >= FEWEST_ROWS)) {
      const taught = await countOf(history, live);
      if (taught > untaught)
        console.log(`${name}: ${taught} alerts after ${kind}, ${untaught} without, ${unbroken} unbroken`);
      totals.set(
        kind,
        [taught, untaught, unbroken].map((count, at) => count + (totals.get(kind)?.[at] ?? 0)),
      );
    }
  }
  for (const [kind, [taught, untaught, unbroken]] of totals)
    report(
      taught <= untaught,
      `${taught} alerts after ${kind}, ${untaught} with no history, ${unbroken} in unbroken runs`,
    );
}

function timeAYear(): void {
  const random = new Random(1);
  const lines = [['time', ...Array.from({ length: 10 }, (_, signal) => `s${signal}`)].join()];
  for (let minute = 0; minute < 365 * 1440; minute++) {
    const daily = Math.sin((2 * Math.PI * minute) / 1440);
    const values = Array.from({ length: 10 }, (_, signal) => (20 + signal * daily + random.uniform()).toFixed(2));
    lines.push([new Date(Date.UTC(2025, 0, 1, 0, minute)).toISOString(), ...values].join());
  }
  const { seconds } = learn(lines, join(scratch, 'year'));
  report(seconds < 60, `a year of minute readings of ten signals takes ${seconds.toFixed(1)} s of CPU`);
}

try {
  for (const [name, check] of Object.entries({ halves: compareHalves, rates: compareRates, speed: timeAYear }))
    if (chosen.length === 0 || chosen.includes(name)) await check();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
