import { InputError } from '../../core/errors.js';
import { matchesPattern } from '../../core/pattern.js';
import { parseDurationMs } from '../../core/quantities.js';
import { counted, formatDuration, listSome, nearestWord } from '../../core/text.js';
import type { Context } from '../context.js';
import type { Device } from '../devices/device.js';
import type { DeviceTable } from '../devices/device-table.js';
import { relearn } from '../devices/relearn.js';
import type { GatewayAlerts } from '../health/gateway-alerts.js';
import { dismiss, undismiss } from './dismiss.js';
import type { Checked, CommandResult } from './schema.js';
import { nameMode, set } from './set.js';

const DEFAULT_MUTE = '1h';
const MOST_NAMED = 5;

/** Carries out the user's commands. */
export class CommandHandler {
  constructor(
    private readonly table: DeviceTable,
    private readonly gateway: GatewayAlerts,
    private readonly context: Context,
  ) {}

  /** A command that is refused has changed nothing. */
  execute(command: Checked, timeMs: number): CommandResult {
    try {
      return { ok: true, message: this.#carryOut(command, timeMs) };
    } catch (error) {
      if (error instanceof InputError) return { ok: false, message: error.message };
      throw error;
    }
  }

  #carryOut(command: Checked, timeMs: number): string {
    const { table, context } = this;
    if (command.command === 'dismiss') return this.#dismiss(command, timeMs);
    if (command.command === 'acknowledge') return this.#acknowledge(command, timeMs);
    if (command.command === 'undismiss') return this.#undismiss(command);
    if (command.command === 'mute' || command.command === 'unmute') return this.#mute(command);
    if (command.command === 'set')
      return set(command, this.#named(command.device, [...context.policies.user.byDevice.keys()]), table, context);
    if (!table.has(command.device)) throw this.#unknown(command.device);
    if (command.command === 'name-mode') return nameMode(command, table, context);
    if (command.command === 'forget') {
      table.forget(command.device, 'forgotten');
      return `${command.device} is forgotten`;
    }
    const device = table.find(command.device);
    if (device) relearn(device, context.emitter.nowMs);
    return `${command.device} is learning afresh`;
  }

  /** A device's own name means that device alone, even if it could be read as a pattern. */
  #matching(pattern: string, more: readonly string[] = []): string[] {
    if (this.table.has(pattern) || more.includes(pattern)) return [pattern];
    return [...new Set([...this.table.names(), ...more])].filter((name) => matchesPattern(pattern, name));
  }

  #named(pattern: string, more: readonly string[] = []): string[] {
    const names = this.#matching(pattern, more);
    if (names.length === 0) throw this.#unknown(pattern);
    return names;
  }

  #unknown(pattern: string): InputError {
    const nearest = nearestWord(pattern, this.table.names());
    return new InputError(
      `there is no device named "${pattern}"${nearest === undefined ? '' : `; the nearest is ${nearest}`}`,
    );
  }

  /** Whose incidents a command is about. Those of the gateway are filed under names that no device need have. */
  #owners(pattern: string | undefined): { names: Set<string>; devices: Device[] } {
    const filedUnder = this.gateway.notices.open.map(({ event }) => event.device);
    const names = new Set(
      pattern === undefined ? [...this.table.names(), ...filedUnder] : this.#matching(pattern, filedUnder),
    );
    return { names, devices: [...names].flatMap((name) => this.table.devices.get(name) ?? []) };
  }

  #nothingFound({ id, device = '' }: Checked<'dismiss' | 'acknowledge'>, state: string): InputError {
    if (id !== undefined) return new InputError(`there is no ${state} incident "${id}"`);
    return this.#matching(device).length > 0
      ? new InputError(`${device} has no ${state} incident`)
      : this.#unknown(device);
  }

  #dismiss(command: Checked<'dismiss'>, timeMs: number): string {
    const { id, device } = command;
    const { names, devices } = this.#owners(device);
    // A pattern must not teach every device that it fits whatever last happened there.
    const mayHaveEnded = id !== undefined || this.table.has(device ?? '');
    let count = this.gateway.dismiss(id, names, timeMs);
    for (const each of devices) count += dismiss(each, id, mayHaveEnded, timeMs);
    if (count === 0) throw this.#nothingFound(command, mayHaveEnded ? 'open or recent' : 'open');
    return `dismissed ${counted(count, 'incident')}`;
  }

  #acknowledge(command: Checked<'acknowledge'>, timeMs: number): string {
    const { names, devices } = this.#owners(command.device);
    const open = [
      ...this.gateway.notices.open.filter(({ event }) => names.has(event.device)),
      ...devices.flatMap(({ tracker, health }) => [...health.notices.open, ...tracker.open]),
    ].filter(({ event }) => (command.id ?? event.id) === event.id);
    if (open.length === 0) throw this.#nothingFound(command, 'open');
    for (const incident of open) this.context.emitter.acknowledge(incident, timeMs);
    return `acknowledged ${counted(open.length, 'incident')}`;
  }

  #undismiss({ id, device }: Checked<'undismiss'>): string {
    for (const each of this.#owners(device).devices) {
      const outcome = undismiss(each, id);
      if (outcome) return outcome;
    }
    throw new InputError(`there is no dismissal of an incident "${id}" to take back`);
  }

  #mute(command: Checked<'mute' | 'unmute'>): string {
    const { emitter } = this.context;
    const names = this.#named(command.device);
    const who = `${listSome(names, MOST_NAMED)} ${names.length > 1 ? 'are' : 'is'}`;
    if (command.command === 'unmute') {
      for (const device of names.flatMap((name) => this.table.devices.get(name) ?? []))
        if (device.mutedUntilMs !== undefined) device.unmute(emitter.nowMs);
      return `${who} being watched`;
    }
    const durationMs = parseDurationMs(String(command.for ?? DEFAULT_MUTE)) as number;
    for (const name of names) this.table.mute(name, emitter.nowMs + durationMs);
    emitter.revision++;
    return `${who} muted for ${formatDuration(durationMs)}`;
  }
}
