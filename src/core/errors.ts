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
