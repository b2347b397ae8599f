// Builds the container image and the Home Assistant add-on from their Dockerfiles with buildah, and runs each from its
// own file system, as its own user. It needs root, and no container engine or registry.
// Usage: npx tsx scripts/acceptance/images.ts RELEASE_FOLDER [--base FOLDER] [--arch arm64] [--screenshot FILE]
// The base stands in for debian:bookworm-slim: debootstrap --variant=minbase bookworm FOLDER. Without one, a few of this
// machine's programs and libraries serve, which is quicker. For another CPU, add --foreign --arch=arm64
// --include=libstdc++6 to debootstrap, make FOLDER/srv and install qemu-user-static; the add-on is then left out.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { parse } from 'yaml';
import { Random } from '../../src/algorithms/common/random.js';
import { VERSION } from '../../src/core/version.js';
import { launchChromium } from '../../test/support/browser.js';
import { PROXY_ADDRESS, SUPERVISOR_TOKEN, startIngress, startSupervisor } from '../../test/support/home-assistant.js';
import { connectClient, freePort, startMosquitto, startProgram, until } from '../../test/support/peers.js';
import { ROOT } from '../build/bundle.js';
import { alertsByRoute } from './main-job.js';

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  options: { base: text, arch: text, screenshot: text },
  allowPositionals: true,
});
if (positionals.length !== 1) throw new Error('name the folder that `npm run release` filled');
const release = resolve(positionals[0]);
const ownArch = process.arch === 'x64' ? 'amd64' : process.arch;
const arch = values.arch ?? ownArch;
const scratch = mkdtempSync(join(tmpdir(), 'driftgate-images-'));
/** The one folder of this machine that the images see, under the same name. */
const shared = join(scratch, 'shared');
const BASE = 'localhost/base';

interface Image {
  readonly root: string;
  readonly config: {
    User: string;
    Env: string[];
    Entrypoint: string[];
    Cmd: string[];
    Healthcheck?: { Test: string[] };
  };
}

function buildah(...args: string[]): string {
  const store = ['--root', join(scratch, 'store'), '--runroot', join(scratch, 'run'), '--storage-driver', 'vfs'];
  return execFileSync('buildah', [...store, ...args], { encoding: 'utf8' }).trim();
}

function smallBase(): string {
  const folder = join(scratch, 'base');
  const programs = ['/bin/sh', '/bin/chmod', '/usr/bin/flock'];
  const binary = join(release, `driftgate-linux-${process.arch}`);
  const libraries = execFileSync('ldd', [...programs, binary], { encoding: 'utf8' }).match(/\/\S+(?= \(0x)/g) ?? [];
  for (const path of new Set([...programs, ...libraries])) cpSync(path, join(folder, path), { dereference: true });
  for (const name of ['srv', 'tmp', 'proc', 'dev', 'etc']) mkdirSync(join(folder, name));
  return folder;
}

function build(name: string, dockerfile: string, context: string): Image {
  const how = ['--isolation', 'chroot', '--format', 'docker', '--pull-never', '--quiet', '--platform', `linux/${arch}`];
  buildah('build', ...how, '--build-arg', `BASE=${BASE}`, '-t', name, '-f', dockerfile, context);
  const { config } = JSON.parse(buildah('inspect', '--type', 'image', name)).Docker;
  const root = buildah('mount', buildah('from', '--pull-never', '--arch', arch, name));
  chmodSync(root, 0o755);
  mkdirSync(join(root, shared), { recursive: true });
  if (arch !== ownArch) cpSync('/usr/bin/qemu-aarch64-static', join(root, 'emulator'));
  return { root, config };
}

/** The command line that runs the image's program, with only the image's environment and these variables. */
function inside({ root, config }: Image, env: Record<string, string> = {}, unshare: string[] = []): string[] {
  const prepare = [
    `mount -t proc proc "$0/proc"; mount --rbind /dev "$0/dev"; mount --bind ${shared} "$0${shared}"`,
    // What udev does for a real port.
    `if [ -e ${shared}/tty ]; then chgrp 20 ${shared}/tty; chmod 660 ${shared}/tty; fi`,
    'exec "$@"',
  ].join('\n');
  const variables = [...config.Env, ...Object.entries(env).map((pair) => pair.join('='))];
  const program = arch === ownArch ? config.Entrypoint : ['/emulator', `/usr/bin/${config.Entrypoint[0]}`];
  const enter = ['/usr/sbin/chroot', `--userspec=${config.User || '0:0'}`, root, ...program];
  return ['unshare', '--mount', ...unshare, 'sh', '-ec', prepare, root, 'env', '-i', ...variables, ...enter];
}

/** Starts the image's own command as process 1. */
function start(image: Image, env: Record<string, string>, flags: string[] = []) {
  const [command, ...args] = inside(image, env, ['--pid', '--fork', '--kill-child']);
  const program = startProgram(command, [...args, ...image.config.Cmd, ...flags]);
  const { pid } = program.child;
  return {
    logged: program.logged,
    async stop(): Promise<void> {
      process.kill(Number(execFileSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' })), 'SIGTERM');
      assert.equal(await program.exited, 0, program.stderr);
    },
  };
}

async function step(name: string, check: () => unknown): Promise<void> {
  await check();
  console.log(`  ok: ${name}`);
}

async function tryContainer(url: string, peer: Awaited<ReturnType<typeof connectClient>>): Promise<void> {
  const image = build('driftgate', join(ROOT, 'device/container/Dockerfile'), release);
  await step('its user is not root', () => assert.match(image.config.User, /^[1-9]/));
  await step('MQTT, a serial port and replay give the same alerts', async () => {
    const random = new Random(1);
    const rows = Array.from({ length: 400 }, (_, row) => ({
      time: new Date(Date.UTC(2024, 2, 1) + row * 1000).toISOString(),
      temp: (row < 300 ? 60 : 90) + 0.3 * random.normal(),
    }));
    const { replay, mqtt, serial } = await alertsByRoute(inside(image), shared, rows);
    assert.ok(replay.length > 0);
    assert.deepEqual({ mqtt, serial }, { mqtt: replay, serial: replay });
  });
  await step('as process 1 it reads its environment, tells its health, stops cleanly and keeps its state', async () => {
    const env = { DRIFTGATE_MQTT: url, DRIFTGATE_HTTP: `127.0.0.1:${await freePort()}` };
    const [command, ...args] = [...inside(image, env), ...(image.config.Healthcheck?.Test.slice(2) ?? [])];
    const health = (): Promise<number | null> => startProgram(command, args).exited;
    const first = start(image, env);
    await until(async () => (await health()) === 0);
    await until(async () => {
      await peer.publish('cellar', { water_leak: true });
      return peer.textsOn('driftgate/driftgate/alerts/cellar').length > 0;
    });
    await first.stop();
    assert.equal(await health(), 1);
    const second = start(image, env);
    await second.logged(/with 1 device known in \/var\/lib\/driftgate/);
    await second.stop();
  });
}

async function tryAddOn(port: number, peer: Awaited<ReturnType<typeof connectClient>>): Promise<void> {
  const archive = `driftgate-add-on-${VERSION}-${arch === 'arm64' ? 'aarch64' : arch}.tar.gz`;
  execFileSync('tar', ['-xzf', join(release, archive), '-C', scratch]);
  const folder = join(scratch, 'driftgate');
  const manifest = parse(readFileSync(join(folder, 'config.yaml'), 'utf8'));
  assert.equal(manifest.version, VERSION);
  chmodSync(join(folder, 'driftgate'), 0o644);
  const image = build('add-on', join(folder, 'Dockerfile'), folder);
  mkdirSync(join(image.root, 'data'));
  writeFileSync(join(image.root, 'data/options.json'), JSON.stringify(manifest.options));

  const [supervisor, pagePort] = [await startSupervisor(), await freePort()];
  supervisor.mqtt = { host: '127.0.0.1', port };
  const ingress = await startIngress(pagePort);
  const places = ['--supervisor', supervisor.url, '--ingress', PROXY_ADDRESS, '--listen', `127.0.0.1:${pagePort}`];
  const addOn = start(image, { SUPERVISOR_TOKEN }, places);
  const browser = await launchChromium(execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim());
  const alerts = (): string => peer.textsOn('driftgate/home-assistant/alerts/').join();
  try {
    await step("the add-on finds the Supervisor's broker, and announces itself", async () => {
      await until(async () => {
        await peer.publish('kitchen', { smoke: true });
        return alerts() && peer.textsOn('homeassistant/').length > 0;
      });
    });
    await step('an incident is acknowledged in a frame behind the proxy, and nobody else is served', async () => {
      const page = await browser.newPage();
      await page.goto(ingress.url);
      const button = page.frameLocator('iframe').getByRole('button', { name: 'Acknowledge' }).first();
      await button.waitFor({ timeout: 120_000 });
      if (values.screenshot) await page.screenshot({ path: values.screenshot });
      await button.click();
      await until(() => alerts().includes('"acknowledged":true'));
      assert.equal((await fetch(`http://127.0.0.1:${pagePort}/`)).status, 403);
    });
    await step('it stops cleanly, with its state in /data', async () => {
      await addOn.stop();
      assert.ok(readdirSync(join(image.root, 'data/state')).some((name) => name.startsWith('checkpoint')));
    });
  } finally {
    await browser.close();
    for (const server of [supervisor, ingress]) server.stop();
  }
}

try {
  mkdirSync(shared);
  chmodSync(shared, 0o777);
  const base = buildah('from', 'scratch');
  buildah('add', '--quiet', base, values.base ?? smallBase(), '/');
  buildah('config', '--arch', arch, '--env', 'PATH=/usr/bin:/bin', base);
  buildah('commit', '--quiet', '--rm', base, BASE);
  const broker = await startMosquitto(scratch);
  const peer = await connectClient(broker.url, ['driftgate/#', 'homeassistant/#']);
  await tryContainer(broker.url, peer);
  if (arch === ownArch) await tryAddOn(broker.port, peer);
} catch (error) {
  console.error(error);
  process.exitCode = 1;
}
// The mounts were made in namespaces of their own, so none is under it here.
rmSync(scratch, { recursive: true, force: true });
// This ends the programs that are still running.
process.exit();
