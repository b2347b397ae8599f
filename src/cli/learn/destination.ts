import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Config } from '../../config/load.js';
import { defaultStateFolder, SYSTEM_STATE_FOLDER } from '../../config/state-folder.js';
import { fileErrorText } from '../../core/errors.js';
import { Engine } from '../../engine/engine.js';
import type { Adoption, LearnedDevice } from '../../engine/history/adopt.js';
import { askOverSocket } from '../../service/control/control-socket.js';
import type { Request } from '../../service/control/requests.js';
import { joinDevice } from '../../service/state/device-parts.js';
import { type Site, siteOf } from '../../service/state/history-importer.js';
import { type JournalRecord, ledgerOf } from '../../service/state/journal-writer.js';
import { systemClock } from '../../service/time/clock.js';
import { Checkpoints } from '../../store/checkpoints.js';
import { Journal } from '../../store/journal.js';
import { listLearned, readLearned, writeLearned } from '../../store/learned-files.js';
import { NodeDisk } from '../../store/node-disk.js';
import { StateFolder } from '../../store/state-folder.js';

/** An engine that only holds what is given to it is not to refuse any of it. */
export const AMPLE_MEMORY = '1GiB';

/** The service that is to learn, running or stopped. */
export interface Destination {
  readonly folder: string;
  readonly isRunning: boolean;
  readonly site: Site;
}

function explained(error: unknown, folder: string): unknown {
  const isDenied = (error as NodeJS.ErrnoException).code === 'EACCES';
  return isDenied ? new Error(`permission denied for ${folder}; use sudo, or be the service's user`) : error;
}

/** Undefined if no service is running there. */
async function ask<Answer>(folder: string, request: Request): Promise<Answer | undefined> {
  try {
    return (await askOverSocket(folder, request)) as Answer;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw explained(error, folder);
  }
}

/** Reads a stopped service's state, with what is waiting to be taken up, and writes nothing. */
async function storedSite(path: string, config: Config | undefined): Promise<Site> {
  const engine = new Engine({ ...config?.engineSettings, memory: AMPLE_MEMORY }, { onEvent: () => {} });
  const folder = new StateFolder(new NodeDisk(path));
  const now = systemClock.now();
  try {
    const names = existsSync(path) ? await folder.open() : [];
    const records = names.length > 0 ? await new Journal<JournalRecord>(folder).open(names) : [];
    const checkpoints = new Checkpoints(folder);
    await checkpoints.open(names);
    await checkpoints.restore((_, parts) => {
      engine.restoreDevice(joinDevice(parts), now);
      return true;
    });
    const ledger = ledgerOf(records);
    if (ledger) engine.restoreLedger(ledger, now);
    for (const name of await listLearned(path)) {
      for (const learned of (await readLearned<LearnedDevice>(path, name)) ?? []) engine.adoptHistory(learned, now);
    }
  } catch (error) {
    throw explained(error, path);
  } finally {
    await folder.disk.release();
  }
  return siteOf(engine, config ?? { engineSettings: {}, inputs: [] }, []);
}

/** Without a folder's name it is the running service's, or else the first that exists. */
export async function findDestination(state: string | undefined, config: Config | undefined): Promise<Destination> {
  const named = state ?? config?.state;
  const folders = named ? [resolve(named)] : [...new Set([defaultStateFolder(), SYSTEM_STATE_FOLDER])];
  for (const folder of folders) {
    const site = await ask<Site>(folder, { request: 'site' });
    if (site) return { folder, isRunning: true, site };
  }
  const folder = folders.find((each) => existsSync(each)) ?? folders[0];
  return { folder, isRunning: false, site: await storedSite(folder, config) };
}

/** Gives what the service made of it, or undefined if none is running. */
export async function deliver(folder: string, devices: readonly LearnedDevice[]): Promise<Adoption[] | undefined> {
  const name = await writeLearned(folder, devices).catch((error) => {
    throw new Error(`cannot write to ${folder}: ${fileErrorText(error)}; nothing has changed`);
  });
  const outcomes = await ask<Record<string, Adoption[]>>(folder, { request: 'take-up-learned' });
  // A service that has started just now has already taken it up.
  return outcomes?.[name];
}
