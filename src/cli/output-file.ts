import { statSync } from 'node:fs';
import { fileErrorText, InputError } from '../core/errors.js';

/** Does work on the file that a flag names. A failure becomes an InputError that names both. */
export function writing<Result>(flag: string, path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw new InputError(`--${flag}: cannot write ${path}: ${fileErrorText(error)}`);
  }
}

/** Throws InputError if writing to `path` would destroy a file that is being read. */
export function refuseToOverwrite(flag: string, path: string, inputPaths: readonly string[]): void {
  const identity = (file: string): string | undefined => {
    try {
      const status = statSync(file);
      return status.isFile() ? `${status.dev}:${status.ino}` : undefined;
    } catch {
      return undefined;
    }
  };
  const target = identity(path);
  if (target && inputPaths.some((input) => identity(input === '-' ? '/dev/stdin' : input) === target)) {
    throw new InputError(`--${flag}: ${path} is being read; choose another name`);
  }
}
