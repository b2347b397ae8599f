// Real programs for the service to talk to, on loopback. Scripts use these too, so nothing here needs vitest.
import { execFileSync, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { closeSync, constants, openSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';

const PATH = `${process.env.PATH}:/usr/sbin:/usr/local/sbin`;
/** Above the ports that browsers refuse, and below those that systems give to clients and to `listen(0)`. */
const [FIRST_PORT, PORT_COUNT] = [12_000, 4000];
const children = new Set<ReturnType<typeof spawn>>();
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
});

/** Gives the condition's first truthy value. The timeout only stops a hang. */
export async function until(condition, what: string | (() => string) = String(condition), timeoutMs = 120_000) {
  for (const deadline = performance.now() + timeoutMs; performance.now() < deadline; await sleep(25)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`gave up waiting for ${typeof what === 'function' ? what() : what}`);
}

/** A child process whose output is collected, and which ends with this one at the latest. */
export function startProgram(command, args, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, PATH, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
  children.add(child);
  const program = {
    child,
    stdout: '',
    stderr: '',
    exited: new Promise<number | null>((resolve) => child.on('close', resolve)).finally(() => children.delete(child)),
    /** Gives the exit status. */
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      child.kill(signal);
      return program.exited;
    },
    logged: (pattern: RegExp) =>
      until(
        () => pattern.exec(program.stderr),
        () => `${pattern} in:\n${program.stderr}`,
      ),
  };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text) => {
      program[name] += text;
    });
  }
  return program;
}

const hasBound = (socket) => once(socket, 'listening').then(Boolean, () => false);

/**
 * A TCP port that stays free while nothing listens on it. The system does not hand it out, and holding the UDP port of
 * the same number until this process ends keeps the tests in other processes off it.
 */
export async function freePort(): Promise<number> {
  for (let turn = 0; turn < PORT_COUNT; turn++) {
    const port = FIRST_PORT + ((process.pid + turn) % PORT_COUNT);
    const claim = createSocket('udp4').unref();
    if (await hasBound(claim.bind(port, '127.0.0.1'))) {
      const server = createServer();
      if (await hasBound(server.listen(port, '127.0.0.1'))) {
        await once(server.close(), 'close');
        return port;
      }
    }
    claim.close();
  }
  throw new Error('no port is free');
}

function isListening(port) {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(socket.destroy())).on('error', () => resolve(false));
  });
}

/** A mosquitto that is not yet running. `settings` are lines of its config, for the listener. */
export async function createMosquitto(folder, settings = ['allow_anonymous true']) {
  const port = await freePort();
  const file = join(folder, `mosquitto-${port}.conf`);
  // With Nagle's algorithm, each awaited publish can take 40 ms. With a short queue, a slow client loses messages.
  const general = [`user ${userInfo().username}`, 'set_tcp_nodelay true', 'max_queued_messages 100000000'];
  writeFileSync(file, [...general, `listener ${port} 127.0.0.1`, ...settings, ''].join('\n'));
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    program: undefined as ReturnType<typeof startProgram> | undefined,
    async start() {
      broker.program = startProgram('mosquitto', ['-c', file]);
      await until(
        () => isListening(port),
        () => `mosquitto: ${broker.program?.stderr}`,
      );
      return broker;
    },
    stop: () => broker.program?.stop('SIGKILL'),
  };
  return broker;
}

export async function startMosquitto(folder, settings?) {
  return (await createMosquitto(folder, settings)).start();
}

/** Writes a mosquitto password file, and gives its path. */
export function passwordFile(folder, passwordByUser) {
  const file = join(folder, 'passwords');
  const lines = Object.entries(passwordByUser).map(([user, password]) => `${user}:${password}\n`);
  writeFileSync(file, lines.join(''), { mode: 0o600 });
  execFileSync('mosquitto_passwd', ['-U', file]);
  return file;
}

/** An MQTT.js client that keeps what it hears on the filters. */
export async function connectClient(url, filters: string[] = [], options = {}) {
  const client = await connectAsync(url, { reconnectPeriod: 100, ...options });
  const heard: { topic: string; text: string; retained: boolean }[] = [];
  client.on('error', () => {});
  client.on('message', (topic, payload, { retain }) => heard.push({ topic, text: String(payload), retained: retain }));
  if (filters.length > 0) await client.subscribeAsync(filters, { qos: 1 });
  return {
    client,
    heard,
    textsOn: (prefix) => heard.filter(({ topic }) => topic.startsWith(prefix)).map(({ text }) => text),
    publish: (topic, payload, retain = false) =>
      client.publishAsync(topic, typeof payload === 'object' ? JSON.stringify(payload) : String(payload), {
        qos: 1,
        retain,
      }),
    stop: () => client.endAsync(true),
  };
}

/** A serial device that is not yet plugged in: a socat pair of ptys, of which `path` is the gateway's end. */
export function createPty(folder, name = 'tty') {
  const path = join(folder, name);
  const devicePath = `${path}-device`;
  let socat: ReturnType<typeof startProgram> | undefined;
  let holder: number | undefined;
  const pty = {
    path,
    devicePath,
    async plug() {
      socat = startProgram('socat', ['-d', '-d', ...[path, devicePath].map((link) => `pty,raw,echo=0,link=${link}`)]);
      await socat.logged(/starting data transfer loop/);
      holder = openSync(devicePath, constants.O_WRONLY | constants.O_NOCTTY);
      return pty;
    },
    /** As the device. */
    async write(bytes) {
      const file = await open(devicePath, constants.O_WRONLY | constants.O_NOCTTY);
      await file.writeFile(bytes).finally(() => file.close());
    },
    async unplug() {
      if (holder !== undefined) closeSync(holder);
      holder = undefined;
      await socat?.stop('SIGKILL');
      for (const link of [path, devicePath]) rmSync(link, { force: true });
    },
  };
  return pty;
}
