import type { Command } from './command.js';

/** Each command's code is loaded only when it is called. */
export const COMMANDS: Readonly<Record<string, { summary: string; load(): Promise<Command> }>> = {
  replay: { summary: 'Print the alerts that a file of readings would have raised.', load: () => import('./replay.js') },
  analyze: { summary: 'Report on the history in a file.', load: () => import('./analyze.js') },
};
