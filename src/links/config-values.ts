import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import * as z from 'zod';
import { fileErrorText } from '../core/errors.js';

/** A password or token. Printing it, or anything that holds it, never shows the text. */
export class Secret {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  reveal(): string {
    return this.#text;
  }

  toString(): string {
    return '[secret]';
  }

  toJSON(): string {
    return this.toString();
  }
}

/** Equal for equal options, secrets included. It is for comparing, and must never be shown. */
export function fingerprint(options: unknown): string {
  return JSON.stringify(options ?? null, function (this: Record<string, unknown>, key: string, value: unknown) {
    const original = this[key];
    return original instanceof Secret ? original.reveal() : value;
  });
}

export interface Environment {
  get(name: string): string | undefined;
  /** Ends the sentence that a variable is not set. */
  readonly whereSought: string;
}

export interface Surroundings {
  /** Where relative paths start. */
  readonly folder: string;
  /** False for commands that connect to nothing, which must work without the secrets and certificates. */
  readonly connects: boolean;
  /** Default: the process's. */
  readonly environment?: Environment;
}

let surroundings: Surroundings = { folder: '.', connects: true };

/** Runs a synchronous parse in which the schemas below see these surroundings; zod has no other way to pass them. */
export function parseWithin<Result>(given: Surroundings, parse: () => Result): Result {
  const previous = surroundings;
  surroundings = given;
  try {
    return parse();
  } finally {
    surroundings = previous;
  }
}

export function resolvePath(path: string): string {
  return path.startsWith('~/') ? join(homedir(), path.slice(2)) : resolve(surroundings.folder, path);
}

function readOrReport(path: string, context: z.RefinementCtx): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    context.addIssue({ code: 'custom', message: `cannot read ${path}: ${fileErrorText(error)}` });
    return '';
  }
}

/** Gives an absolute path. */
export const pathSchema = z.string().min(1).transform(resolvePath).meta({ title: 'path' });

/** Gives the absolute path of a certificate or key. */
export const pemFileSchema = z
  .string()
  .min(1)
  .transform((given, context) => {
    if (given.includes('-----BEGIN')) {
      context.addIssue({ code: 'custom', message: 'expected the path of a file, not its contents' });
      return z.NEVER;
    }
    const path = resolvePath(given);
    const text = surroundings.connects ? readOrReport(path, context) : '';
    if (text && !text.includes('-----BEGIN'))
      context.addIssue({ code: 'custom', message: `${path} is not a PEM file` });
    return path;
  })
  .meta({ title: 'path' });

const UNREAD_SECRET = 'unread secret'.repeat(3);

/** The text itself, `{env: NAME}` or `{file: PATH}`. Gives a Secret. */
export const secretSchema = z
  .union([z.string(), z.strictObject({ env: z.string().min(1) }), z.strictObject({ file: z.string().min(1) })], {
    error: 'expected text in quotes, {env: NAME} or {file: PATH}',
  })
  .transform((given, context) => {
    if (typeof given === 'string') {
      if (/^\$\{\w+\}$/.test(given)) {
        context.addIssue({ code: 'custom', message: 'to read an environment variable, write {env: NAME}' });
      }
      return new Secret(given);
    }
    if (!surroundings.connects) return new Secret(UNREAD_SECRET);
    if ('file' in given)
      return new Secret(readOrReport(resolvePath(given.file), context).replace(/^\ufeff|\r?\n$/g, ''));
    const { environment } = surroundings;
    const text = environment ? environment.get(given.env) : process.env[given.env];
    if (!text) {
      const message = `the environment variable ${given.env} is not set${environment?.whereSought ?? ''}`;
      context.addIssue({ code: 'custom', message });
    }
    return new Secret(text ?? '');
  })
  .meta({ title: 'secret' });

/** A secret that must pass a test, wherever it is read. */
export function checkedSecretSchema(isValid: (text: string) => boolean, expectation: string): typeof secretSchema {
  return secretSchema
    .refine((secret) => secret.reveal() === UNREAD_SECRET || isValid(secret.reveal()), expectation)
    .meta({ title: 'secret' });
}
