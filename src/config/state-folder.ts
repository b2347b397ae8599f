import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** Where the packaged service keeps its state. */
export const SYSTEM_STATE_FOLDER = '/var/lib/driftgate';

export function defaultStateFolder(): string {
  const { STATE_DIRECTORY, XDG_STATE_HOME = '' } = process.env;
  if (STATE_DIRECTORY) return STATE_DIRECTORY.split(':')[0];
  return join(isAbsolute(XDG_STATE_HOME) ? XDG_STATE_HOME : join(homedir(), '.local', 'state'), 'driftgate');
}
