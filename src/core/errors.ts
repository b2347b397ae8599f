/** The user's call, config or file is wrong. The message names the cause and the place; the exit status is 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** An optional part cannot run on this machine. Everything else goes on, and the message says why. */
export class UnavailableError extends Error {
  override readonly name = 'UnavailableError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export const FOLDER_NOT_FILE = 'it is a folder, not a file';

const FILE_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  ENOTDIR: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EISDIR: FOLDER_NOT_FILE,
  ENOSPC: 'the disk is full',
};

/** A failure of the file system, in words. */
export function fileErrorText(error: unknown): string {
  return FILE_ERRORS[(error as { code?: string }).code ?? ''] ?? messageOf(error);
}
