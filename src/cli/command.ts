import { parseArgs } from 'node:util';
import { InputError } from '../core/errors.js';
import { didYouMean } from '../core/text.js';

export interface Flag {
  /** The value's name in the help, such as `FILE`. A flag without one is a switch. */
  readonly value?: string;
  readonly short?: string;
  readonly repeatable?: boolean;
  readonly help: string;
}

export type Flags = Readonly<Record<string, Flag>>;

/** What a command's module exports. It throws InputError for a bad call, config or file. */
export interface Command {
  run(args: string[]): Promise<void>;
}

export interface Syntax<Known extends Flags> {
  /** After `driftgate `, such as `replay FILE [options]`. */
  readonly usage: string;
  readonly description: string;
  readonly flags: Known;
  /** The fewest and the most arguments that are not flags. Default none. */
  readonly operands?: readonly [number, number];
  readonly examples?: readonly string[];
}

export type FlagValues<Known extends Flags> = {
  [Name in keyof Known]?: Known[Name] extends { repeatable: true }
    ? string[]
    : Known[Name] extends { value: string }
      ? string
      : boolean;
};

export interface Call<Known extends Flags> {
  readonly flags: FlagValues<Known>;
  readonly operands: string[];
}

/** Reads a command's arguments. With `--help` it prints the help and gives undefined. */
export function parseCall<const Known extends Flags>(syntax: Syntax<Known>, args: string[]): Call<Known> | undefined {
  const known: Flags = { ...syntax.flags, help: { short: 'h', help: 'Show this help.' } };
  const options = Object.fromEntries(
    Object.entries(known).map(([name, { value, short, repeatable }]) => [
      name,
      {
        type: value ? ('string' as const) : ('boolean' as const),
        multiple: repeatable ?? false,
        ...(short && { short }),
      },
    ]),
  );
  const { values, positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  if (values.help) {
    process.stdout.write(helpText(syntax, known));
    return undefined;
  }
  const refuse = (problem: string): never => {
    throw new InputError(`${problem}\nUsage: driftgate ${syntax.usage} (see --help)`);
  };
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(known, token.name)) {
      refuse(`unknown option ${token.rawName}${didYouMean(token.name, Object.keys(known), (name) => `--${name}`)}`);
    }
    const { value } = known[token.name];
    const tookNextFlag = !token.inlineValue && token.value?.startsWith('--');
    if (value && (token.value === undefined || tookNextFlag)) refuse(`${token.rawName} needs a value: ${value}`);
    if (!value && token.value !== undefined) refuse(`${token.rawName} takes no value`);
  }
  const [fewest, most] = syntax.operands ?? [0, 0];
  if (positionals.length < fewest) refuse('an argument is missing');
  if (positionals.length > most) refuse(`unexpected argument "${positionals[most]}"`);
  return { flags: values as FlagValues<Known>, operands: positionals };
}

function helpText(syntax: Syntax<Flags>, flags: Flags): string {
  const rows = Object.entries(flags).map(([name, { short, value, help, repeatable }]) => [
    `${short ? `-${short}, ` : ''}--${name}${value ? ` ${value}` : ''}`,
    repeatable ? `${help} Repeatable.` : help,
  ]);
  const width = Math.max(...rows.map(([spelling]) => spelling.length));
  const sections = [
    `Usage: driftgate ${syntax.usage}`,
    syntax.description,
    ['Options:', ...rows.map(([spelling, help]) => `  ${spelling.padEnd(width)}  ${help}`)].join('\n'),
  ];
  if (syntax.examples) sections.push(['Examples:', ...syntax.examples.map((line) => `  driftgate ${line}`)].join('\n'));
  return `${sections.join('\n\n')}\n`;
}
