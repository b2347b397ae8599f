// A file ten times as long must take the same memory and at most eleven times the time.
// tsx scripts/bench/replay-length.ts [ROWS of the shorter file]
import { spawnSync } from 'node:child_process';
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Random } from '../../src/algorithms/common/random.js';
import { report } from '../acceptance/report.js';
import { bundleCli } from '../build/bundle.js';
import { countArguments, scratchFolder } from '../support.js';

const [ROWS] = countArguments(100_000);
const MOST_TIME_RATIO = 11;
/** Peak memory varies with when the collector runs. */
const MOST_MEMORY_RATIO = 1.1;
/** V8 doubles its nursery up to this as a run goes on, whatever is kept alive, so both runs start there. */
const NURSERY = ['--min-semi-space-size=16', '--max-semi-space-size=16'];
const REPORT_USAGE = `data:text/javascript,process.on('exit',()=>console.error(JSON.stringify(process.resourceUsage())))`;

const FORMS = {
  wide: { header: 'time,temperature', row: (time, value) => `${time},${value}` },
  'long form': { header: 'entity_id,state,last_changed', row: (time, value) => `sensor.tank,${value},${time}` },
};

function writeRows(path, { header, row }, rowCount) {
  const random = new Random(1);
  writeFileSync(path, `${header}\n`);
  for (let first = 0; first < rowCount; first += 10_000) {
    const rows = Array.from({ length: Math.min(10_000, rowCount - first) }, (_, index) =>
      row(new Date(Date.UTC(2026, 0, 1) + (first + index) * 10_000).toISOString(), (20 + random.normal()).toFixed(2)),
    );
    appendFileSync(path, `${rows.join('\n')}\n`);
  }
}

function measure(cli, path) {
  const { status, stderr } = spawnSync(process.execPath, [...NURSERY, '--import', REPORT_USAGE, cli, 'replay', path], {
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trimEnd().split('\n').at(-1));
  return { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 };
}

const folder = scratchFolder();
const [cli, path] = [await bundleCli(folder), join(folder, 'rows.csv')];
for (const [name, form] of Object.entries(FORMS)) {
  const [short, long] = [ROWS, 10 * ROWS].map((rowCount) => {
    writeRows(path, form, rowCount);
    const { seconds, megabytes } = measure(cli, path);
    console.log(`${name}, ${rowCount} rows: ${seconds.toFixed(1)} s of CPU, ${megabytes.toFixed(0)} MB at most`);
    return { seconds, megabytes };
  });
  const [time, memory] = [long.seconds / short.seconds, long.megabytes / short.megabytes];
  const isMet = time <= MOST_TIME_RATIO && memory <= MOST_MEMORY_RATIO;
  report(isMet, `${name}: ${time.toFixed(1)} times the time, ${memory.toFixed(2)} times the memory`);
}
