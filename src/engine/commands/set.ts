// The commands that change settings: `set` and `name-mode`.
import { InputError } from '../../core/errors.js';
import { matchesPattern } from '../../core/pattern.js';
import { listSome, nearestWord } from '../../core/text.js';
import type { Context } from '../context.js';
import type { DeviceTable } from '../devices/device-table.js';
import { type SettingChange, settingText } from '../settings/user-settings.js';
import type { Checked } from './schema.js';

const MOST_NAMED = 5;

/** The signals that a `set` is about on one device. Undefined stands for the whole device. */
function signalsMeant(
  command: Checked<'set'>,
  device: string,
  table: DeviceTable,
  context: Context,
): (string | undefined)[] {
  const { signal, min, max, leastChange, quantity } = command;
  const { watched, others } = table.fieldsOf(device);
  if (signal !== undefined) {
    const named = context.policies.user.of(device).flatMap((each) => each.signal ?? []);
    const known = [...new Set([...watched, ...others, ...named])];
    return known.includes(signal) ? [signal] : known.filter((each) => matchesPattern(signal, each));
  }
  if ([min, max, leastChange, quantity].every((value) => value === undefined)) return [undefined];
  if (watched.length === 1) return watched;
  throw new InputError(`name the signal of ${device} that this is for: ${listSome(watched, MOST_NAMED)}`);
}

export function set(command: Checked<'set'>, devices: readonly string[], table: DeviceTable, context: Context): string {
  const { command: _, device: pattern, signal: signalPattern, reset, ...change } = command;
  if (!reset && Object.values(change).every((value) => value === undefined))
    throw new InputError(
      'nothing to set: give a limit, the sensitivity, the least change, the quantity, ignore or reset',
    );
  const { policies } = context;
  const { user } = policies;
  const places = devices.flatMap((device) =>
    signalsMeant(command, device, table, context).map((signal) => ({ device, signal })),
  );
  if (places.length === 0) {
    const known = devices.flatMap((device) => Object.values(table.fieldsOf(device)).flat());
    const nearest = nearestWord(signalPattern ?? '', known);
    throw new InputError(`${pattern} has no signal "${signalPattern}"${nearest ? `; the nearest is ${nearest}` : ''}`);
  }
  const before = devices.map(user.of, user);
  try {
    for (const { device, signal } of places) {
      const isKept = (each: { signal?: string }): boolean => signalPattern !== undefined && each.signal !== signal;
      if (reset) user.replace(device, user.of(device).filter(isKept));
      user.change(device, signal, change as SettingChange);
      policies.check(device, signal);
    }
  } catch (error) {
    for (const [index, device] of devices.entries()) user.replace(device, before[index]);
    throw error;
  }
  for (const device of new Set(places.map(({ device }) => device))) follow(device, table, context);
  const lines = places.map(({ device, signal }) => {
    const setting = user.of(device).find((each) => each.signal === signal);
    return `${device}${signal === undefined ? '' : ` ${signal}`}: ${setting ? settingText(setting) : 'nothing is set'}`;
  });
  return (
    lines.slice(0, MOST_NAMED).join('; ') + (lines.length > MOST_NAMED ? `; and ${lines.length - MOST_NAMED} more` : '')
  );
}

export function nameMode({ device, mode, name }: Checked<'name-mode'>, table: DeviceTable, context: Context): string {
  const { user } = context.policies;
  const found = table.find(device);
  const watch = found?.watchOf({ detector: 'clusters', signal: null });
  const { modes = [] } = (found && watch?.detector.describe?.(found.joint.signals)) ?? {};
  const names = { ...user.applying(device)[0]?.modeNames };
  if (!(modes as { id: number }[]).some(({ id }) => id === mode) && (name || names[mode] === undefined))
    throw new InputError(`${device} has no mode ${mode}`);
  if (name) names[mode] = name;
  else delete names[mode];
  user.change(device, undefined, { modeNames: Object.keys(names).length > 0 ? names : null });
  follow(device, table, context);
  if (found?.joint.mode?.id === mode) context.modeChanged(device, found.joint.mode);
  return name ? `mode ${mode} of ${device} is called "${name}"` : `the name of mode ${mode} of ${device} is taken back`;
}

function follow(name: string, table: DeviceTable, context: Context): void {
  context.emitter.revision++;
  if (context.policies.forDevice(name).ignore) {
    table.forget(name, 'no longer watched');
    return;
  }
  const device = table.find(name);
  if (device) device.applyPolicies();
}
