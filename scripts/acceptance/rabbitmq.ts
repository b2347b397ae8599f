// Runs the main job against RabbitMQ, which it starts on loopback: a SKAB pump recording must give the alerts of
// `driftgate replay` on both versions of MQTT, over a WebSocket, across a restart, and with logins that may not publish.
// Needs RabbitMQ 3.13 or later, with `rabbitmq-server` and Erlang on the PATH.
// Usage: npx tsx scripts/acceptance/rabbitmq.ts SKAB_FILE.csv
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { stringify } from 'yaml';
import type { AlertEvent } from '../../src/core/alert.js';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import type { Status } from '../../src/service/control/requests.js';
import { connectClient, freePort, startProgram, until } from '../../test/support/peers.js';
import { bundleCli, ROOT } from '../build/bundle.js';
import { eventsIn, skabRows } from './main-job.js';

const PACE_MS = 10;
const PASSWORD = 'loopback';
const ALL = { username: 'all', password: PASSWORD };
/** It may bind its own queues to the exchange, but not write to that. */
const READER = { username: 'reader', password: PASSWORD };

interface Trial {
  readonly name: string;
  readonly mqtt: object;
  readonly publishes?: boolean;
  /** The broker closes the connection when it is first sent an alert, and QoS 0 readings are lost until the next. */
  readonly isCutOnce?: boolean;
  /** The middle third of the rows is sent while the service is stopped. */
  readonly restarts?: boolean;
}

function definitions(): object {
  const salt = Buffer.from('salt');
  const hash = Buffer.concat([salt, createHash('sha256').update(salt).update(PASSWORD).digest()]).toString('base64');
  const writes = { all: '.*', reader: '^mqtt-subscription-' };
  return {
    vhosts: [{ name: '/' }],
    users: Object.keys(writes).map((name) => ({ name, password_hash: hash, tags: [] })),
    permissions: Object.entries(writes).map(([user, write]) => ({
      user,
      vhost: '/',
      configure: '.*',
      read: '.*',
      write,
    })),
  };
}

async function startRabbit(folder: string): Promise<{ url: string; webUrl: string; stop(): Promise<void> }> {
  const ports: number[] = [];
  while (ports.length < 4) ports.push(await freePort());
  const [mqtt, web, names, cluster] = ports;
  const settings = [
    'listeners.tcp = none',
    'distribution.listener.interface = 127.0.0.1',
    `mqtt.listeners.tcp.1 = 127.0.0.1:${mqtt}`,
    'web_mqtt.tcp.ip = 127.0.0.1',
    `web_mqtt.tcp.port = ${web}`,
    `load_definitions = ${join(folder, 'definitions.json')}`,
  ];
  writeFileSync(join(folder, 'rabbitmq.conf'), `${settings.join('\n')}\n`);
  writeFileSync(join(folder, 'definitions.json'), JSON.stringify(definitions()));
  writeFileSync(join(folder, 'plugins'), '[rabbitmq_mqtt, rabbitmq_web_mqtt].\n');
  const env = {
    HOME: folder,
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: String(names),
    RABBITMQ_NODENAME: 'rabbit@localhost',
    RABBITMQ_DIST_PORT: String(cluster),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: folder,
    RABBITMQ_LOGS: '-',
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '+S 1 +sbwt none -start_epmd false',
  };
  // Erlang would start this itself, and leave it running.
  const epmd = startProgram('epmd', [], env);
  const server = startProgram('rabbitmq-server', [], env);
  const stop = async (): Promise<void> => void (await server.stop().then(() => epmd.stop()));
  await until(
    () => server.stdout.includes('Server startup complete') || server.child.exitCode !== null,
    'RabbitMQ',
    300_000,
  );
  if (server.child.exitCode !== null) throw new Error(server.stdout + server.stderr);
  console.log(/Starting (RabbitMQ \S+)/.exec(server.stdout)?.[1]);
  return { url: `mqtt://127.0.0.1:${mqtt}`, webUrl: `ws://127.0.0.1:${web}/ws`, stop };
}

/** The events that were published, or printed if the login may not publish, and the service's warnings. */
async function run(cli: string, folder: string, url: string, lines: string[], trial: Trial) {
  const state = join(folder, 'state');
  const config = { gateway: 'gw', http: 'off', state, mqtt: trial.mqtt };
  const inputs = [{ type: 'mqtt', qos: trial.restarts ? 1 : 0 }];
  writeFileSync(join(folder, 'config.yaml'), stringify({ ...config, inputs }));
  const other = await connectClient(url, ['driftgate/gw/alerts/#'], ALL);
  const services: ReturnType<typeof startProgram>[] = [];
  const output = (name: 'stdout' | 'stderr'): string => services.map((service) => service[name]).join('');
  const statusIs = (condition: (status: Status) => boolean): Promise<Status> =>
    until(
      async () => {
        const status = (await askOverSocket(state, { request: 'status' }).catch(() => undefined)) as Status | undefined;
        return status && condition(status) && status;
      },
      () => `${condition}\n${output('stderr')}`,
    );
  const start = async (): Promise<void> => {
    services.push(startProgram(process.execPath, [cli, 'run', '-c', join(folder, 'config.yaml')]));
    await statusIs(({ health }) => health.links[0].isUp && health.uptimeSeconds >= 3);
  };
  let sentCount = 0;
  const sendUpTo = async (count: number): Promise<void> => {
    while (sentCount < count) {
      await other.publish('plant/pump', lines[sentCount++]);
      if (trial.isCutOnce) await sleep(PACE_MS);
    }
  };
  try {
    await start();
    if (trial.restarts) {
      await sendUpTo(Math.floor(lines.length / 3));
      await services[0].stop();
      await sendUpTo(Math.floor((2 * lines.length) / 3));
      await start();
    }
    await sendUpTo(lines.length);
    const leastCount = trial.isCutOnce ? 0.95 * sentCount : sentCount;
    const { devices } = await statusIs((status) => status.devices[0]?.readings >= leastCount);
    if (trial.publishes !== false) await statusIs(({ health }) => health.outbox.waiting === 0);
    await services.at(-1)?.stop();
    const published = other.heard.map(({ text }) => text).join('\n');
    const warnings = output('stderr').match(/(?<=warning: ).*/g) ?? [];
    return {
      events: eventsIn(trial.publishes === false ? output('stdout') : published),
      warnings,
      readings: devices[0].readings,
    };
  } finally {
    await Promise.all([...services.map((service) => service.stop('SIGKILL')), other.stop()]);
  }
}

if (process.argv.length !== 3) throw new Error('name one SKAB recording');
mkdirSync(join(ROOT, 'build'), { recursive: true });
const folder = mkdtempSync(join(ROOT, 'build', 'rabbitmq-'));
const rabbit = await startRabbit(folder);
try {
  const cli = await bundleCli(folder);
  const lines = skabRows(process.argv[2]).map((row) => JSON.stringify(row));
  writeFileSync(join(folder, 'pump.jsonl'), `${lines.join('\n')}\n`);
  const replay = startProgram(process.execPath, [cli, 'replay', join(folder, 'pump.jsonl'), '--format', 'jsonl']);
  if ((await replay.exited) !== 0) throw new Error(replay.stderr);
  const expected = eventsIn(replay.stdout);
  if (expected.length === 0) throw new Error('this recording gives no alert');
  const { url, webUrl } = rabbit;
  const trials: Trial[] = [
    { name: 'MQTT 3.1.1', mqtt: { url, ...ALL } },
    { name: 'MQTT 5', mqtt: { url, ...ALL, version: 5 } },
    { name: 'a WebSocket', mqtt: { url: webUrl, ...ALL } },
    { name: 'a restart on MQTT 3.1.1', mqtt: { url, ...ALL }, restarts: true },
    { name: 'a restart on MQTT 5', mqtt: { url, ...ALL, version: 5 }, restarts: true },
    { name: 'a login that may only subscribe, readOnly', mqtt: { url, ...READER, readOnly: true }, publishes: false },
    { name: 'the same, untold', mqtt: { url, ...READER }, publishes: false, isCutOnce: true },
    { name: 'the same, untold, on MQTT 5', mqtt: { url, ...READER, version: 5 }, publishes: false, isCutOnce: true },
  ];
  for (const trial of trials) {
    const { events, warnings, readings } = await run(cli, mkdtempSync(join(folder, 'run-')), url, lines, trial);
    const told = (all: object[]): unknown => (trial.isCutOnce ? (all[0] as AlertEvent)?.summary : all);
    const agrees = isDeepStrictEqual(told(events), told(expected));
    const what = trial.isCutOnce ? 'the first alert' : `${events.length} events`;
    console.log(
      `${trial.name}: ${readings} of ${lines.length} readings, and ${what} ${agrees ? 'as' : 'NOT as'} in replay`,
    );
    for (const warning of warnings) console.log(`    ${warning}`);
    const at = [...expected, undefined].findIndex((event, index) => !isDeepStrictEqual(event, events[index]));
    if (!agrees) console.log({ replay: expected[at], live: events[at] });
    if (!agrees) process.exitCode = 1;
  }
} finally {
  await rabbit.stop();
  rmSync(folder, { recursive: true, force: true });
}
