import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { loadConfig } from '../config/load.js';
import { InputError, messageOf } from '../core/errors.js';
import { startBroker } from '../demo/broker.js';
import { STEPS_PER_SECOND } from '../demo/machine.js';
import { MACHINES } from '../demo/machines/index.js';
import { Plant, settingsFor, stepsUntilAllIsRepaired } from '../demo/plant.js';
import { brokerSchema } from '../links/broker-options.js';
import { MqttLink } from '../links/mqtt-link.js';
import { type Running, runUntilStopped } from '../service/lifetime.js';
import { Service } from '../service/service.js';
import { ServiceLog } from '../service/status/log.js';
import { columns } from './columns.js';
import { parseCall } from './command.js';
import { durationFlag } from './flag-values.js';
import { httpOverride } from './service-flags.js';

const SYNTAX = {
  usage: 'demo [options]',
  description: `Starts a broker on this machine, a simulated plant that develops faults, and the real service watching it.
The service is told nothing about the faults, and the demo leaves nothing behind.`,
  flags: {
    http: { value: 'HOST:PORT', help: 'Where the page is served, or off. Default: 127.0.0.1:8484.' },
    port: { value: 'N', help: "The broker's port. Default: any free one." },
    format: { value: 'text|jsonl', help: 'How alerts are printed. Default: text.' },
    duration: { value: 'DURATION', help: 'Stop after this long. Default: run until Ctrl-C.' },
  },
} as const;

function say(...lines: string[]): void {
  process.stderr.write(`${lines.join('\n')}\n`);
}

/** Runs the plant while the service is listening. Gives the function that stops it. */
function startPlant(url: string, service: Service): () => Promise<void> {
  const identity = { name: url, clientId: 'plant' };
  const link = new MqttLink(brokerSchema.parse({ url }), identity, { changed() {}, warn() {} });
  const plant = new Plant(MACHINES, {
    message: (topic, payload) => void link.publish(topic, payload).catch(() => {}),
    story: ({ topic }, text) => say(`-- At ${topic}, ${text}.`),
  });
  const lastStep = stepsUntilAllIsRepaired(MACHINES);
  const timer = setInterval(() => {
    if (!link.isConnected || (plant.step === 0 && !service.health().links[0].isUp)) return;
    plant.advance();
    if (plant.step === lastStep + 1) say('-- That was the last fault. The plant now runs on in good health.');
  }, 1000 / STEPS_PER_SECOND);
  return () => {
    clearInterval(timer);
    return link.close();
  };
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { http, port = '0', format = 'text', duration } = call.flags;
  const durationMs = durationFlag(duration);
  if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new InputError('--port: expected a number up to 65535');
  const state = mkdtempSync(join(tmpdir(), 'driftgate-demo-'));
  process.on('exit', () => rmSync(state, { recursive: true, force: true }));

  await runUntilStopped(async (finish): Promise<Running> => {
    const broker = await startBroker(Number(port)).catch((error) => {
      throw new InputError(`--port: ${messageOf(error)}`);
    });
    const settings = { ...settingsFor(MACHINES), state, mqtt: { url: broker.url } };
    const overrides = [
      ...Object.entries(settings).map(([key, value]) => ({ path: [key], value, flag: 'the demo' })),
      { path: ['outputs'], value: [{ type: 'mqtt' }, { type: 'stdout', format }], flag: '--format' },
      ...(http === undefined ? [] : [httpOverride(http)]),
    ];
    const config = loadConfig(undefined, { connects: true, overrides });
    say(
      `A simulated plant is publishing to ${broker.url}:`,
      ...columns(MACHINES.map(({ topic, description }) => [topic, description])),
      'driftgate knows nothing about it yet. The first fault comes in a few seconds; Ctrl-C stops.',
      `To look inside: driftgate status --state ${state}`,
      '',
    );
    const service = await Service.start(config, new ServiceLog());
    const stopPlant = startPlant(broker.url, service);
    const endMs = performance.now() + durationMs;
    return {
      tick: () => (performance.now() < endMs ? service.tick() : finish()),
      async stop(): Promise<void> {
        await stopPlant();
        await service.stop();
        await broker.close();
      },
    };
  });
}
