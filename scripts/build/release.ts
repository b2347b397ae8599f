// Builds what is published, in build/release: the npm tarball, and for each CPU a single binary, a .deb and a
// Home Assistant add-on.
// Usage: npm run release [-- x64|arm64]
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildAddOn } from './add-on.js';
import { buildBinary, nodeLicence } from './binary.js';
import { ROOT } from './bundle.js';
import { buildDebianPackage } from './debian.js';
import { LICENCES_FILE } from './licences.js';
import type { Arch } from './native.js';

const ARCHES: Arch[] = ['x64', 'arm64'];
const arches = process.argv.length > 2 ? (process.argv.slice(2) as Arch[]) : ARCHES;
if (!arches.every((arch) => ARCHES.includes(arch))) throw new Error(`expected ${ARCHES.join(' or ')}`);

const release = join(ROOT, 'build/release');
rmSync(release, { recursive: true, force: true });
mkdirSync(release, { recursive: true });
const scratch = mkdtempSync(join(ROOT, 'build/scratch-'));
try {
  // Packing builds dist/ first.
  execFileSync('npm', ['pack', '--loglevel=error', '--pack-destination', release], { cwd: ROOT, stdio: 'inherit' });
  const licences = join(release, LICENCES_FILE);
  writeFileSync(licences, readFileSync(join(ROOT, 'dist', LICENCES_FILE), 'utf8') + nodeLicence(arches[0]));
  for (const arch of arches) {
    const binary = join(release, `driftgate-linux-${arch}`);
    await buildBinary(arch, binary, scratch);
    buildDebianPackage(arch, binary, licences, scratch);
    buildAddOn(arch, binary, licences, scratch);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

const sha256 = (file: string): string =>
  createHash('sha256')
    .update(readFileSync(join(release, file)))
    .digest('hex');
const sums = readdirSync(release)
  .map((file) => `${sha256(file)}  ${file}\n`)
  .join('');
writeFileSync(join(release, 'SHA256SUMS'), sums);
process.stdout.write(sums);
