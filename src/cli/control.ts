import { pathText, plainMessage, problemsOf } from '../config/problems.js';
import { InputError } from '../core/errors.js';
import { printable } from '../core/text.js';
import { type CommandResult, commandSchema, type EngineCommand } from '../engine/commands.js';
import { askService, WHERE_FLAGS } from './ask-service.js';
import { type Command, type Flags, parseCall } from './command.js';

type Name = EngineCommand['command'];

const SYNTAX_BY_NAME: Readonly<Record<Name, { description: string; flags?: Flags }>> = {
  dismiss: {
    description: "Closes a device's open incidents, or one by its id, and takes the present state as normal.",
    flags: { id: { value: 'ID', help: 'One incident, in place of a device.' } },
  },
  mute: {
    description: 'Holds back the alerts of a device for a while, such as during maintenance.',
    flags: { for: { value: 'DURATION', help: 'Default: 1h.' } },
  },
  unmute: { description: 'Ends a mute early.' },
  relearn: { description: 'Discards what was learned about a device, which then starts learning afresh.' },
  forget: { description: 'Removes a device that is gone for good. If it reports again, it is new.' },
};

/** The command that tells a running service to do this. */
export function controlCommand(name: Name): Command {
  const { description, flags } = SYNTAX_BY_NAME[name];
  const syntax = {
    usage: `${name} DEVICE [options]`,
    description,
    flags: { ...flags, ...WHERE_FLAGS },
    operands: [name === 'dismiss' ? 0 : 1, 1],
    examples: [`${name} plant/pump1`],
  } as const;
  return {
    async run(args): Promise<void> {
      const call = parseCall(syntax, args);
      if (!call) return;
      const { state, config, ...options } = call.flags;
      const command = { command: name, device: call.operands[0], ...options };
      const [problem] = problemsOf(commandSchema.safeParse(command, { error: plainMessage }).error?.issues ?? []);
      if (problem) throw new InputError(`${pathText(problem.path) || name}: ${problem.message}`);
      const { ok, message } = await askService<CommandResult>({ state, config }, { request: 'command', command });
      if (!ok) throw new InputError(message);
      process.stdout.write(`${printable(message)}\n`);
    },
  };
}
