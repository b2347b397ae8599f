import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, delimiter, join } from 'node:path';
import type { Manifest } from '../../src/native/unpack.js';
import { ROOT } from './bundle.js';
import { CHUNKS_FILE } from './chunks.js';
import { licenceSection } from './licences.js';
import { type Arch, nativeFiles } from './native.js';

const NODE_VERSION = '22.24.0';
/** Of the npm packages node-linux-ARCH. They cannot be in the lock file, since each installs on one CPU only. */
const NODE_SHA512: Record<Arch, string> = {
  x64: 'vZYPlB3Ivt4JXaj4/JyQy3FOgL8BrEwEoNMhjDA5NgzfkuuoYq3alI41jqdAMjOXbTp1Uc4mLtkU4YJFeVkKIw==',
  arm64: '+QnrFxw9BR1/ucZqYz0vDhgTJ3twG6NC0w3zzOVRdeJvSGgE09t+FWRzTz2IRL2eNUkYx22WFoA28DKqe9mLHg==',
};

/** The folder of the Node.js that goes into a binary, fetched once. */
function nodeFolder(arch: Arch): string {
  const name = `node-linux-${arch}`;
  const folder = join(ROOT, 'build', `${name}-${NODE_VERSION}`);
  if (existsSync(folder)) return folder;
  const cwd = `${folder}.partial`;
  mkdirSync(cwd, { recursive: true });
  execFileSync('npm', ['pack', '--loglevel=error', '--pack-destination', cwd, `${name}@${NODE_VERSION}`], { cwd });
  const archive = join(cwd, `${name}-${NODE_VERSION}.tgz`);
  if (createHash('sha512').update(readFileSync(archive)).digest('base64') !== NODE_SHA512[arch]) {
    throw new Error(`${archive} is not the file that was expected`);
  }
  execFileSync('tar', ['-xzf', archive, '--no-same-owner', 'package/bin/node', 'package/LICENSE'], { cwd });
  renameSync(join(cwd, 'package'), folder);
  rmSync(cwd, { recursive: true });
  return folder;
}

export function nodeLicence(arch: Arch): string {
  const text = readFileSync(join(nodeFolder(arch), 'LICENSE'), 'utf8');
  return licenceSection(`Node.js ${NODE_VERSION}, in the single binaries and the Debian packages`, text);
}

/** The path of each asset by its key, as src/native/unpack.ts reads them. */
function writeAssets(arch: Arch, scratch: string): Record<string, string> {
  const assets: Record<string, string> = { [CHUNKS_FILE]: join(ROOT, 'dist', CHUNKS_FILE) };
  for (const { name, folder, paths } of nativeFiles(arch)) {
    const hash = createHash('sha256');
    for (const path of paths) {
      assets[`${name}/${path}`] = join(folder, path);
      hash.update(readFileSync(join(folder, path)));
    }
    const manifest: Manifest = { folder: `${basename(name)}-${hash.digest('hex').slice(0, 16)}`, paths };
    assets[name] = join(scratch, `${manifest.folder}.json`);
    writeFileSync(assets[name], JSON.stringify(manifest));
  }
  return assets;
}

/** Joins Node.js, the command's code and the compiled libraries into one file. `scratch` must be inside the checkout. */
export async function buildBinary(arch: Arch, output: string, scratch: string): Promise<void> {
  // pkg's command line always downloads its Node.js from nodejs.org; this function takes ours.
  const sea = createRequire(import.meta.url)('@yao-pkg/pkg/lib-es5/sea.js').default;
  const nodePath = join(nodeFolder(arch), 'bin/node');
  const environment = { ...process.env };
  // pkg runs the `node` on the path, which must be of the same version, and `npx postject` in the temporary folder.
  process.env.PATH = [join(nodeFolder(process.arch as Arch), 'bin'), process.env.PATH].join(delimiter);
  process.env.TMPDIR = scratch;
  try {
    await sea(join(ROOT, 'dist/cli.cjs'), {
      nodePath,
      targets: [{ nodeRange: 'node22', platform: 'linux', arch, output }],
      // Each of V8's four helper threads would keep 3 MB that the compiler has finished with.
      seaConfig: { execArgv: ['--v8-pool-size=1'], assets: writeAssets(arch, scratch) },
    });
  } finally {
    delete process.env.TMPDIR;
    Object.assign(process.env, environment);
  }
  // pkg hides a failure of this step, and leaves plain Node.js.
  if (statSync(output).size <= statSync(nodePath).size) throw new Error(`postject put nothing into ${output}`);
}
