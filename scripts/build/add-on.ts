import { execFileSync } from 'node:child_process';
import { cpSync, linkSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse, stringify } from 'yaml';
import { VERSION } from '../../src/core/version.js';
import { ROOT } from './bundle.js';
import { LICENCES_FILE } from './licences.js';
import type { Arch } from './native.js';

const HOME_ASSISTANT_ARCH: Record<Arch, string> = { x64: 'amd64', arm64: 'aarch64' };

/** Writes an archive beside the binary, which unpacks to a local add-on for Home Assistant. */
export function buildAddOn(arch: Arch, binary: string, licences: string, scratch: string): void {
  const [source, name] = [join(ROOT, 'device/home-assistant'), HOME_ASSISTANT_ARCH[arch]];
  const folder = join(mkdtempSync(join(scratch, 'add-on-')), 'driftgate');
  cpSync(join(source, 'add-on'), folder, { recursive: true });
  cpSync(join(source, 'blueprint.yaml'), join(folder, 'blueprint.yaml'));
  cpSync(licences, join(folder, LICENCES_FILE));
  linkSync(binary, join(folder, 'driftgate'));
  const config = join(folder, 'config.yaml');
  writeFileSync(config, stringify({ ...parse(readFileSync(config, 'utf8')), version: VERSION, arch: [name] }));
  const archive = join(dirname(binary), `driftgate-add-on-${VERSION}-${name}.tar.gz`);
  execFileSync('tar', ['--owner=0', '--group=0', '-I', 'gzip -1', '-cf', archive, '-C', dirname(folder), 'driftgate']);
}
