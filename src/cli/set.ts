import { InputError } from '../core/errors.js';
import { WHERE_FLAGS } from './ask-service.js';
import { parseCall } from './command.js';
import { submit } from './control.js';

const SYNTAX = {
  usage: 'set DEVICE [--signal NAME] [options]',
  description: `Changes how a running service watches a device or one of its signals. Both may be patterns with *, + or #.
The setting is kept in the state folder and wins over the config's rules. The value "default" takes one back.`,
  flags: {
    signal: {
      value: 'NAME',
      help: 'Which signal. Needed for a limit, the least change or the quantity, if the device has several.',
    },
    min: { value: 'N', help: 'Alert below this value.' },
    max: { value: 'N', help: 'Alert above this value.' },
    sensitivity: { value: 'LEVEL', help: 'From 1 to 10, or low, normal or high.' },
    'least-change': { value: 'N', help: "Never alert on a change smaller than this, in the signal's own unit." },
    quantity: { value: 'NAME', help: 'What the signal measures, such as temperature, or none.' },
    ignore: { help: 'Stop watching it, and discard what was learned about it.' },
    reset: { help: 'Take back all that was set for the signal, or for the device and its signals.' },
    ...WHERE_FLAGS,
  },
  operands: [1, 1],
  examples: ['set kitchen/freezer --signal temperature --max -15', "set 'garden/#' --sensitivity low"],
} as const;

function settingFrom(text: string | undefined): string | number | null | undefined {
  if (text === 'default') return null;
  return text?.trim() && Number.isFinite(Number(text)) ? Number(text) : text;
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { state, config, signal, ignore, reset, ...values } = call.flags;
  for (const flag of ['min', 'max', 'least-change'] as const) {
    if (typeof settingFrom(values[flag]) === 'string')
      throw new InputError(`--${flag}: expected a number such as -15.5, or "default", not "${values[flag]}"`);
  }
  const [min, max, sensitivity, quantity] = [values.min, values.max, values.sensitivity, values.quantity].map(
    settingFrom,
  );
  const change = { min, max, sensitivity, quantity, leastChange: settingFrom(values['least-change']), ignore, reset };
  await submit({ state, config }, { command: 'set', device: call.operands[0], signal, ...change });
}
