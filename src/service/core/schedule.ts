import { Allowance } from './allowance.js';

/** Leaves five minutes of the three hours for the writing. */
const WHOLE_EVERY_MS = 175 * 60_000;
/** A gateway that is never on for three hours must make progress too. */
const FIRST_WHOLE_AFTER_MS = 30 * 60_000;
/** Fewer are not worth a write of their own. */
const LEAST_READINGS = 8;
/** A device is due when its readings are about to double, judged this many ticks ahead. */
const TICKS_AHEAD = 3;
const DUE_GROWTH = 1.95;
/** Devices that are nearly due share the file, and are in step from then on. */
const NEARLY_DUE_GROWTH = 1.6;
const ESTABLISHED_READINGS = 50;
/** What may be written in a day for devices that are not established, which a flood can supply without end. */
const PASSERS_BY_BYTES = 8 * 1024 * 1024;
const DAY_MS = 86_400_000;
/** What the file system writes for a new, synced file beside its contents. */
const FILE_OVERHEAD_BYTES = 32 * 1024;

export interface Progress {
  readonly readings: number;
  readonly revision: number;
}

export interface Learner {
  deviceNames(): Iterable<string>;
  progress(device: string): Progress | undefined;
}

export interface Plan {
  readonly devices: string[];
  readonly isWhole: boolean;
  readonly isForPassersBy: boolean;
  readonly madeAtMs: number;
}

interface Standing {
  readingsAtLastTick: number;
  saved?: Progress;
  /** In the checkpoint that is being written. */
  taken?: Progress;
}

/** Decides which devices to save, and when. */
export class Schedule {
  private readonly standings = new Map<string, Standing>();
  private wholeDueAtMs: number;
  private readonly passersByBytes = new Allowance(PASSERS_BY_BYTES, DAY_MS / PASSERS_BY_BYTES);
  /** Devices to save, or to strike from the index, without waiting. */
  private readonly urgent = new Set<string>();
  private isWholeUrgent = false;

  constructor(
    private readonly learner: Learner,
    steadyMs: number,
  ) {
    this.wholeDueAtMs = steadyMs + FIRST_WHOLE_AFTER_MS;
  }

  restored(device: string): void {
    const saved = this.learner.progress(device);
    if (saved) this.standings.set(device, { readingsAtLastTick: saved.readings, saved: { ...saved } });
  }

  forgotten(device: string): void {
    this.standings.delete(device);
  }

  /** Without a device: all of them. */
  hurry(device?: string): void {
    if (device === undefined) this.isWholeUrgent = true;
    else this.urgent.add(device);
  }

  get hasChanges(): boolean {
    for (const device of this.learner.deviceNames()) {
      if (this.learner.progress(device)?.revision !== this.standings.get(device)?.saved?.revision) return true;
    }
    return false;
  }

  /** What to save now, if anything. Call `finished` or `failed` before asking again. */
  plan(steadyMs: number): Plan | undefined {
    this.passersByBytes.refill(steadyMs);
    const all = [...this.learner.deviceNames()];
    const young = this.findYoung(all);
    const isWhole = this.isWholeUrgent || (steadyMs >= this.wholeDueAtMs && this.hasChanges);
    if (!isWhole && this.urgent.size === 0 && young.mostDueReadings === 0) return undefined;
    const chosen = new Set([...young.devices, ...this.urgent]);
    const devices = isWhole ? all : all.filter((device) => chosen.has(device));
    const isForPassersBy = !isWhole && this.urgent.size === 0 && young.mostDueReadings < ESTABLISHED_READINGS;
    this.urgent.clear();
    this.isWholeUrgent = false;
    return { devices, isWhole: devices.length === all.length, isForPassersBy, madeAtMs: steadyMs };
  }

  /** The device's state has just been copied into the checkpoint. */
  taken(device: string, progress: Progress): void {
    this.standingOf(device).taken = { ...progress };
  }

  /** False for a device that has been forgotten since it was last saved, even if it has come back. */
  isSaved(device: string): boolean {
    const standing = this.standings.get(device);
    return (standing?.saved ?? standing?.taken) !== undefined;
  }

  finished(plan: Plan, bytes: number): void {
    for (const standing of this.standings.values()) {
      standing.saved = standing.taken ?? standing.saved;
      standing.taken = undefined;
    }
    if (plan.isWhole) this.wholeDueAtMs = plan.madeAtMs + WHOLE_EVERY_MS;
    if (plan.isForPassersBy) this.passersByBytes.spend(bytes + FILE_OVERHEAD_BYTES);
  }

  /** Nothing is taken for granted about a disk that has failed. */
  failed(): void {
    for (const standing of this.standings.values()) standing.taken = undefined;
    this.isWholeUrgent = true;
  }

  private findYoung(all: string[]): { devices: string[]; mostDueReadings: number } {
    const young = { devices: [] as string[], mostDueReadings: 0 };
    for (const device of all) {
      const readings = this.learner.progress(device)?.readings ?? 0;
      const standing = this.standingOf(device);
      const readingsSoon = readings + TICKS_AHEAD * Math.max(0, readings - standing.readingsAtLastTick);
      standing.readingsAtLastTick = readings;
      const savedReadings = standing.saved?.readings ?? 0;
      if (readings < LEAST_READINGS || readings === savedReadings) continue;
      if (readings < ESTABLISHED_READINGS && this.passersByBytes.isSpent) continue;
      // Fewer readings than were saved means that its learning has begun again.
      const isDue =
        readings < savedReadings || readings >= DUE_GROWTH * savedReadings || readingsSoon >= 2 * savedReadings;
      if (isDue) young.mostDueReadings = Math.max(young.mostDueReadings, readings);
      if (isDue || readings >= NEARLY_DUE_GROWTH * savedReadings) young.devices.push(device);
    }
    return young;
  }

  private standingOf(device: string): Standing {
    let standing = this.standings.get(device);
    if (!standing) {
      standing = { readingsAtLastTick: 0 };
      this.standings.set(device, standing);
    }
    return standing;
  }
}
