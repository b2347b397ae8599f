import { resolve } from 'node:path';
import { defaultStateFolder, SYSTEM_STATE_FOLDER } from '../config/state-folder.js';
import { askOverSocket } from '../service/control/control-socket.js';
import type { Request } from '../service/control/requests.js';
import type { FlagValues } from './command.js';

/** How a command finds a running service. */
export const WHERE_FLAGS = {
  state: { value: 'DIR', help: `The service's state folder. Default: your own, then ${SYSTEM_STATE_FOLDER}.` },
  config: { short: 'c', value: 'FILE', help: "The service's config, to take the state folder from." },
} as const;

export async function foldersToTry({ state, config }: FlagValues<typeof WHERE_FLAGS>): Promise<string[]> {
  const named = state ?? (config && (await import('../config/load.js')).loadConfig(config).state);
  return named ? [resolve(named)] : [...new Set([defaultStateFolder(), SYSTEM_STATE_FOLDER])];
}

export async function askService<Answer>(flags: FlagValues<typeof WHERE_FLAGS>, request: Request): Promise<Answer> {
  const folders = await foldersToTry(flags);
  for (const folder of folders) {
    try {
      return (await askOverSocket(folder, request)) as Answer;
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (code === 'EACCES') throw new Error(`permission denied for ${folder}; use sudo, or be the service's user`);
      if (!['ENOENT', 'ENOTDIR', 'ECONNREFUSED'].includes(code)) throw error;
    }
  }
  throw new Error(
    `no service is running with its state in ${folders.join(' or ')}; name its folder with --state, or if it failed to start, see its log (journalctl -u driftgate)`,
  );
}
