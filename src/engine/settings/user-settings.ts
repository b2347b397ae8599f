import { InputError } from '../../core/errors.js';
import type { QuantityName } from '../meaning/quantities.js';

/** What the user has set by command for a device, or for one of its signals. Plain data. */
export interface UserSetting {
  readonly signal?: string;
  readonly min?: number;
  readonly max?: number;
  readonly sensitivity?: number;
  readonly leastChange?: number;
  readonly quantity?: QuantityName | 'none';
  readonly ignore?: boolean;
  /** By the mode's id. */
  readonly modeNames?: Readonly<Record<string, string>>;
}

/** Null takes a value back. */
export type SettingChange = { [Key in keyof UserSetting]?: UserSetting[Key] | null };

const MOST_SETTINGS = 4096;

/** The settings that are kept with the state. They apply after the config's rules, so they win. */
export class UserSettings {
  readonly byDevice = new Map<string, readonly UserSetting[]>();

  of(device: string): readonly UserSetting[] {
    return this.byDevice.get(device) ?? [];
  }

  /** Those that hold for a signal, or without one for the device, the weaker first. */
  applying(device: string, signal?: string): UserSetting[] {
    const own = signal === undefined ? [] : this.of(device).filter((each) => each.signal === signal);
    return [...this.of(device).filter((each) => each.signal === undefined), ...own];
  }

  replace(device: string, settings: readonly UserSetting[]): void {
    if (settings.length > 0) this.byDevice.set(device, settings);
    else this.byDevice.delete(device);
  }

  change(device: string, signal: string | undefined, change: SettingChange): void {
    const earlier = this.of(device).find((each) => each.signal === signal);
    const given = Object.entries(change).filter(([, value]) => value !== undefined);
    const values = Object.entries({ ...earlier, ...Object.fromEntries(given), signal: null });
    const kept = values.filter(([, value]) => value !== null);
    if (!earlier && kept.length > 0 && [...this.byDevice.values()].flat().length >= MOST_SETTINGS)
      throw new InputError(`there are ${MOST_SETTINGS} settings already; use rules with patterns in the config`);
    const setting = { ...(signal !== undefined && { signal }), ...Object.fromEntries(kept) };
    this.replace(device, [
      ...this.of(device).filter((each) => each !== earlier),
      ...(kept.length > 0 ? [setting] : []),
    ]);
  }
}

/** Such as `max -15, sensitivity 7`. */
export function settingText({ signal: _, modeNames = {}, ignore, leastChange, ...values }: UserSetting): string {
  return [
    ...(ignore === undefined ? [] : [ignore ? 'ignored' : 'watched']),
    ...Object.entries(values).map(([key, value]) => `${key} ${value}`),
    ...(leastChange === undefined ? [] : [`least change ${leastChange}`]),
    ...Object.entries(modeNames).map(([id, name]) => `mode ${id} is "${name}"`),
  ].join(', ');
}
