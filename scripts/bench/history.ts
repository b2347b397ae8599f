// `analyze segments` on 100,000 and 1,000,000 rows, and the cost of keeping a live device's history.
// Usage: npx tsx scripts/bench/history.ts [REPORT [FLAG…]]
import { spawnSync } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../src/algorithms/common/random.js';
import { sizeInBytes } from '../../src/core/snapshot.js';
import { history } from '../../src/detectors/history.js';
import { bundleCli } from '../build/bundle.js';
import { scratchFolder } from '../support.js';
import { cpuMicroseconds } from './cpu.js';

const SEGMENTS = 20;
const BATCH_ROWS = 5000;
const READINGS = 2_000_000;
const [report = 'segments', ...flags] = process.argv.slice(2);
const random = new Random(1);

/** Three signals that step between levels, with noise. */
function writeTable(path: string, rows: number): void {
  writeFileSync(path, 'time,temp,pressure,flow\n');
  for (let first = 0; first < rows; first += BATCH_ROWS) {
    const segment = Math.floor((SEGMENTS * first) / rows);
    const lines = Array.from({ length: BATCH_ROWS }, (_, row) => {
      const values = [2, 3, 5].map((levels) => (4 * (segment % levels) + random.normal()).toFixed(2));
      return `${new Date(1.8e12 + 1000 * (first + row)).toISOString()},${values}\n`;
    });
    appendFileSync(path, lines.join(''));
  }
}

async function benchReport(folder: string): Promise<void> {
  const [cli, table, probe] = [await bundleCli(folder), join(folder, 'table.csv'), join(folder, 'probe.cjs')];
  writeFileSync(probe, "process.on('exit', () => console.error(JSON.stringify(process.resourceUsage())));");
  const peaks = [100_000, 1_000_000].map((rows) => {
    writeTable(table, rows);
    const call = ['-r', probe, cli, 'analyze', report, table, '--format', 'json', ...flags];
    const { stdout, stderr, status } = spawnSync(process.execPath, call, { encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split('\n').at(-1) as string);
    const { segments, timeline } = JSON.parse(stdout);
    const each = rows / SEGMENTS;
    const errors = (segments ?? timeline).map(({ startSample }: { startSample: number }) =>
      Math.abs(startSample - each * Math.round(startSample / each)),
    );
    console.log(
      `${rows} rows: ${((userCPUTime + systemCPUTime) / 1e6).toFixed(1)} s of CPU, peak ${Math.round(maxRSS / 1024)} MiB, ` +
        `${errors.length} of ${SEGMENTS} segments, borders off by at most ${Math.max(...errors)} rows`,
    );
    return maxRSS;
  });
  console.log(`ten times the rows take ${(peaks[1] / peaks[0]).toFixed(2)} times the memory`);
}

const microsecondsEach = (work: (step: number) => void): number => cpuMicroseconds(work, READINGS);

function benchKeeper(): void {
  const baseline = microsecondsEach(() => JSON.parse('{"temperature":-18.4,"humidity":61,"battery":87}'));
  const noise = new Float64Array(READINGS + 1000).map(() => random.normal());
  const wave = noise.map((value, step) => value + 5 * Math.sin(step / 13_751));
  for (const width of [1, 3, 10]) {
    const keeper = history.create(history.options.parse({}), { seed: 1, shared: undefined, width });
    const values = new Float64Array(width);
    const moment = { timeMs: 0.5, localTimeMs: 0.5, intervalMs: 1000, sample: 0, holding: false, effort: 1 };
    const frame = { ...moment, values, fresh: new Uint8Array(width).fill(1), resolutions: values.slice() };
    const costs = [noise, wave].map((source) =>
      microsecondsEach((step) => {
        frame.sample++;
        for (let signal = 0; signal < width; signal++) values[signal] = source[step + 97 * signal];
        keeper.update(frame, values);
      }),
    );
    const each = Math.max(...costs);
    console.log(
      `history of ${width} signals: ${each.toFixed(2)} µs a reading (${(each / baseline).toFixed(2)} × JSON.parse), ` +
        `${sizeInBytes(keeper)} B`,
    );
  }
}

await benchReport(scratchFolder());
if (report === 'segments') benchKeeper();
