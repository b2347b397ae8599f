// One subject on a broker of its own, with a plant that feeds it.
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { generate } from 'mqtt-packet';
import { Random } from '../../../src/algorithms/common/random.js';
import { askOverSocket } from '../../../src/service/control/control-socket.js';
import type { Status } from '../../../src/service/control/requests.js';
import { connectClient, startMosquitto, startProgram, until } from '../../../test/support/peers.js';
import type { Subject } from './subjects.js';

export const DEVICES = 100;
const BURST_MS = 10;
/** A prime, so that the spikes visit every device. */
const SPIKE_EVERY = 499;

/** Of all its threads, user and system. */
function cpuMicroseconds(pid: number): number {
  const read = (task: string): string => readFileSync(`/proc/${pid}/task/${task}/schedstat`, 'utf8');
  return readdirSync(`/proc/${pid}/task`).reduce((sum, task) => sum + Number.parseInt(read(task), 10) / 1000, 0);
}

function memoryKiB(pid: number, key: string): number {
  return Number(new RegExp(`${key}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
}

/** Much quicker than mqtt-packet, which could not outrun the subject. Only for packets under 128 bytes. */
function publishPacket(topic: string, payload: string): string {
  return `${String.fromCharCode(0x30, 2 + topic.length + payload.length, 0, topic.length)}${topic}${payload}`;
}

async function startRig(subject: Subject, folder: string, before: string[], after: string[]) {
  const broker = await startMosquitto(folder, ['allow_anonymous true', 'max_queued_messages 100000']);
  const listener = await connectClient(broker.url, ['alerts/#', 'driftgate/+/alerts/#', 'peer/status', '+/+/status']);
  const socket = connect(broker.port, '127.0.0.1').setNoDelay(true).resume();
  socket.write(generate({ cmd: 'connect', clientId: 'plant', keepalive: 0 }));
  const home = mkdtempSync(join(folder, 'home-'));
  const [command, ...args] = [...before, ...subject.command(broker.port, home), ...after];
  const program = startProgram(command, args);
  const pid = program.child.pid as number;
  await until(
    () => listener.heard.some(({ text }) => text === 'online'),
    () => program.stderr + program.stdout,
  );

  const spikeSentMs = new Map<string, number>();
  const delaysMs: number[] = [];
  listener.client.on('message', (_topic, payload) => {
    const heardMs = performance.now();
    const { device, event = 'raised' } = JSON.parse(payload[0] === 0x7b ? String(payload) : '{}');
    const sentMs = spikeSentMs.get(device);
    if (sentMs !== undefined && event === 'raised' && spikeSentMs.delete(device)) delaysMs.push(heardMs - sentMs);
  });

  const random = new Random(1);
  const reading = (mean: number, spread: number): number => Math.round(100 * (mean + spread * random.normal())) / 100;
  // Each is twice the device's last, since what keeps recurring becomes normal.
  const spikeSizes = new Array<number>(DEVICES).fill(10);
  const rig = {
    sent: 0,
    spikes: 0,
    delaysMs,
    cpuMicroseconds: () => cpuMicroseconds(pid),
    memoryKiB: (key: 'VmRSS' | 'RssAnon' | 'VmHWM') => memoryKiB(pid, key),
    health: async () => ((await askOverSocket(home, { request: 'status', devices: '' })) as Status).health,

    /** Messages from the devices in turn. */
    async send(count: number, { devices = DEVICES, hasSpikes = false } = {}): Promise<void> {
      let packets = '';
      for (const end = rig.sent + count; rig.sent < end; rig.sent++) {
        const device = rig.sent % devices;
        const topic = `sensors/dev${device}`;
        let temperature = 21;
        if (hasSpikes && rig.sent % SPIKE_EVERY === 0) {
          spikeSizes[device] *= 2;
          temperature += spikeSizes[device];
          spikeSentMs.set(topic, performance.now());
          rig.spikes++;
        }
        const fields = {
          temperature: reading(temperature, 0.2),
          humidity: reading(45, 1),
          pressure: reading(1013, 0.5),
        };
        packets += publishPacket(topic, JSON.stringify(fields));
      }
      if (!socket.write(packets, 'latin1')) await once(socket, 'drain');
    },

    /** Gives the rate that was in fact offered. */
    async feed(perSecond: number, seconds: number, hasSpikes = false): Promise<number> {
      const [startMs, first, total] = [performance.now(), rig.sent, perSecond * seconds];
      while (rig.sent - first < total) {
        await sleep(BURST_MS);
        const due = Math.min(total, Math.floor(((performance.now() - startMs) * perSecond) / 1000));
        await rig.send(due - (rig.sent - first), { hasSpikes });
      }
      return (1000 * total) / (performance.now() - startMs);
    },

    async stop(): Promise<void> {
      socket.destroy();
      await Promise.all([program.stop('SIGKILL'), listener.stop()]);
      await broker.stop();
    },
  };
  return rig;
}

export type Rig = Awaited<ReturnType<typeof startRig>>;

/** `before` and `after` go around the subject's command line. */
export async function withRig<Result>(
  subject: Subject,
  measure: (rig: Rig) => Promise<Result>,
  { before = [] as string[], after = [] as string[] } = {},
): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'driftgate-bench-'));
  let rig: Rig | undefined;
  try {
    rig = await startRig(subject, folder, before, after);
    return await measure(rig);
  } finally {
    await rig?.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
