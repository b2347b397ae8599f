// Tries what `npm run release` built as a user would, outside the checkout.
// Usage: npx tsx scripts/acceptance/packages.ts BINARY|TARBALL|GIT_URL...
// An arm64 binary runs under qemu on another CPU: apt install qemu-user-static libc6-arm64-cross libstdc++6-arm64-cross
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Random } from '../../src/algorithms/common/random.js';
import { selfSigned } from '../../test/support/certificate.js';
import { freePort, startProgram, until } from '../../test/support/peers.js';
import { startSmtpServer } from '../../test/support/smtp.js';
import { ROOT } from '../build/bundle.js';
import { alertsByRoute } from './main-job.js';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const random = new Random(1);
const ROWS = Array.from({ length: 1200 }, (_, row) => ({
  time: new Date(Date.UTC(2024, 2, 1) + row * 1000).toISOString(),
  temp: 60 + (row >= 1000 && row < 1100 ? 6 : 0.3) * random.normal(),
  flow: 32 + 0.2 * random.normal(),
}));

const LIBRARY_USER = `
import { type AlertEvent, Engine } from 'driftgate';
import * as algorithms from 'driftgate/algorithms';
const events: AlertEvent[] = [];
const engine = new Engine({}, { onEvent: (event) => events.push(event) });
const mean: algorithms.AdaptiveMean = new algorithms.AdaptiveMean();
// @ts-expect-error: the types are real
void (() => engine.noSuchMethod());
console.log(typeof mean.update, String(engine.counters.readings));
`;

function run([command, ...args]: string[], ...more: string[]): { stdout: string; stderr: string } {
  const { status, stdout, stderr } = spawnSync(command, [...args, ...more], { encoding: 'utf8' });
  assert.equal(status, 0, `${more.join(' ')} failed:\n${stdout}${stderr}`);
  return { stdout, stderr };
}

async function step(name: string, check: () => unknown): Promise<void> {
  await check();
  console.log(`  ok: ${name}`);
}

async function tryDemo([command, ...args]: string[]): Promise<void> {
  const address = `127.0.0.1:${await freePort()}`;
  const demo = startProgram(command, [...args, 'demo', '--http', address, '--format', 'jsonl']);
  await until(
    () => demo.stdout.includes('"raised"') || demo.child.exitCode !== null,
    () => demo.stderr,
  );
  assert.match(demo.stdout, /"raised"/, demo.stderr);
  assert.match(await (await fetch(`http://${address}/`)).text(), /<script[\s\S]*uPlot/);
  assert.match(await (await fetch(`http://${address}/metrics`)).text(), /^driftgate_/m);
  assert.equal(await demo.stop(), 0, demo.stderr);
}

function tryModel(cli: string[], file: string): void {
  const { stdout, stderr } = run(cli, 'replay', file, '--detectors', 'surprisal', '--format', 'jsonl');
  assert.match(stdout, /"detectors":\["surprisal"\]/, stderr);
}

async function tryEmail([command, ...args]: string[], folder: string): Promise<void> {
  const certificate = selfSigned(folder);
  const smtp = await startSmtpServer(certificate);
  const login = { url: smtp.wantsLogin, ca: certificate.ca, username: 'ann', password: 'hush@1' };
  const outputs = [{ type: 'email', ...login, from: 'gw@example.org', to: 'ann@example.org' }];
  const [file, inputs] = [join(folder, 'email.yaml'), [{ type: 'serial', path: 'no-port' }]];
  writeFileSync(file, JSON.stringify({ gateway: 'gw', state: 'email-state', http: 'off', inputs, outputs }));
  const service = startProgram(command, [...args, 'run', '-c', file]);
  await until(
    async () => (await startProgram(command, [...args, 'status', '-c', file]).exited) === 0,
    () => service.stderr,
  );
  run([command, ...args], 'test-alert', '-c', file);
  await until(() => smtp.mails().some(({ headers, tls }) => tls && headers.Subject === 'Test: driftgate gw'));
  await Promise.all([service.stop(), smtp.stop()]);
}

async function tryCommand(cli: string[], folder: string): Promise<void> {
  await step('version', () => assert.equal(run(cli, '--version').stdout, `${version}\n`));
  await step('MQTT, a pty and replay give the same alerts', async () => {
    const { replay, mqtt, serial } = await alertsByRoute(cli, folder, ROWS);
    assert.ok(replay.length > 0);
    assert.deepEqual({ mqtt, serial }, { mqtt: replay, serial: replay });
  });
  await step('an ONNX model finds the fault', () => tryModel(cli, join(folder, 'pump.jsonl')));
  await step('a test alert goes by e-mail, over TLS', () => tryEmail(cli, folder));
  await step('the demo alerts and serves its page', () => tryDemo(cli));
}

async function tryBinary(path: string, folder: string): Promise<void> {
  const [alone, temporary] = [join(folder, 'alone'), join(folder, 'tmp')];
  for (const made of [alone, temporary]) mkdirSync(made);
  copyFileSync(path, join(alone, 'driftgate'));
  const isForeign = path.endsWith('arm64') && process.arch !== 'arm64';
  const emulator = isForeign ? ['/usr/bin/qemu-aarch64-static', '-L', '/usr/aarch64-linux-gnu'] : [];
  const environment = ['env', '-i', '-C', alone, 'PATH=/nonexistent', `TMPDIR=${temporary}`];
  const cli = (home: string): string[] => [...environment, `HOME=${home}`, ...emulator, './driftgate'];
  await tryCommand(cli(folder), folder);
  await step('it needs no home folder, and leaves nothing behind', () => {
    tryModel(cli('/dev/null'), join(folder, 'pump.jsonl'));
    assert.deepEqual([readdirSync(alone), readdirSync(temporary)], [['driftgate'], []]);
  });
}

async function tryNpmPackage(source: string, cwd: string): Promise<void> {
  writeFileSync(join(cwd, 'package.json'), '{"type":"module"}');
  execFileSync('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error', source], { cwd });
  await tryCommand([join(cwd, 'node_modules/.bin/driftgate')], cwd);
  await step('the library entries compile and run', () => {
    writeFileSync(join(cwd, 'user.ts'), LIBRARY_USER);
    const tsc = join(ROOT, 'node_modules/.bin/tsc');
    run(['env', '-C', cwd, tsc], '--strict', '--module', 'nodenext', '--target', 'es2022', 'user.ts');
    assert.equal(run([process.execPath], join(cwd, 'user.js')).stdout, 'function 0\n');
  });
}

const sources = process.argv.slice(2);
if (sources.length === 0) throw new Error('name a binary, a tarball or a git URL');
for (const source of sources) {
  console.log(source);
  const folder = mkdtempSync(join(tmpdir(), 'driftgate-package-'));
  try {
    if (source.startsWith('git+')) await tryNpmPackage(source, folder);
    else await (source.endsWith('.tgz') ? tryNpmPackage : tryBinary)(resolve(source), folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
