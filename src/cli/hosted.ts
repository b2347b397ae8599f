/** What the container and the Home Assistant add-on share: a config file that need not exist, under other settings. */
import { existsSync } from 'node:fs';
import type { Override } from '../config/load.js';
import { readYamlFile } from '../config/yaml-file.js';

export interface OptionalFile {
  readonly path: string | undefined;
  readonly keys: Readonly<Record<string, unknown>>;
}

export function optionalFile(path: string): OptionalFile {
  return existsSync(path) ? { path, keys: Object(readYamlFile(path).data) } : { path: undefined, keys: {} };
}

/** The values of those keys that the file does not set. */
export function defaultsUnder({ keys }: OptionalFile, defaults: Record<string, unknown>, origin: string): Override[] {
  return Object.entries(defaults)
    .filter(([key, value]) => value !== undefined && (keys[key] ?? undefined) === undefined)
    .map(([key, value]) => ({ path: [key], value, flag: origin }));
}

/** Errors name what the user has set, in place of the flags of `run` that stand for it. */
export function withOwnNames<Result>(nameByFlag: Readonly<Record<string, string>>, load: () => Result): Result {
  try {
    return load();
  } catch (error) {
    if (error instanceof Error)
      error.message = error.message.replace(/--\w+|-c\b/g, (flag) => nameByFlag[flag] ?? flag);
    throw error;
  }
}
