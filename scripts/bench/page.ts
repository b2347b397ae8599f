// What the page costs the service, in CPU time: tsx scripts/bench/page.ts
import { Random } from '../../src/algorithms/common/random.js';
import { Engine } from '../../src/engine/engine.js';
import { IncidentLog } from '../../src/web/incident-log.js';
import { Queries } from '../../src/web/queries.js';
import { plot, Trace } from '../../src/web/trace.js';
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
const log = new IncidentLog({ capacityBytes: 0, axis: 'time', signalsOf: () => [], traceOf: () => undefined });
const queries = new Queries(engine, log);
const window = { search: '', offset: 0, limit: 24 };
const costsUs = {
  'judging a three-signal reading': readingUs,
  'keeping it for the plots': 3 * cpuMicroseconds((index) => trace.add(index, index % 17, 0, 16, false), 3e6),
  [`one refresh of the overview of ${DEVICES} devices`]: cpuMicroseconds(
    () => JSON.stringify([engine.counters, queries.incidents(undefined), queries.devices(undefined, window)]),
    300,
  ),
  "one refresh of a device's view": cpuMicroseconds(
    () => JSON.stringify([engine.counters, queries.incidents('room/0'), queries.device('room/0', window)]),
    300,
  ),
};
for (const [what, costUs] of Object.entries(costsUs)) {
  console.log(`${what}: ${costUs.toFixed(2)} µs, ${(costUs / readingUs).toPrecision(2)} readings`);
}
const without = new Engine({}, { onEvent() {} }).cost(3).signalBytes;
console.log(`plot history: ${engine.cost(3).signalBytes - without} bytes a signal`);
