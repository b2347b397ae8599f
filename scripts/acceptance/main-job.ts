// Sends a SKAB pump recording row by row to `driftgate run`, through mosquitto and again through a pty, and checks that
// mosquitto_sub receives the alerts that `driftgate replay` gives for the same readings.
// Usage: npx tsx scripts/acceptance/main-job.ts SKAB_FILE.csv...
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import type { Status } from '../../src/service/control/requests.js';
import { connectClient, createPty, startMosquitto, startProgram, until } from '../../test/support/peers.js';
import { bundleCli, ROOT } from '../build/bundle.js';

const LABELS = ['anomaly', 'changepoint'];

export function skabRows(path: string): object[] {
  const [header, ...lines] = readFileSync(path, 'utf8')
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(';'));
  return lines.map(([time, ...cells]) => {
    const fields = cells.map((cell, index) => [header[index + 1], Number(cell)] as const);
    return {
      time: `${time.replace(' ', 'T')}Z`,
      ...Object.fromEntries(fields.filter(([name]) => !LABELS.includes(name))),
    };
  });
}

/** Every field of each event but those that name the run or the route. */
export function eventsIn(text: string): object[] {
  const lines = text.split('\n').filter((line) => line.startsWith('{'));
  return lines.map((line) => JSON.parse(line)).map(({ id, gateway, device, group, ...rest }) => rest);
}

async function alertsOfService(
  [command, ...args]: string[],
  folder: string,
  lines: string[],
  route: 'mqtt' | 'serial',
) {
  const broker = await startMosquitto(folder);
  const port = await createPty(folder).plug();
  const state = join(folder, `state-${route}`);
  const address = ['-h', '127.0.0.1', '-p', String(broker.port)];
  const subscriber = startProgram('mosquitto_sub', [
    ...address,
    '-q',
    '1',
    '-t',
    'driftgate/+/alerts/#',
    '-t',
    'driftgate/+/status',
  ]);
  const flags = ['--mqtt', broker.url, '--serial', port.path, '--state', state, '--http', 'off'];
  const service = startProgram(command, [...args, 'run', ...flags]);
  const sensor = await connectClient(broker.url);
  const healthIs = (condition: (health: Status['health']) => boolean) =>
    until(async () => {
      // The service may be online a moment before it answers here.
      const status = (await askOverSocket(state, { request: 'status' }).catch(() => undefined)) as Status | undefined;
      return status && condition(status.health);
    });
  try {
    await until(
      () => subscriber.stdout.includes('online'),
      () => service.stderr,
    );
    await healthIs(({ links }) => links.every(({ isUp }) => isUp));
    for (const line of lines) await (route === 'mqtt' ? sensor.publish('plant/pump', line) : port.write(`${line}\r\n`));
    await healthIs(({ engine }) => engine.readings === lines.length);
    await healthIs(({ outbox }) => outbox.waiting === 0);
    await service.stop();
    await until(() => subscriber.stdout.includes('offline'));
    return eventsIn(subscriber.stdout);
  } finally {
    await Promise.all([service.stop('SIGKILL'), subscriber.stop(), sensor.stop(), port.unplug()]);
    await broker.stop();
  }
}

/** The events that the rows give by each of the three routes. `cli` starts the command; `folder` must be empty. */
export async function alertsByRoute(cli: string[], folder: string, rows: object[]) {
  const lines = rows.map((row) => JSON.stringify(row));
  writeFileSync(join(folder, 'pump.jsonl'), `${lines.join('\n')}\n`);
  const replay = startProgram(cli[0], [...cli.slice(1), 'replay', join(folder, 'pump.jsonl'), '--format', 'jsonl']);
  if ((await replay.exited) !== 0) throw new Error(replay.stderr);
  return {
    replay: eventsIn(replay.stdout),
    mqtt: await alertsOfService(cli, folder, lines, 'mqtt'),
    serial: await alertsOfService(cli, folder, lines, 'serial'),
  };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const paths = process.argv.slice(2);
  if (paths.length === 0) throw new Error('name at least one SKAB recording');
  mkdirSync(join(ROOT, 'build'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, 'build', 'main-job-'));
  try {
    const cli = [process.execPath, await bundleCli(folder)];
    let eventCount = 0;
    let allAgree = true;
    for (const path of paths) {
      const { replay, ...live } = await alertsByRoute(cli, mkdtempSync(join(folder, 'run-')), skabRows(path));
      eventCount += replay.length;
      for (const [route, events] of Object.entries(live)) {
        const agrees = isDeepStrictEqual(events, replay);
        console.log(
          `${path}: ${events.length} events over ${route}, ${agrees ? 'the same as' : 'NOT those of'} replay`,
        );
        const at = [...replay, undefined].findIndex((event, index) => !isDeepStrictEqual(event, events[index]));
        if (!agrees) console.log({ replay: replay[at], [route]: events[at] });
        allAgree &&= agrees;
      }
    }
    process.exitCode = allAgree && eventCount > 0 ? 0 : 1;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
