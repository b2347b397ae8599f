// Feeds the real service through mosquitto and a socat serial port as fast as it can judge, and watches its memory.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../src/algorithms/common/random.js';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import { connectClient, createPty, startMosquitto, startProgram, until } from '../support/peers.js';

/** Sent but not yet judged. Few enough that the service neither sheds nor skimps. */
const MOST_UNJUDGED = 30_000;
const BATCH = 1000;
/** MQTT 3.1.1, a clean session, no keep-alive and no client id. */
const CONNECT_PACKET = Buffer.from('100c00044d515454040200000000', 'hex');

/** Written by hand, because a client library would take as much CPU as the service. Up to 125 ASCII characters. */
function publishPacket(topic: string, payload: string) {
  return `\x30${String.fromCharCode(2 + topic.length + payload.length, 0, topic.length)}${topic}${payload}`;
}

/** Cycles with noise. Now and then a device breaks for a while, so that incidents and the outbox are soaked too. */
function payloadOf(reading: number, devices: number, signals: number, random: Random) {
  const [device, turn] = [reading % devices, Math.floor(reading / devices)];
  const fault = (turn + 97 * device) % 20_000 >= 19_950 ? 30 : 0;
  const value = (signal) => (20 + fault + Math.sin(turn / (9 + device) + signal) + 0.2 * random.normal()).toFixed(2);
  return `{${Array.from({ length: signals }, (_, signal) => `"s${signal}":${value(signal)}`)}}`;
}

export async function runSoak({ cli, folder, readings, devices = 100, signals = 3, progress = (_: object) => {} }) {
  const random = new Random(1);
  const broker = await startMosquitto(folder);
  const listener = await connectClient(broker.url, ['driftgate/soak/health']);
  const pty = await createPty(folder).plug();
  const configFile = join(folder, 'config.yaml');
  const config = {
    gateway: 'soak',
    state: join(folder, 'state'),
    http: 'off',
    healthEvery: '1s',
    mqtt: { url: broker.url },
    inputs: [{ type: 'mqtt' }, { type: 'serial', path: pty.path }],
  };
  writeFileSync(configFile, JSON.stringify(config));
  const service = startProgram(process.execPath, [cli, 'run', '-c', configFile]);
  const feed = connect(broker.port, '127.0.0.1').resume();
  const tenths = Array.from({ length: 10 }, () => [] as number[]);
  let health = { input: { messages: 0, waiting: 0, shed: 0 }, links: [] as { isUp: boolean }[] } as Record<
    string,
    never
  >;
  const judged = () => health.input.messages - health.input.waiting;
  listener.client.on('message', (_, payload) => {
    health = JSON.parse(String(payload));
    if (judged() === 0) return;
    const tenth = Math.min(9, Math.floor((10 * judged()) / readings));
    if (tenths[tenth].push(health.process.rssBytes) === 1) progress({ judged: judged(), ...health.process });
  });
  try {
    feed.write(CONNECT_PACKET);
    await until(
      () => health.links.length >= 2 && health.links.every(({ isUp }) => isUp),
      () => service.stderr,
    );
    for (let sent = 0; sent < readings; ) {
      while (sent - judged() >= MOST_UNJUDGED) {
        if (service.child.exitCode !== null || service.child.signalCode) throw new Error(`it ended: ${service.stderr}`);
        await sleep(100);
        // Waiting for the next report would leave the service idle for much of each second.
        ({ health } = (await askOverSocket(config.state, { request: 'status', devices: '' })) as never);
      }
      let packets = '';
      for (const end = Math.min(readings, sent + BATCH); sent < end; sent++) {
        packets += publishPacket(`plant/${sent % devices}`, payloadOf(sent, devices, signals, random));
      }
      if (!feed.write(packets, 'latin1')) await once(feed, 'drain');
      await pty.write(`${payloadOf(sent / BATCH, 1, signals, random)}\n`);
    }
    await until(() => judged() >= readings, 'the last readings');
    const rssMiB = tenths.map((samples) =>
      Number((samples.reduce((a, b) => a + b, 0) / samples.length / 2 ** 20).toFixed(1)),
    );
    return {
      readings: health.engine.readings,
      shed: health.input.shed,
      incidents: health.engine.raised,
      checkpoints: health.disk.checkpoints,
      cpuSeconds: Math.round(health.process.cpuSeconds),
      rssMiB,
      growth: Number((rssMiB[9] / rssMiB[1] - 1).toFixed(4)),
      status: await service.stop(),
    };
  } finally {
    feed.destroy();
    await Promise.all([service.stop('SIGKILL'), listener.stop(), pty.unplug()]);
    await broker.stop();
  }
}
