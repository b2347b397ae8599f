// What saving costs on a real disk, for many signals with the default detectors. Only the clock is simulated.
//   node --expose-gc --import tsx scripts/bench/checkpoints.ts [--signals 300] [--width 3] [--interval-seconds 10] [--days 2]
import { readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { NodeDisk } from '../../src/store/node-disk.js';
import { Rig } from '../../test/service/state/rig.js';
import { scratchFolder } from '../support.js';

const text = { type: 'string' } as const;
const { values } = parseArgs({ options: { signals: text, width: text, 'interval-seconds': text, days: text } });
const signals = Number(values.signals ?? 300);
const width = Number(values.width ?? 3);
const intervalMs = 1000 * Number(values['interval-seconds'] ?? 10);
const megabytes = (bytes: number) => Number((bytes / 1e6).toFixed(1));

/** In whole pages, as the kernel counts them. */
const writtenBytes = () => Number(/^write_bytes: (\d+)/m.exec(readFileSync('/proc/self/io', 'utf8'))?.[1]);
const isWriting = () => process.getActiveResourcesInfo().some((kind) => /^(FSReq|CloseReq)/.test(kind));
/** Of the main thread, so that other work on the machine does not count as a stall. */
const threadCpuMs = () => Number(readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[0]) / 1e6;

const folder = scratchFolder();
const rig = await new Rig({ disk: new NodeDisk(folder) }).start();

/** Unrounded noise, which compresses worst. */
function plant() {
  const signal = (device: number, index: number) =>
    20 + Math.sin(rig.timeMs / 1e6 + device + index) + rig.random.normal();
  const valuesOf = (device) =>
    Object.fromEntries(Array.from({ length: width }, (_, i) => [`s${i}`, signal(device, i)]));
  return Object.fromEntries(
    Array.from({ length: signals / width }, (_, device) => [`plant/${device}`, valuesOf(device)]),
  );
}

for (let day = 1; day <= Number(values.days ?? 2); day++) {
  const [bytesBefore, checkpointsBefore] = [writtenBytes(), rig.core.stats.disk.checkpoints];
  for (let elapsedMs = 0; elapsedMs < 86_400_000; elapsedMs += intervalMs) {
    await rig.run(1, plant, intervalMs);
    while (isWriting()) await setImmediate();
  }
  const checkpoints = rig.core.stats.disk.checkpoints - checkpointsBefore;
  console.log(JSON.stringify({ day, writtenMB: megabytes(writtenBytes() - bytesBefore), checkpoints }));
}

await rig.run(1, plant, intervalMs);
globalThis.gc?.();
const [rssBefore, bytesBefore] = [process.memoryUsage.rss(), writtenBytes()];
let [isSaved, longestStallMs, highestRss, lastMs] = [false, 0, rssBefore, threadCpuMs()];
void rig.core.close().then(() => {
  isSaved = true;
});
while (!isSaved) {
  await setImmediate();
  const nowMs = threadCpuMs();
  longestStallMs = Math.max(longestStallMs, nowMs - lastMs);
  highestRss = Math.max(highestRss, process.memoryUsage.rss());
  lastMs = nowMs;
}
console.log(
  JSON.stringify({
    learnedMB: megabytes(rig.core.engine.counters.usedBytes),
    checkpointMB: megabytes(writtenBytes() - bytesBefore),
    longestStallMs: Number(longestStallMs.toFixed(1)),
    rssBeforeMB: megabytes(rssBefore),
    rssGrowthMB: megabytes(highestRss - rssBefore),
  }),
);
