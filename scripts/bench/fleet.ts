// A fleet of simulated gateways against the real merger, and one round of their summaries through mosquitto.
// node --expose-gc --import tsx scripts/bench/fleet.ts [GATEWAYS] [HOURS]
import { readFileSync } from 'node:fs';
import { NamedBatch } from '../../src/algorithms/anytime/named-batch.js';
import { formatBytes } from '../../src/core/text.js';
import { encodeMessage } from '../../src/fleet/messages.js';
import { WINDOWS_MS, type WindowName } from '../../src/fleet/report.js';
import { encodeFrame } from '../../src/store/frames.js';
import { EVERY_MS, mergerRig, simulatedSite } from '../../test/fleet/simulated.js';
import { connectClient, startMosquitto, until } from '../../test/support/peers.js';
import { countArguments, scratchFolder } from '../support.js';
import { cpuMicroseconds } from './cpu.js';

const [gateways, hours] = countArguments(1000, 3);
const PUMPS = 3;
const BATCHES_PER_HOUR = WINDOWS_MS.hour / EVERY_MS;

const cpuMsOf = (work: () => void): number => cpuMicroseconds(work) / 1000;

function heldBytes(): number {
  for (let round = 0; round < 2; round++) globalThis.gc?.();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const sites = Array.from({ length: gateways }, (_, index) =>
  simulatedSite(`site${index}`, index + 1, { pumps: PUMPS }),
);
for (const site of sites) {
  site.slot = (random) => [
    ...(random.uniform() < 0.01 ? ['valve turns off', 'pumps: current spike'] : []),
    ...['door turns on', 'fan turns on', 'pumps: temp drift'].filter(() => random.uniform() < 0.03),
  ];
}
const slots = new NamedBatch();
const bytesBefore = heldBytes();
const rig = mergerRig({ maxGateways: gateways });
let messages: string[] = [];

for (let hour = 1; hour <= hours; hour++) {
  if (hour === hours) sites[7].fault = [0, 0, 2];
  const ms = { summarise: 0, parse: 0, receive: 0, close: 0, longestClose: 0 };
  let [bytes, mostHeld] = [0, 0];
  for (let batch = 1; batch <= BATCHES_PER_HOUR; batch++) {
    ms.summarise += cpuMsOf(() => {
      messages = sites.map((site) => encodeMessage(site.summary(rig.batch, slots)));
    });
    for (const message of messages) bytes += Buffer.byteLength(message);
    ms.parse += cpuMsOf(() => void messages.map((message) => JSON.parse(message)));
    ms.receive += cpuMsOf(() => void messages.map(rig.send));
    if (batch === BATCHES_PER_HOUR) mostHeld = heldBytes() - bytesBefore;
    const closeMs = cpuMsOf(() => {
      rig.close();
      for (const window of Object.keys(WINDOWS_MS)) rig.merger.report(window as WindowName);
    });
    ms.close += closeMs;
    ms.longestClose = Math.max(ms.longestClose, closeMs);
  }
  const mergerMs = ms.receive + ms.close;
  console.log(
    [
      `hour ${hour}: ${formatBytes(bytes / gateways)} a gateway`,
      `merger ${Math.round(mergerMs)} ms of CPU (${(mergerMs / ms.parse).toFixed(0)} times JSON.parse alone)`,
      `longest close ${Math.round(ms.longestClose)} ms`,
      `${formatBytes(mostHeld)} held with a full inbox`,
      `${(ms.summarise / gateways / BATCHES_PER_HOUR).toFixed(2)} ms to simulate and summarise a site`,
    ].join('; '),
  );
}
const { groups, patterns } = rig.merger.report('hour');
console.log(`saved state: ${formatBytes(encodeFrame(rig.merger.save()).length)}`);
console.log(`alerts (the fault is at site7/plant/pump1): ${rig.raised.map(({ device }) => device)}`);
console.log(`modes: ${JSON.stringify(groups[0].modes)}`);
console.log(`patterns: ${patterns.map(({ items }) => items.join(' + ')).join('; ')}`);

const folder = scratchFolder();
const broker = await startMosquitto(folder);
const brokerFile = (name: string): string => readFileSync(`/proc/${broker.program?.child.pid}/${name}`, 'utf8');
const brokerCpuMs = (): number => Number(brokerFile('schedstat').split(' ')[0]) / 1e6;
const listener = await connectClient(broker.url, ['driftgate/+/fleet/summary']);
const clients = [];
for (let index = 0; index < gateways; index++) clients.push(await connectClient(broker.url));
const cpuBefore = brokerCpuMs();
await Promise.all(
  clients.map((client, index) => client.publish(`driftgate/site${index}/fleet/summary`, messages[index])),
);
await until(() => listener.heard.length === gateways, 'every summary', 20_000).catch(() => {});
console.log(
  `mosquitto: ${listener.heard.length} of ${gateways} summaries sent at once arrived, for ` +
    `${Math.round(brokerCpuMs() - cpuBefore)} ms of CPU and ${/VmHWM:\s*(.*)/.exec(brokerFile('status'))?.[1]}`,
);
await Promise.all([listener, ...clients].map((client) => client.stop()));
await broker.stop();
