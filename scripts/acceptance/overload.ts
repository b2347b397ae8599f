// Floods `driftgate run` through mosquitto: with five times the rate that it can sustain, then with ever new topics and
// field names. Usage: npx tsx scripts/acceptance/overload.ts [SECONDS=60] [NAMES=1000000]
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { generate } from 'mqtt-packet';
import { Random } from '../../src/algorithms/common/random.js';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import type { Status } from '../../src/service/control/requests.js';
import { connectClient, startMosquitto, startProgram, until } from '../../test/support/peers.js';
import { bundleCli, ROOT } from '../build/bundle.js';

const OVERLOAD = 5;
/** The sender aims this much higher, as it can only fall behind. */
const HEADROOM = 1.2;
const LOUD_DEVICES = 4;
/** Wide messages, so that the publisher and the broker can outrun the service on a small machine. */
const LOUD_SIGNALS = 30;
const QUIET = 'plant/quiet';

export interface OverloadOptions {
  cli: string;
  folder: string;
  seconds: number;
  names: number;
  /** Messages from which the sustainable rate is measured. */
  calibration: number;
}

const packet = (topic: string, payload: string): Buffer =>
  generate({ cmd: 'publish', topic, payload, qos: 0, retain: false, dup: false });

export async function runOverload({ cli, folder, seconds, names, calibration }: OverloadOptions) {
  const broker = await startMosquitto(folder);
  const state = join(folder, 'state');
  const flags = ['--mqtt', broker.url, '--state', state, '--http', 'off', '--gateway', 'gw', '--memory', '16MB'];
  const service = startProgram(process.execPath, [cli, 'run', ...flags]);
  const peer = await connectClient(broker.url, ['driftgate/gw/alerts/#']);
  const socket = connect(broker.port, '127.0.0.1').resume();
  try {
    socket.write(generate({ cmd: 'connect', clientId: 'flood', keepalive: 0 }));
    await service.logged(/connected to/);
    await until(() => askOverSocket(state, { request: 'status' }).catch(() => false));
    const random = new Random(1);
    const status = () => askOverSocket(state, { request: 'status', devices: 'plant/*' }) as Promise<Status>;
    const health = async () => ((await askOverSocket(state, { request: 'status', devices: '' })) as Status).health;
    const alerts = () => peer.textsOn('driftgate/').map((text) => JSON.parse(text));
    let sent = 0;
    const send = async (packets: Buffer[]) => {
      sent += packets.length;
      if (!socket.write(Buffer.concat(packets))) await once(socket, 'drain');
    };
    const drained = () =>
      until(async () => {
        const latest = await health();
        return latest.input.messages === sent && latest.input.waiting === 0 && latest;
      });
    const quiet = (level: number) => packet(QUIET, JSON.stringify({ temp: level + 0.2 * random.normal() }));
    // A machine's cycle over and over, which is learned before the flood and then cut to pieces by it.
    const loudPackets = Array.from({ length: 2000 }, (_, index) => {
      const fields = Array.from({ length: LOUD_SIGNALS }, (_, signal) => [
        `vibration_channel_${signal}`,
        50 + (signal % 3) * Math.sin((2 * Math.PI * index) / (25 * LOUD_DEVICES) + signal) + 0.3 * random.normal(),
      ]);
      return packet(`plant/loud${index % LOUD_DEVICES}`, JSON.stringify(Object.fromEntries(fields)));
    });
    let turn = 0;
    const loud = (count: number) => Array.from({ length: count }, () => loudPackets[turn++ % loudPackets.length]);

    await send([...Array.from({ length: 300 }, () => quiet(20)), ...loud(calibration)]);
    await drained();
    const calibrationStartMs = performance.now();
    await send(loud(calibration));
    const warm = await drained();
    const sustainable = (1000 * calibration) / (performance.now() - calibrationStartMs);

    const rssBytes: number[] = [];
    const [startMs, sentBefore] = [performance.now(), sent];
    const elapsed = () => (performance.now() - startMs) / 1000;
    let quietSent = 300;
    let faultAt: number | undefined;
    let foundAt: number | undefined;
    let isShedding = false;
    let judged = 0;
    const watching = (async () => {
      for (; foundAt === undefined || elapsed() < seconds; await sleep(250)) {
        const latest = await health();
        rssBytes.push(latest.process.rssBytes);
        isShedding = latest.input.shed > 0;
        judged = latest.input.readings - warm.input.readings;
        if (elapsed() > seconds + 100) throw new Error("the quiet device's fault was not reported");
      }
    })();
    let isFlooding = true;
    const endFlood = () => {
      isFlooding = false;
    };
    watching.then(endFlood, endFlood);
    for (; isFlooding; await sleep(5)) {
      // A service that turns out to be faster than it was measured to be is sent more.
      const due = Math.round(HEADROOM * OVERLOAD * Math.max(elapsed() * sustainable, judged));
      await send(loud(Math.min(5000, Math.max(0, due - (sent - sentBefore)))));
      if (isShedding && elapsed() > seconds / 2) faultAt ??= elapsed();
      if (elapsed() * 10 > quietSent - 300) await send([quiet(faultAt ? 80 : 20)]).then(() => quietSent++);
      if (faultAt && alerts().some(({ device }) => device === QUIET)) foundAt ??= elapsed();
    }
    await watching;
    const [offered, judgedPerSecond] = [(sent - sentBefore) / elapsed(), judged / elapsed()];
    const flooded = await drained();
    const before = (await status()).devices;

    for (let index = 0; index < names; index += 1000) {
      const numbers = Array.from({ length: 1000 }, (_, offset) => index + offset);
      await send(numbers.map((number) => packet(`passer-by/${number}`, '{"temp":1}')));
      await send([packet('plant/loud0', `{${numbers.map((number) => `"field${number}":1`)}}`)]);
      if (index % 20_000 === 0) await drained();
    }
    const end = await drained();
    const after = (await status()).devices;

    const falseAlerts = alerts().filter(({ event, device }) => event === 'raised' && device.startsWith('plant/loud'));
    const quarterPeak = (quarter: number) =>
      Math.max(...rssBytes.slice((rssBytes.length * quarter) / 4, (rssBytes.length * (quarter + 1)) / 4 + 1));
    const mebibytes = (bytes: number) => Number((bytes / 2 ** 20).toFixed(1));
    return {
      figures: {
        sustainablePerSecond: Math.round(sustainable),
        offeredPerSecond: Math.round(offered),
        judgedPerSecond: Math.round(judgedPerSecond),
        shed: flooded.input.shed,
        secondsToQuietAlert: Number(((foundAt ?? 0) - (faultAt ?? 0)).toFixed(1)),
        peakRssMiBByQuarter: [0, 1, 2, 3].map((quarter) => mebibytes(quarterPeak(quarter))),
        rssMiBAfterNames: mebibytes(end.process.rssBytes),
      },
      falseAlerts: falseAlerts.map(
        ({ device, sample, detectors, summary }) => `${device} ${sample} ${detectors}: ${summary}`,
      ),
      events: alerts().length,
      /** These need the full length of run, and a machine with time to spare. */
      timedChecks: {
        fiveTimesOffered: offered >= OVERLOAD * Math.max(sustainable, judgedPerSecond),
        memoryFlat: quarterPeak(3) <= 1.1 * quarterPeak(1),
      },
      checks: {
        connectionHeld: end.links[0].isUp && end.links[0].outages === 0,
        everyMessageCounted: flooded.input.readings + flooded.input.shed === flooded.input.messages,
        nothingOfTheQuietDeviceShed: before.find(({ name }) => name === QUIET)?.readings === quietSent,
        overloadReported: Boolean(await until(() => alerts().some(({ summary }) => summary.includes('arrive faster')))),
        noHealthyDeviceAlerted: falseAlerts.length === 0,
        budgetKept: end.engine.usedBytes <= end.engine.budgetBytes,
        noDeviceDisplaced: before.every(({ name, readings }) =>
          after.some((now) => now.name === name && now.readings >= readings),
        ),
        logStayedShort: service.stderr.split('\n').length < 40,
      },
    };
  } finally {
    socket.destroy();
    await Promise.all([service.stop('SIGKILL'), peer.stop()]);
    await broker.stop();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [seconds = 60, names = 1_000_000] = process.argv.slice(2).map(Number);
  mkdirSync(join(ROOT, 'build'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, 'build', 'overload-'));
  try {
    const result = await runOverload({ cli: await bundleCli(folder), folder, seconds, names, calibration: 3000 });
    console.log(result);
    process.exitCode = Object.values({ ...result.timedChecks, ...result.checks }).every(Boolean) ? 0 : 1;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
