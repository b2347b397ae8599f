import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { VERSION } from '../../src/core/version.js';
import { ROOT } from './bundle.js';
import { LICENCES_FILE } from './licences.js';
import type { Arch } from './native.js';

const DEBIAN_ARCH: Record<Arch, string> = { x64: 'amd64', arm64: 'arm64' };
const DOC = 'usr/share/doc/driftgate';

/** From the variables that Debian's own tools read. DEBEMAIL may also be `Name <address>`. */
export function maintainer({ DEBEMAIL, DEBFULLNAME }: NodeJS.ProcessEnv): string {
  const [, name, address = DEBEMAIL] = /^(.*?)\s*<(.*)>$/.exec(DEBEMAIL ?? '') ?? [];
  const field = `${DEBFULLNAME || name || 'The driftgate authors'} <${address || 'driftgate@example.invalid'}>`;
  if (/^[^<>\n]+ <[^<>@\s]+@[^<>@\s]+>$/.test(field)) return field;
  throw new Error(`DEBFULLNAME and DEBEMAIL make ${JSON.stringify(field)}, which is not a name and an address`);
}

/** The source of each file, by where it is installed. */
function contents(binary: string, licences: string): Record<string, string> {
  const copies = (from: string, to: string) =>
    readdirSync(join(ROOT, from), { recursive: true, encoding: 'utf8' })
      .filter((path) => path.includes('.'))
      .map((path) => [`${to}/${path}`, join(ROOT, from, path)]);
  return {
    'usr/bin/driftgate': binary,
    'etc/driftgate/config.yaml': join(ROOT, 'device/config.yaml'),
    'lib/systemd/system/driftgate.service': join(ROOT, 'device/driftgate.service'),
    'lib/udev/rules.d/70-driftgate.rules': join(ROOT, 'device/70-driftgate.rules'),
    [`${DOC}/README.md`]: join(ROOT, 'README.md'),
    [`${DOC}/CHANGELOG.md`]: join(ROOT, 'CHANGELOG.md'),
    [`${DOC}/copyright`]: join(ROOT, 'LICENSE'),
    [`${DOC}/${LICENCES_FILE}`]: licences,
    ...Object.fromEntries([...copies('docs', `${DOC}/docs`), ...copies('config', `${DOC}/config`)]),
  };
}

/** Writes the package beside the binary. */
export function buildDebianPackage(arch: Arch, binary: string, licences: string, scratch: string): void {
  const root = mkdtempSync(join(scratch, 'deb-'));
  const umask = process.umask(0o022);
  chmodSync(root, 0o755);
  const put = (path: string, content: string | Buffer, mode = 0o644): void => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content, { mode });
  };
  let sums = '';
  let sizeKiB = 0;
  for (const [path, source] of Object.entries(contents(binary, licences))) {
    const bytes = readFileSync(source);
    put(path, bytes, source === binary ? 0o755 : 0o644);
    sizeKiB += Math.ceil(bytes.length / 1024);
    if (!path.startsWith('etc/')) sums += `${createHash('md5').update(bytes).digest('hex')}  ${path}\n`;
  }
  const read = (name: string): string => readFileSync(join(ROOT, 'device/debian', name), 'utf8');
  const fields = [
    `Version: ${VERSION}`,
    `Architecture: ${DEBIAN_ARCH[arch]}`,
    `Maintainer: ${maintainer(process.env)}`,
    `Installed-Size: ${sizeKiB}`,
  ];
  put('DEBIAN/control', `${read('control')}${fields.join('\n')}\n`);
  put('DEBIAN/md5sums', sums);
  put('DEBIAN/conffiles', read('conffiles'));
  for (const script of ['postinst', 'prerm', 'postrm']) put(`DEBIAN/${script}`, read(script), 0o755);
  process.umask(umask);
  // gzip unpacks quickly and in little memory on a small board, and every dpkg reads it.
  execFileSync('dpkg-deb', ['--root-owner-group', '-Zgzip', '-z6', '--build', root, dirname(binary)]);
}
