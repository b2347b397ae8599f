// The peers of `peers.ts` and the built command, each ended with the current test.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { stringify } from 'yaml';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import { cliPath } from './cli.js';
import { connectClient, createMosquitto, createPty, startProgram, until } from './peers.js';
import { temporaryFolder } from './tools.js';

/** Not yet started. */
export async function mosquitto(settings?: string[]) {
  const broker = await createMosquitto(temporaryFolder(), settings);
  onTestFinished(async () => void (await broker.stop()));
  return broker;
}

export async function client(url, filters?: string[], options?) {
  const connected = await connectClient(url, filters, options);
  onTestFinished(() => connected.stop());
  return connected;
}

/** Not yet plugged in. */
export function pty() {
  const device = createPty(temporaryFolder());
  onTestFinished(() => device.unplug());
  return device;
}

/**
 * A message with its own time, as a device's nth. Detectors and reports then see the same intervals however the
 * messages are bunched on the way.
 */
export function timed(values, reading: number, everyMs = 1000) {
  return { time: Date.UTC(2024, 0, 1) + reading * everyMs, ...values };
}

/** The environment in which a Node program first runs this script. */
export function preloading(script: string) {
  const file = join(temporaryFolder(), 'preload.cjs');
  writeFileSync(file, script);
  return { NODE_OPTIONS: `--require ${file}` };
}

export async function startCli(args, env = {}) {
  const program = startProgram(process.execPath, [cliPath(), ...args], env);
  onTestFinished(async () => void (await program.stop('SIGKILL')));
  return program;
}

/** `driftgate run` as the gateway `gw`, once it answers. Give a folder to start again with the same state. */
export async function startService(config, { folder = temporaryFolder(), env = {} } = {}) {
  const file = join(folder, 'config.yaml');
  const state = join(folder, 'state');
  const configure = (keys) => writeFileSync(file, stringify({ gateway: 'gw', http: 'off', state, ...keys }));
  configure(config);
  const program = await startCli(['run', '-c', file], env);
  let latest: unknown;
  /** Waits for the status to meet a condition, and gives it. */
  const status = (condition = (_status): unknown => true) =>
    until(
      async () => {
        if (program.child.exitCode !== null) throw new Error(`the service ended:\n${program.stderr}`);
        latest = await askOverSocket(state, { request: 'status' }).catch(() => undefined);
        return latest && condition(latest) && latest;
      },
      () => `${condition}\n${JSON.stringify(latest)}\n${program.stderr}`,
    );
  await status();
  return Object.assign(program, {
    folder,
    state,
    status,
    connected: () => status(({ health }) => health.links.every(({ isUp }) => isUp)),
    hasRead: (count) => status(({ health }) => health.input.readings >= count),
    events: () =>
      program.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
    reload(keys) {
      configure(keys);
      program.child.kill('SIGHUP');
    },
  });
}
