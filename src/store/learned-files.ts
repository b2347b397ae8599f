// `driftgate learn` never writes a service's own files. It leaves one of these, which the service takes up and removes.
import { chown, mkdir, readdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { checkHeader, decodeFrame, encodeFrame, type Format, headerOf } from './frames.js';
import { NodeDisk } from './node-disk.js';

const FORMAT: Format = { format: 'learned', version: 1 };
const LEARNED_FILE = /^learned-\d+-\d+$/;
const UNFINISHED_FILE = /^learned-\d+-\d+\.tmp$/;
/** Writing takes moments, so an unfinished file that is older than this has been given up. */
const ABANDONED_MS = 3_600_000;

/** Afterwards the file is whole and durable; until then no service sees it. Gives its name. */
export async function writeLearned(folder: string, devices: readonly object[]): Promise<string> {
  const name = `learned-${Date.now()}-${process.pid}`;
  const disk = new NodeDisk(folder);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  try {
    const file = await disk.open(`${name}.tmp`, 'create');
    try {
      for (const value of [{ ...headerOf(FORMAT), count: devices.length }, ...devices])
        await file.write(encodeFrame(value));
      await file.sync();
    } finally {
      await file.close();
    }
    // Under sudo, the service's own user must be able to read it.
    const { uid, gid } = await stat(folder);
    if (process.getuid?.() === 0) await chown(join(folder, `${name}.tmp`), uid, gid);
    await disk.rename(`${name}.tmp`, name);
  } catch (error) {
    await disk.remove(`${name}.tmp`).catch(() => {});
    throw error;
  }
  await disk.syncFolder();
  return name;
}

/** The oldest first. */
export async function listLearned(folder: string): Promise<string[]> {
  const names = await readdir(folder).catch(() => []);
  return names.filter((name) => LEARNED_FILE.test(name)).sort();
}

export async function removeUnfinishedLearned(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const isAbandoned = UNFINISHED_FILE.test(name) && Date.now() - Number(name.split('-')[1]) > ABANDONED_MS;
    if (isAbandoned) await rm(join(folder, name), { force: true }).catch(() => {});
  }
}

/** Undefined if the file is damaged. Throws InputError if a newer release wrote it. */
export async function readLearned<Device>(folder: string, name: string): Promise<Device[] | undefined> {
  const bytes = await readFile(join(folder, name));
  const values: unknown[] = [];
  for (let frame = decodeFrame(bytes, 0); frame; frame = decodeFrame(bytes, frame.end)) values.push(frame.value);
  const [header, ...devices] = values;
  const isWhole =
    checkHeader(header, FORMAT, join(folder, name)) && (header as { count: unknown }).count === devices.length;
  return isWhole ? (devices as Device[]) : undefined;
}

export function removeLearned(folder: string, name: string): Promise<void> {
  return rm(join(folder, name), { force: true });
}
