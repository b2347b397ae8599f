import { InputError, messageOf } from '../core/errors.js';
import { didYouMean, printable } from '../core/text.js';
import { VERSION } from '../core/version.js';
import { COMMANDS } from './commands.js';

function overview(): string {
  const rows = Object.entries(COMMANDS).map(([name, { summary }]) => `  ${name.padEnd(11)} ${summary}`);
  return [
    'driftgate learns what is normal for each of your sensors, and says when that stops being true.',
    '',
    'Usage: driftgate COMMAND [options]',
    '',
    ...rows,
    '',
    'Start with `driftgate demo` or `driftgate run --mqtt mqtt://localhost`. Each command has its own --help.',
    '',
  ].join('\n');
}

async function dispatch([name, ...args]: string[]): Promise<void> {
  if (process.env.DRIFTGATE_ONNX_PROBE) return (await import('../model/runtime.js')).answerProbe();
  if (name === undefined) throw new InputError(`a command is missing\n\n${overview()}`);
  if (name === 'help' && args.length > 0) return dispatch([args[0], '--help']);
  if (name === '--help' || name === '-h' || name === 'help') process.stdout.write(overview());
  else if (name === '--version' || name === '-v') process.stdout.write(`${VERSION}\n`);
  else if (Object.hasOwn(COMMANDS, name)) await (await COMMANDS[name].load()).run(args);
  else
    throw new InputError(
      `unknown command "${name}"${didYouMean(name, Object.keys(COMMANDS)) || '; driftgate --help lists them'}`,
    );
}

dispatch(process.argv.slice(2)).catch((error: unknown) => {
  const isUsersToFix = error instanceof InputError;
  const text = !isUsersToFix && process.env.DRIFTGATE_DEBUG && error instanceof Error ? error.stack : undefined;
  const lines = (text ?? messageOf(error)).split('\n').map(printable);
  process.stderr.write(`driftgate: ${lines.join('\n')}\n`, () => process.exit(isUsersToFix ? 2 : 1));
});
