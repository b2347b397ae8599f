/** Flags made from a flat schema of options, so that each option is described once. */
import * as z from 'zod';
import { plainMessage, problemsOf } from '../config/problems.js';
import { InputError } from '../core/errors.js';
import type { Flag, Flags } from './command.js';
import { listOf } from './flag-values.js';

interface Described {
  readonly type?: string | string[];
  readonly description?: string;
  /** From `.meta({ valueName })`: what `--help` calls the flag's value, where its type does not say. */
  readonly valueName?: string;
  readonly default?: unknown;
  readonly enum?: unknown[];
  readonly anyOf?: Described[];
  readonly items?: Described;
}

function propertiesOf(schema: z.ZodType): [key: string, described: Described][] {
  const { properties = {} } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return Object.entries(properties as Record<string, Described>);
}

/** `minLength` is `--min-length`. A switch that is on by default is turned off by `--no-…`, so its description says what that does. */
function flagName(key: string, described: Described): string {
  return (described.default === true ? 'no-' : '') + key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function takesNumber({ type, anyOf }: Described): boolean {
  return [type].flat().some((name) => name === 'number' || name === 'integer') || (anyOf?.some(takesNumber) ?? false);
}

function flagFor(key: string, described: Described): Flag {
  const { type, description = '', enum: choices, default: usual } = described;
  if (type === 'boolean') return { help: description };
  const help = [
    description,
    choices && `One of ${choices.join(', ')}.`,
    usual !== undefined && String(usual) !== '' && `Default: ${usual}.`,
  ];
  const value =
    type === 'array'
      ? 'A,B'
      : type === 'number' || type === 'integer'
        ? 'N'
        : choices
          ? 'NAME'
          : key.replace(/.*(?=[A-Z])/, '').toUpperCase();
  return { value: described.valueName ?? value, repeatable: type === 'array', help: help.filter(Boolean).join(' ') };
}

export function flagsFor(schema: z.ZodType): Flags {
  return Object.fromEntries(
    propertiesOf(schema).map(([key, described]) => [flagName(key, described), flagFor(key, described)]),
  );
}

function fromText(text: string, described: Described): string | number {
  return takesNumber(described) && text.trim() !== '' && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** The options that the flags of `flagsFor` spell. Throws InputError that names each bad flag. */
export function optionsFrom<Options>(schema: z.ZodType<Options>, flags: Readonly<Record<string, unknown>>): Options {
  const properties = new Map(propertiesOf(schema));
  const written: Record<string, unknown> = {};
  for (const [key, described] of properties) {
    const flag = flagName(key, described);
    const given = flags[flag];
    if (typeof given === 'string') written[key] = fromText(given, described);
    else if (Array.isArray(given))
      written[key] = listOf(flag, given)?.map((item) => fromText(item, described.items ?? {}));
    else if (given === true) written[key] = described.default !== true;
  }
  const result = schema.safeParse(written, { error: plainMessage });
  if (result.success) return result.data;
  const lines = problemsOf(result.error.issues).map(({ path, message }) => {
    const described = properties.get(String(path[0]));
    return described ? `--${flagName(String(path[0]), described)}: ${message}` : message;
  });
  throw new InputError(lines.join('\n'));
}
