import { blankReading, type Reading } from '../../core/reading.js';
import type { Context } from '../context.js';
import { cluesOf } from '../meaning/interpretation.js';
import { meaningOf } from '../meaning/meaning.js';
import { isWatched } from '../meaning/roles.js';
import type { Setup } from '../settings/policy.js';
import type { DeviceSummary } from '../views.js';
import type { Device } from './device.js';

/** A device gets its detectors at this reading. Only limits, alarms and batteries can alert before it. */
export const PENDING_READINGS = 8;
const OWN_BYTES = 280;
const ROW_BYTES = 32;

/** What a reading has in common with the one before is left out of its row. Null takes a key back. */
type Row = { [Key in keyof Reading]?: Reading[Key] | null } & { waitedMs: number; isAfterGap?: boolean };

/** The first readings of a device, kept as text until it has sent enough to be worth its detectors. */
export class PendingDevice {
  rows: string[] = [];
  signalCount = 0;
  /** On the engine's clock. */
  heardMs = 0;
  mutedUntilMs: number | undefined;
  /** Readings may have been lost since the last one. */
  isAfterGap = false;

  constructor(readonly name: string) {}

  get bytes(): number {
    return OWN_BYTES + this.name.length + this.rows.reduce((bytes, row) => bytes + PendingDevice.bytesOf(row), 0);
  }

  static bytesOf(row: string): number {
    return ROW_BYTES + row.length;
  }

  /** Gives the bytes that this frees. */
  dropRows(): number {
    const { bytes } = this;
    this.rows = [];
    return bytes - this.bytes;
  }

  /** The row that would keep this reading. */
  rowOf(reading: Reading, nowMs: number): string {
    const { device: _, steadyMs: __, replaces: ___, ...kept } = reading;
    const earlier: Partial<Reading> = this.#readings().at(-1)?.reading ?? {};
    const row: Record<string, unknown> = { waitedMs: this.rows.length > 0 ? nowMs - this.heardMs : 0 };
    for (const key of Object.keys({ ...earlier, ...kept }) as (keyof typeof kept)[]) {
      if (JSON.stringify(earlier[key]) !== JSON.stringify(kept[key])) row[key] = kept[key] ?? null;
    }
    return JSON.stringify({ ...row, isAfterGap: this.isAfterGap || undefined });
  }

  /** Gives a new device the readings, just as if it had had them when they came. */
  replayInto(device: Device): void {
    const readings = this.#readings();
    let atMs = this.heardMs - readings.reduce((sum, { waitedMs }) => sum + waitedMs, 0);
    device.health.excuse(atMs);
    for (const { reading, waitedMs, isAfterGap } of readings) {
      atMs += waitedMs;
      if (isAfterGap) device.resume(atMs);
      device.ingest(Object.assign(blankReading(this.name, 0, {}), reading), atMs);
    }
    if (this.isAfterGap) device.resume(device.context.emitter.nowMs);
    if ((this.mutedUntilMs ?? -Infinity) > device.context.emitter.nowMs) device.mutedUntilMs = this.mutedUntilMs;
  }

  summary(nowMs: number): DeviceSummary {
    const { name, rows, signalCount, bytes, mutedUntilMs = nowMs } = this;
    const { timeMs = 0, format, label } = this.#readings().at(-1)?.reading ?? {};
    return {
      ...{ name, state: mutedUntilMs > nowMs ? 'muted' : 'learning', readings: rows.length, signalCount },
      ...{ openIncidents: 0, lastTimeMs: timeMs, bytes },
      ...(label !== undefined && { label }),
      ...(format !== undefined && { format }),
      ...(mutedUntilMs > nowMs && { mutedForMs: mutedUntilMs - nowMs }),
    };
  }

  #readings(): { reading: Omit<Reading, 'device'>; waitedMs: number; isAfterGap?: boolean }[] {
    let reading = {} as Reading;
    return this.rows.map((text) => {
      const { waitedMs, isAfterGap, ...changes }: Row = JSON.parse(text);
      const entries = Object.entries({ ...reading, ...changes }).filter(([, value]) => value !== null);
      reading = Object.fromEntries(entries) as unknown as Reading;
      return { reading, waitedMs, isAfterGap };
    });
  }
}

/** A limit, a classifier or a program's own detector needs no history. */
function mayAlertAtOnce({ definition, channels, isBuiltIn }: Setup): boolean {
  return !definition.onByDefault || !isBuiltIn ? channels.some(({ judgement }) => judgement === 'verdict') : false;
}

/** How many of a reading's fields would be watched, and whether one of them could alert at its first value. */
export function survey(
  { device, values, hints }: Reading,
  { policies }: Context,
): { signals: number; hasAlarm: boolean; hasBattery: boolean } {
  let signals = 0;
  let hasBattery = false;
  let hasAlarm = policies.forDevice(device).deviceDetectors.some(mayAlertAtOnce);
  for (const [name, value] of Object.entries(values)) {
    const policy = policies.forSignal(device, name);
    if (policy.ignore || !(typeof value === 'boolean' || Number.isFinite(value))) continue;
    const clues = cluesOf(device, name, policy, hints?.[name]);
    if (!isWatched(meaningOf(clues))) continue;
    signals++;
    const isSwitch = Number(value) === 0 || Number(value) === 1;
    const { role } = meaningOf({ ...clues, isSwitch, example: isSwitch ? Number.NaN : Number(value) });
    hasBattery ||= role === 'battery';
    hasAlarm ||= role === 'alarm' || policy.signalDetectors.some(mayAlertAtOnce);
  }
  return { signals, hasAlarm, hasBattery };
}
