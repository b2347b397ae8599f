import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../../src/algorithms/common/random.js';
import { until } from '../../../test/support/peers.js';
import { type Rig, withRig } from './rig.js';
import type { Subject } from './subjects.js';

export type Figures = Record<string, number>;

export const CPU = 'CPU per message at 1,000/s, µs';
export const SETTLED_CPU = 'CPU per message at 1,000/s once settled, µs';
export const HOME_CPU = 'CPU for 60 devices at one a minute, s a day';
export const RSS = 'RSS at 1,000/s, MiB';

/** 100 devices of three signals at 1,000 messages a second, with spikes; and then nothing. */
function steady(subject: Subject): Promise<Figures> {
  return withRig(subject, async (rig) => {
    await rig.feed(1000, 15);
    const [cpuBefore, sentBefore] = [rig.cpuMicroseconds(), rig.sent];
    await rig.feed(1000, 50, true);
    const memory = {
      [RSS]: rig.memoryKiB('VmRSS') / 1024,
      'of it not mapped from files, MiB': rig.memoryKiB('RssAnon') / 1024,
    };
    await sleep(1000);
    const delaysMs = rig.delaysMs.toSorted((one, other) => one - other);
    return {
      [CPU]: (rig.cpuMicroseconds() - cpuBefore) / (rig.sent - sentBefore),
      ...memory,
      'Spikes alerted, %': (100 * delaysMs.length) / rig.spikes,
      'Spike to alert, median, ms': delaysMs[delaysMs.length >> 1],
      'Spike to alert, 99th percentile, ms': delaysMs[Math.ceil(0.99 * delaysMs.length) - 1],
    };
  });
}

/** The same once the compiler has finished and checkpoints have become rare: from 2,200 readings a device on. */
function settled(subject: Subject): Promise<Figures> {
  return withRig(subject, async (rig) => {
    await rig.feed(10_000, 22);
    await rig.feed(1000, 8, true);
    const [cpuBefore, sentBefore] = [rig.cpuMicroseconds(), rig.sent];
    await rig.feed(1000, 20, true);
    return { [SETTLED_CPU]: (rig.cpuMicroseconds() - cpuBefore) / (rig.sent - sentBefore) };
  });
}

/** What most users have: 60 devices that each report once a minute. They are past their first 50 readings. */
function home(subject: Subject): Promise<Figures> {
  const [devices, minutes] = [60, 3];
  return withRig(subject, async (rig) => {
    const run = async (seconds: number): Promise<void> => {
      for (let second = 0; second < seconds; second++) {
        await rig.send(1, { devices });
        await sleep(1000);
      }
    };
    for (let round = 0; round < 300; round++) {
      await rig.send(devices, { devices });
      await sleep(50);
    }
    await run(60);
    const before = rig.cpuMicroseconds();
    await run(60 * minutes);
    return {
      [HOME_CPU]: ((rig.cpuMicroseconds() - before) / 1e6) * (1440 / minutes),
      'RSS of that, MiB': rig.memoryKiB('VmRSS') / 1024,
    };
  });
}

function idle(subject: Subject): Promise<Figures> {
  return withRig(subject, async (rig) => {
    await rig.feed(5000, 2);
    // V8 collects a few times when work has stopped.
    await sleep(120_000);
    const before = rig.cpuMicroseconds();
    await sleep(60_000);
    return { 'Idle CPU, % of a core': (100 * (rig.cpuMicroseconds() - before)) / 60e6 };
  });
}

/** The highest step at which, for 10 s, nothing is lost and the service ends under a quarter of a second behind. */
function throughput(subject: Subject): Promise<Figures> {
  const measure = async (rig: Rig): Promise<Figures> => {
    // This figure holds on a shared core too. The batches are too small to reduce the detectors' effort.
    const perCpuSecond = async (count: number): Promise<number> => {
      const before = rig.cpuMicroseconds();
      for (const end = rig.sent + count; rig.sent < end; ) {
        await rig.send(10_000);
        await until(async () => (await rig.health()).engine.readings === rig.sent);
      }
      return (1e6 * count) / (rig.cpuMicroseconds() - before);
    };
    await perCpuSecond(100_000);
    const capacity = await perCpuSecond(100_000);
    let sustained = 0;
    for (const rate of [10, 15, 20, 25, 30, 35, 40, 50, 60, 80, 100].map((thousands) => thousands * 1000)) {
      const offered = await rig.feed(rate, 10);
      const { input } = await rig.health();
      if (offered < 0.98 * rate || input.shed > 0 || rig.sent - input.readings > rate / 4) break;
      sustained = rate;
    }
    return { 'Messages a second on one core, nothing shed': sustained, 'Messages per second of CPU time': capacity };
  };
  return withRig(subject, measure, { before: ['taskset', '--cpu-list', '0'] });
}

function growth(subject: Subject, [command, ...args]: string[]): Promise<Figures> {
  const [few, many, readingsEach] = [334, 3334, 200];
  const check = execFileSync(command, [...args, 'check'], { encoding: 'utf8' });
  const measure = async (rig: Rig): Promise<Figures> => {
    const rssKiBWith = async (devices: number): Promise<number> => {
      for (let round = 0; round < readingsEach; round++) {
        await rig.send(devices, { devices });
        await until(async () => (await rig.health()).engine.readings === rig.sent);
      }
      await sleep(2000);
      if ((await rig.health()).engine.signals !== 3 * devices) throw new Error('not every signal is watched');
      return rig.memoryKiB('VmRSS');
    };
    const before = await rssKiBWith(few);
    return {
      'RSS growth per signal, KiB': ((await rssKiBWith(many)) - before) / (3 * (many - few)),
      'as `check` predicts it, KiB': Number(/^\s*3\s+[\d.]+ \w+\s+([\d.]+) Ki?B/m.exec(check)?.[1]) / 3,
    };
  };
  return withRig(subject, measure, { after: ['--memory', '512MB'] });
}

/** A reading a second, with a daily rhythm and noise. The time includes starting and reading the file. */
async function replay(_subject: Subject, [command, ...args]: string[]): Promise<Figures> {
  const rowCount = 1_000_000;
  const random = new Random(1);
  const rows = Array.from({ length: rowCount }, (_, row) => {
    const value = 20 + 2 * Math.sin((2 * Math.PI * row) / 86_400) + 0.2 * random.normal();
    return `${new Date(Date.UTC(2024, 0, 1) + row * 1000).toISOString().slice(0, 19)}Z,${value.toFixed(2)}\n`;
  });
  const folder = mkdtempSync(join(tmpdir(), 'driftgate-bench-'));
  try {
    writeFileSync(join(folder, 'rows.csv'), `time,value\n${rows.join('')}`);
    const startMs = performance.now();
    execFileSync(command, [...args, 'replay', join(folder, 'rows.csv')], { stdio: 'ignore' });
    return { '`replay`, readings a second': (1000 * rowCount) / (performance.now() - startMs) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** `replay` of a repeating waveform, with and without training: to its last model, and then ten times as far. */
async function training(_subject: Subject, [command, ...args]: string[]): Promise<Figures> {
  const [trainedRows, watchedRows] = [8500, 100_000];
  const random = new Random(1);
  const folder = mkdtempSync(join(tmpdir(), 'driftgate-bench-'));
  const rows = Array.from({ length: trainedRows + watchedRows }, (_, row) => {
    const value = (row % 37 < 12 ? row % 37 : 0) + 0.1 * random.normal();
    return `${new Date(Date.UTC(2024, 0, 1) + row * 1000).toISOString()},${value.toFixed(2)}\n`;
  });
  const cpuSeconds = (rowCount: number, models: number): number => {
    const [table, config] = [join(folder, 'rows.csv'), join(folder, 'config.yaml')];
    writeFileSync(table, `time,value\n${rows.slice(0, rowCount).join('')}`);
    writeFileSync(config, `mqtt: mqtt://127.0.0.1\ntraining: { models: ${models} }\n`);
    const script = '"$@" 2>&1; times';
    const lines = execFileSync('bash', ['-c', script, '-', command, ...args, 'replay', table, '-c', config]).toString();
    if (lines.includes('trained a model') !== models > 0) throw new Error(`not trained as asked: ${lines}`);
    const [user, system] = [...lines.matchAll(/(\d+)m([\d.]+)s/g)]
      .slice(-2)
      .map(([, m, s]) => 60 * Number(m) + Number(s));
    return user + system;
  };
  try {
    const [toTrain, inAll] = [trainedRows, rows.length].map((count) => cpuSeconds(count, 1) - cpuSeconds(count, 0));
    return {
      "CPU to train one signal's model, s": toTrain,
      'CPU that it then adds to a reading, µs': (1e6 * (inAll - toTrain)) / watchedRows,
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function ours(measure: (subject: Subject, cli: string[]) => Promise<Figures>) {
  return async (subject: Subject): Promise<Figures> => (subject.cli ? measure(subject, subject.cli) : {});
}

export const MEASURES: Record<string, (subject: Subject) => Promise<Figures>> = {
  steady,
  settled,
  home,
  idle,
  throughput: ours(throughput),
  growth: ours(growth),
  replay: ours(replay),
  training: ours(training),
};
