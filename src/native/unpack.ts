/** The system can load a library only from a file, so a single binary writes its own out on first use. */
import { mkdirSync, mkdtempSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';

export interface Assets {
  getRawAsset(key: string): ArrayBuffer;
}

/** The asset that has a package's name. Each of its files is the asset `NAME/PATH`. */
export interface Manifest {
  /** Differs whenever the files do. */
  readonly folder: string;
  readonly paths: readonly string[];
}

let temporaryCache: string | undefined;

function lastingCache(): string {
  const { CACHE_DIRECTORY, XDG_CACHE_HOME = '' } = process.env;
  if (CACHE_DIRECTORY) return CACHE_DIRECTORY.split(':')[0];
  return join(isAbsolute(XDG_CACHE_HOME) ? XDG_CACHE_HOME : join(homedir(), '.cache'), 'driftgate');
}

function createTemporaryCache(): string {
  const folder = mkdtempSync(join(tmpdir(), 'driftgate-native-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Renames into place, so that neither a power cut nor a second process meets half a file. */
function writeOnce(path: string, bytes: ArrayBuffer): void {
  if (statSync(path, { throwIfNoEntry: false })?.size === bytes.byteLength) return;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const partial = `${path}.${process.pid}`;
  try {
    writeFileSync(partial, new Uint8Array(bytes), { flush: true });
    renameSync(partial, path);
  } finally {
    rmSync(partial, { force: true });
  }
}

/** Gives the folder that stands for the package. Without a cache to write to, it lasts as long as the process. */
export function unpack(name: string, assets: Assets): string {
  const { folder, paths }: Manifest = JSON.parse(Buffer.from(assets.getRawAsset(name)).toString());
  const into = (cache: string): string => {
    for (const path of paths) writeOnce(join(cache, folder, path), assets.getRawAsset(`${name}/${path}`));
    return join(cache, folder);
  };
  try {
    return into(lastingCache());
  } catch {
    temporaryCache ??= createTemporaryCache();
    return into(temporaryCache);
  }
}
