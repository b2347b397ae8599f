import type * as z from 'zod';
import { didYouMean } from '../core/text.js';

export type Path = readonly PropertyKey[];

export interface Problem {
  readonly path: Path;
  /** It never quotes a value that could be a secret. */
  readonly message: string;
}

const NOUNS: Readonly<Record<string, string>> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys and values',
  record: 'keys and values',
};

function nounFor(value: unknown): string {
  if (value === null) return 'nothing';
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  return NOUNS[Array.isArray(value) ? 'array' : typeof value] ?? 'something else';
}

function typeAdvice(expected: string, given: unknown): string {
  if (given === null && expected === 'string') return '; text that starts with # needs quotes';
  if (expected === 'string' && typeof given !== 'object') return '; put it in quotes';
  if (expected === 'array' && given !== null) return '; write [a, b], or start each entry with "- "';
  if (/^(number|int)$/.test(expected) && /^-?\d+,\d+$/.test(String(given))) return '; the decimal mark is a point';
  return '';
}

function choiceMessage(choices: readonly unknown[], given: unknown): string {
  const words = choices.map(String);
  const guess = typeof given === 'string' && words.length > 2 ? didYouMean(given, words) : '';
  return `expected ${words.length > 1 ? 'one of ' : ''}${words.join(', ')}${guess}`;
}

/** Zod's error map. For unknown keys it gives one line for each, which `problemsOf` takes apart again. */
export function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type': {
      const expected = NOUNS[issue.expected] ?? issue.expected;
      if (issue.input === undefined) return `is missing; expected ${expected}`;
      return `expected ${expected}, not ${nounFor(issue.input)}${typeAdvice(issue.expected, issue.input)}`;
    }
    case 'invalid_value':
      return choiceMessage(issue.values, issue.input);
    case 'invalid_union': {
      const { discriminator, options } = issue as { discriminator?: string; options?: unknown[] };
      if (!discriminator || !options) return undefined;
      return choiceMessage(options, (issue.input as Record<string, unknown>)[discriminator]);
    }
    case 'too_small':
      if (issue.origin !== 'number') return issue.minimum === 1 ? 'must not be empty' : undefined;
      return `expected ${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
    case 'too_big':
      return issue.origin === 'number'
        ? `expected ${issue.inclusive ? 'at most' : 'less than'} ${issue.maximum}`
        : undefined;
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodObject | undefined)?.shape ?? {});
      const advise = (key: string): string =>
        known.length > 0
          ? `unknown key${didYouMean(key, known) || `; the keys here are ${known.join(', ')}`}`
          : 'unknown key';
      return issue.keys.map(advise).join('\n');
    }
    default:
      return undefined;
  }
}

/** Whether a union's alternative is for another kind of value altogether. */
function isOtherKind(issues: readonly z.core.$ZodIssue[]): boolean {
  return issues.some(({ code, path }) => path.length === 0 && (code === 'invalid_type' || code === 'invalid_value'));
}

export function problemsOf(issues: readonly z.core.$ZodIssue[], parent: Path = []): Problem[] {
  return issues.flatMap((issue): Problem[] => {
    const path = [...parent, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      const messages = issue.message.split('\n');
      return issue.keys.map((key, index) => ({ path: [...path, key], message: messages[index] ?? messages[0] }));
    }
    if (issue.code === 'invalid_key') return problemsOf(issue.issues, path);
    if (issue.code !== 'invalid_union' || issue.errors.length === 0) return [{ path, message: issue.message }];
    const meant = issue.errors.filter((alternative) => !isOtherKind(alternative));
    if (meant.length === 1) return problemsOf(meant[0], path);
    if (issue.message !== 'Invalid input') return [{ path, message: issue.message }];
    const expectations = issue.errors.map(([{ message }]) => message.replace(/^expected |(, not |; ).*/g, ''));
    return [{ path, message: `expected ${[...new Set(expectations)].join(', or ')}` }];
  });
}

/** `inputs[0].baud`. */
export function pathText(path: Path): string {
  // Without a space after its colon, a secret is part of its key.
  const keyText = (key: string): string => key.replace(/(password|token)[:=\s].*/is, '$1:...').slice(0, 64);
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${keyText(String(step))}`));
  return steps.join('').replace(/^\./, '');
}
