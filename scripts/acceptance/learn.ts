// Checks `driftgate learn` on the ordinary sources of a corpus, and times it on a year of ten signals.
// Usage: npm run build -- --cli-only && npx tsx scripts/acceptance/learn.ts CORPUS_FOLDER [--no-timing]
// Each log's first half is learned into an empty state folder by the built command. A service's core then starts on that
// folder and is sent the second half. Its alerts are compared with those that one unbroken run raises in that half:
// by time, severity, kind and first signal. A silence goes by its onset, since it is raised by a timer.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Random } from '../../src/algorithms/common/random.js';
import type { AlertEvent } from '../../src/core/alert.js';
import type { Reading } from '../../src/core/reading.js';
import { openReadings } from '../../src/inputs/file/reading-file.js';
import { withCore } from '../../test/cli/learn-rig.js';
import { report } from './report.js';

const CLI = join(process.cwd(), 'dist/cli.cjs');
const DEVICE = 'site/sensor';
const [corpus, timing] = process.argv.slice(2);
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

async function alertsOf(state: string, readings: readonly Reading[], startMs: number): Promise<AlertEvent[]> {
  const sendAll = ({ send }: { send(reading: Reading): void }): void => readings.forEach(send);
  return (await withCore(state, startMs, sendAll)).alerts;
}

async function compare(path: string): Promise<{ unbroken: string[]; learned: string[] }> {
  const readings: Reading[] = [];
  await (await openReadings(path)).read({
    reading: ({ timeMs, values }) => readings.push({ device: DEVICE, timeMs, values }),
  });
  const half = readings.length >> 1;
  const cutMs = readings[half - 1].timeMs;
  const [whole, taught] = ['whole-', 'taught-'].map((name) => mkdtempSync(join(scratch, name)));
  learn(csvOf(readings.slice(0, half)), taught);
  const keysOf = (alerts: AlertEvent[]): string[] =>
    alerts
      .filter(({ time }) => Date.parse(time) > cutMs)
      .map(({ time, onset, kind, severity, signals }) =>
        [kind === 'silent' ? onset : time, severity, kind, signals[0]].join(' '),
      );
  return {
    unbroken: keysOf(await alertsOf(whole, readings, readings[0].timeMs)),
    learned: keysOf(await alertsOf(taught, readings.slice(half), cutMs)),
  };
}

async function compareAll(): Promise<void> {
  const totals = { logs: 0, sameLogs: 0, alerts: 0, missed: 0, extra: 0 };
  for (const source of readdirSync(corpus).filter((name) => existsSync(join(corpus, name, 'labels.json')))) {
    const labels: Record<string, { events: unknown }> = JSON.parse(
      readFileSync(join(corpus, source, 'labels.json'), 'utf8'),
    );
    for (const name of Object.keys(labels).filter((each) => labels[each].events === null)) {
      const { unbroken, learned } = await compare(join(corpus, source, `${name}.gz`));
      const missed = unbroken.filter((key) => !learned.includes(key));
      const extra = learned.filter((key) => !unbroken.includes(key));
      for (const key of missed) console.log(`${source}/${name}: only unbroken: ${key}`);
      for (const key of extra) console.log(`${source}/${name}: only after learn: ${key}`);
      totals.logs++;
      totals.sameLogs += Number(missed.length + extra.length === 0);
      totals.alerts += unbroken.length;
      totals.missed += missed.length;
      totals.extra += extra.length;
    }
  }
  const { logs, sameLogs, alerts, missed, extra } = totals;
  report(
    logs > 0 && sameLogs === logs,
    `${sameLogs} of ${logs} logs give the same alerts; of ${alerts} alerts ${missed} are missed, and ${extra} are extra`,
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
  await compareAll();
  if (timing !== '--no-timing') timeAYear();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
