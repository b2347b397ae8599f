// What the page costs the service, in CPU time: tsx scripts/bench/page.ts
import { setImmediate } from 'node:timers/promises';
import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';
import { IncidentLog } from '../../src/service/extensions/incident-log/index.js';
import { StateFolder } from '../../src/store/state-folder.js';
import { ScoreKeeper } from '../../src/web/model-scores.js';
import { Queries } from '../../src/web/queries.js';
import { plot, Trace } from '../../src/web/trace.js';
import { FakeDisk } from '../../test/simulation/fake-disk.js';
import { cpuMicroseconds } from './cpu.js';

const DEVICES = 1000;
const ROUNDS = 60;

const random = new Random(1);
const engine = new Engine({ memory: '256MB' }, { onEvent() {}, extraDetectors: [plot] });
const ingest = (device: number, timeMs: number) =>
  engine.ingest({
    device: `room/${device}`,
    timeMs,
    values: { a: random.normal(), b: random.normal(), c: random.normal() },
  });
const readingUs = cpuMicroseconds((index) => ingest(index % DEVICES, index), DEVICES * ROUNDS);
for (let index = 0; index < 1000; index++) ingest(0, DEVICES * ROUNDS + index);

const trace = new Trace();
const queries = new Queries(engine, new ScoreKeeper(engine), () => undefined);
const window = { search: '', offset: 0, limit: 24 };
const costsUs = {
  'judging a three-signal reading': readingUs,
  'keeping it for the plots': 3 * cpuMicroseconds((index) => trace.add(index, index % 17, 0, 16, false), 3e6),
  [`one refresh of the overview of ${DEVICES} devices`]: cpuMicroseconds(
    () => JSON.stringify([engine.counters, engine.openIncidents(), queries.devices(undefined, window)]),
    300,
  ),
  "one refresh of a device's view": cpuMicroseconds(
    () => JSON.stringify([engine.counters, engine.openIncidents(), queries.device('room/0', window)]),
    300,
  ),
};
for (const [what, costUs] of Object.entries(costsUs)) {
  console.log(`${what}: ${costUs.toFixed(2)} µs, ${(costUs / readingUs).toPrecision(2)} readings`);
}
const without = new Engine({}, { onEvent() {} }).cost(3).signalBytes;
console.log(`plot history: ${engine.cost(3).signalBytes - without} bytes a signal`);

const disk = new FakeDisk();
let steadyMs = 0;
const now = () => ({ timeMs: Date.UTC(2026, 0, 1) + steadyMs, steadyMs });
let loggingUs = 0;
const timed = (work: () => void) => {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  loggingUs += user + system;
};
const limited = new Engine(
  { detectors: { level: false, forecast: false, rate: false }, rules: [{ limit: { max: -10 } }] },
  { onEvent: (event) => timed(() => log.event(event)), extraDetectors: [plot] },
);
const context = { engine: limited, folder: new StateFolder(disk.mount()), log: { warnSometimes() {} }, now };
const log = await IncidentLog.open({ keep: 1000, readings: true }, context as never);
for (let reading = 0; limited.counters.cleared < 1000; reading++) {
  steadyMs += 60_000;
  const temp = Number(((reading % 150 > 139 ? -5 : -18) + 0.3 * random.normal()).toFixed(2));
  limited.ingest({ device: 'cellar/freezer', values: { temp }, ...now() });
  if (reading % 150 === 0) await setImmediate();
}
await log.close();
const heapUsed = () => {
  globalThis.gc?.();
  return process.memoryUsage().heapUsed;
};
const heapBefore = heapUsed();
const { length } = (await log.list()) ?? [];
console.log(
  `a logged incident: ${Math.round(disk.usedBytes / length)} bytes, and ${Math.round(loggingUs / length)} µs for its events`,
);
console.log(
  `the list of ${length}: ${Math.round((heapUsed() - heapBefore) / 1024)} KiB (run with node --expose-gc --import tsx)`,
);
