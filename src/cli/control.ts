import { createInterface } from 'node:readline/promises';
import { pathText, plainMessage, problemsOf } from '../config/problems.js';
import { InputError } from '../core/errors.js';
import { printable } from '../core/text.js';
import { type CommandResult, commandSchema, type EngineCommand } from '../engine/commands/schema.js';
import type { DismissalEffect } from '../service/control/requests.js';
import { askService, WHERE_FLAGS } from './ask-service.js';
import { type Command, type Flags, type FlagValues, parseCall } from './command.js';

export type ControlName = Exclude<EngineCommand['command'], 'set' | 'name-mode'>;
type Where = FlagValues<typeof WHERE_FLAGS>;

const ID_FLAG = { id: { value: 'ID', help: 'One incident, in place of a device.' } };
const PATTERN_HELP = 'DEVICE is a name or a pattern with *, + or #.';

const SYNTAX_BY_NAME: Readonly<Record<ControlName, { description: string; flags?: Flags }>> = {
  acknowledge: {
    description: `Says that you know of a device's open incidents. They stay open, reminders stop, and nothing is learned.\n${PATTERN_HELP}`,
    flags: ID_FLAG,
  },
  dismiss: {
    description: `Closes a device's open incidents, or one by its id, and takes the present state as normal.\n${PATTERN_HELP}`,
    flags: { ...ID_FLAG, yes: { help: 'Do not ask first about a critical incident. It asks only on a terminal.' } },
  },
  undismiss: {
    description: "Takes back what one dismissal taught. `driftgate status` lists each device's dismissals.",
    flags: { id: { value: 'ID', help: 'The incident that was dismissed.' } },
  },
  mute: {
    description: `Holds back the alerts of a device for a while, such as during maintenance.\n${PATTERN_HELP}`,
    flags: { for: { value: 'DURATION', help: 'How long. Default: 1h.' } },
  },
  unmute: { description: `Ends a mute early.\n${PATTERN_HELP}` },
  relearn: { description: 'Discards what was learned about a device, which then starts learning afresh.' },
  forget: { description: 'Removes a device that is gone for good. If it reports again, it is new.' },
};

/** Has a running service obey a command, and prints its answer. */
export async function submit(where: Where, command: Record<string, unknown>): Promise<void> {
  const [problem] = problemsOf(commandSchema.safeParse(command, { error: plainMessage }).error?.issues ?? []);
  if (problem) throw new InputError(`${pathText(problem.path) || command.command}: ${problem.message}`);
  const { ok, message } = await askService<CommandResult>(where, { request: 'command', command });
  if (!ok) throw new InputError(message);
  process.stdout.write(`${printable(message)}\n`);
}

/** Tells a person at a terminal what a dismissal will teach, and lets them think again about a critical incident. */
async function confirmDismissal(where: Where, meant: { id?: string; device?: string }, isSure: boolean): Promise<void> {
  const lessons = await askService<DismissalEffect[]>(where, { request: 'lessons', ...meant });
  for (const { event, lesson } of lessons) {
    process.stderr.write(`${printable(`${event.id} ${event.severity} ${event.device}: ${event.summary}`)}\n`);
    process.stderr.write(`  If that is normal: ${printable(lesson)}.\n`);
  }
  if (isSure || !lessons.some(({ event }) => event.severity === 'critical')) return;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question('Is that really normal? [y/N] ').finally(() => terminal.close());
  if (!/^y(es)?$/i.test(answer.trim()))
    throw new InputError('nothing was dismissed; to say that you know of a real fault, use `acknowledge`');
}

/** The command that tells a running service to do this. */
export function controlCommand(name: ControlName): Command {
  const { description, flags } = SYNTAX_BY_NAME[name];
  const operand = name === 'undismiss' ? '--id ID' : 'DEVICE';
  const syntax = {
    usage: `${name} ${operand} [options]`,
    description,
    flags: { ...flags, ...WHERE_FLAGS } as Flags & typeof WHERE_FLAGS,
    operands: [flags?.id ? 0 : 1, name === 'undismiss' ? 0 : 1],
    examples: [name === 'undismiss' ? 'undismiss --id k3x9-12' : `${name} plant/pump1`],
  } as const;
  return {
    async run(args): Promise<void> {
      const call = parseCall(syntax, args);
      if (!call) return;
      const { state, config, yes, ...options } = call.flags;
      const meant = { device: call.operands[0], id: options.id as string | undefined };
      const isAsked = name === 'dismiss' && process.stdin.isTTY && process.stderr.isTTY && (meant.id ?? meant.device);
      if (isAsked) await confirmDismissal({ state, config }, meant, Boolean(yes));
      await submit({ state, config }, { command: name, device: meant.device, ...options });
    },
  };
}
