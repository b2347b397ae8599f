import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cliPath, runCli } from '../support/cli.js';
import { client, mosquitto, startService } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks } from '../support/tools.js';

const QUESTION = '[y/N]';
const [CTRL_C, CTRL_D] = ['\x03', '\x04'];

/** A service with one open incident, on the device `freezer`. */
async function alerting(severity) {
  const broker = await (await mosquitto()).start();
  const service = await startService({ mqtt: broker.url, rules: [{ limit: { max: -12, severity } }] });
  await service.connected();
  await (await client(broker.url)).publish('freezer', { temperature: -5 });
  await service.status(({ incidents }) => incidents.length === 1);
  return { state: service.state, openCount: async () => (await service.status()).incidents.length };
}

/** Runs `dismiss` in a pseudo-terminal, and types the keys if it asks. */
async function dismissAtTerminal(state, keys, flags = '') {
  const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, CLI: cliPath(), STATE: state };
  const command = `exec "$NODE" "$CLI" dismiss freezer --state "$STATE" ${flags}`;
  const child = spawn('script', ['--quiet', '--return', '--command', command, '/dev/null'], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const closed = once(child, 'close');
  let screen = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    screen += text;
  });
  await until(() => screen.includes(QUESTION) || child.exitCode !== null);
  if (screen.includes(QUESTION)) child.stdin.write(keys);
  const [status] = await closed;
  return { status, screen };
}

describe.skipIf(lacks('mosquitto', 'script'))('dismiss', () => {
  test('asks about a critical incident at a terminal, and takes only yes for yes', async () => {
    const { state, openCount } = await alerting('critical');
    for (const keys of ['\r', 'n\r', 'yesterday\r', CTRL_C, CTRL_D]) {
      const { status, screen } = await dismissAtTerminal(state, keys);
      expect(screen, JSON.stringify(keys)).toMatch(/critical freezer: .*\[y\/N\]/s);
      expect(status).not.toBe(0);
      expect(await openCount()).toBe(1);
    }
    expect(await dismissAtTerminal(state, 'Y\r')).toMatchObject({ status: 0 });
    expect(await openCount()).toBe(0);
  });

  test.each([
    ['critical', '--yes'],
    ['warning', ''],
  ])('shows a %s incident without asking, given "%s"', async (severity, flags) => {
    const { state, openCount } = await alerting(severity);
    const { status, screen } = await dismissAtTerminal(state, 'n\r', flags);
    expect(screen).toContain(`${severity} freezer: `);
    expect(screen).not.toContain(QUESTION);
    expect(status).toBe(0);
    expect(await openCount()).toBe(0);
  });

  test('does not ask a script', async () => {
    const { state, openCount } = await alerting('critical');
    expect(await runCli(['dismiss', 'freezer', '--state', state])).toMatchObject({ status: 0, stderr: '' });
    expect(await openCount()).toBe(0);
  });
});
