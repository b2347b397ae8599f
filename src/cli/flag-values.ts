import { InputError } from '../core/errors.js';
import { parseDurationMs } from '../core/quantities.js';

/** A flag's value if it is one of the choices. Throws InputError otherwise. */
export function choiceOf<Choice extends string>(
  flag: string,
  given: string | undefined,
  choices: readonly Choice[],
): Choice | undefined {
  const choice = choices.find((known) => known === given?.toLowerCase());
  if (given !== undefined && !choice)
    throw new InputError(`--${flag}: expected one of ${choices.join(', ')}, not "${given}"`);
  return choice;
}

/** The items of a flag that takes `a,b` and may be repeated. `\,` is a comma within an item. */
export function listOf(flag: string, given: readonly string[] | undefined): string[] | undefined {
  const items = given?.flatMap((text) => text.split(/(?<!\\),/)).map((item) => item.replaceAll('\\,', ',').trim());
  if (items?.includes('')) throw new InputError(`--${flag}: expected names separated by commas`);
  return items;
}

/** `--duration` in milliseconds: without it, for ever. */
export function durationFlag(text: string | undefined): number {
  const durationMs = text === undefined ? Number.POSITIVE_INFINITY : parseDurationMs(text);
  if (!durationMs) throw new InputError('--duration: expected a duration such as 30s, 5m, 2h or 1d');
  return durationMs;
}
