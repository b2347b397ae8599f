import { TokenBucket } from '../time/token-bucket.js';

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
const UNESTABLISHED_BYTES = 8 * 1024 * 1024;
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
  readonly isForUnestablished: boolean;
  readonly madeAtMs: number;
}

interface SaveRecord {
  readingsAtLastTick: number;
  saved?: Progress;
  /** In the checkpoint that is being written. */
  taken?: Progress;
}

/** Decides which devices to save, and when. */
export class Schedule {
  private readonly records = new Map<string, SaveRecord>();
  private wholeDueAtMs: number;
  private readonly unestablishedBytes = new TokenBucket(UNESTABLISHED_BYTES, DAY_MS / UNESTABLISHED_BYTES);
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
    if (saved) this.records.set(device, { readingsAtLastTick: saved.readings, saved: { ...saved } });
  }

  forgotten(device: string): void {
    this.records.delete(device);
  }

  /** Without a device: all of them. */
  hurry(device?: string): void {
    if (device === undefined) this.isWholeUrgent = true;
    else this.urgent.add(device);
  }

  get hasChanges(): boolean {
    for (const device of this.learner.deviceNames()) {
      if (this.learner.progress(device)?.revision !== this.records.get(device)?.saved?.revision) return true;
    }
    return false;
  }

  /** What to save now, if anything. Call `finished` or `failed` before asking again. */
  plan(steadyMs: number): Plan | undefined {
    this.unestablishedBytes.refill(steadyMs);
    const all = [...this.learner.deviceNames()];
    const young = this.findYoung(all);
    const isWhole = this.isWholeUrgent || (steadyMs >= this.wholeDueAtMs && this.hasChanges);
    if (!isWhole && this.urgent.size === 0 && young.mostDueReadings === 0) return undefined;
    const chosen = new Set([...young.devices, ...this.urgent]);
    const devices = isWhole ? all : all.filter((device) => chosen.has(device));
    const isForUnestablished = !isWhole && this.urgent.size === 0 && young.mostDueReadings < ESTABLISHED_READINGS;
    this.urgent.clear();
    this.isWholeUrgent = false;
    return { devices, isWhole: devices.length === all.length, isForUnestablished, madeAtMs: steadyMs };
  }

  /** The device's state has just been copied into the checkpoint. */
  taken(device: string, progress: Progress): void {
    this.recordOf(device).taken = { ...progress };
  }

  /** False for a device that has been forgotten since it was last saved, even if it has come back. */
  isSaved(device: string): boolean {
    const record = this.records.get(device);
    return (record?.saved ?? record?.taken) !== undefined;
  }

  finished(plan: Plan, bytes: number): void {
    for (const record of this.records.values()) {
      record.saved = record.taken ?? record.saved;
      record.taken = undefined;
    }
    if (plan.isWhole) this.wholeDueAtMs = plan.madeAtMs + WHOLE_EVERY_MS;
    if (plan.isForUnestablished) this.unestablishedBytes.spend(bytes + FILE_OVERHEAD_BYTES);
  }

  /** Nothing is taken for granted about a disk that has failed. */
  failed(): void {
    for (const record of this.records.values()) record.taken = undefined;
    this.isWholeUrgent = true;
  }

  private findYoung(all: string[]): { devices: string[]; mostDueReadings: number } {
    const young = { devices: [] as string[], mostDueReadings: 0 };
    for (const device of all) {
      const readings = this.learner.progress(device)?.readings ?? 0;
      const record = this.recordOf(device);
      const readingsSoon = readings + TICKS_AHEAD * Math.max(0, readings - record.readingsAtLastTick);
      record.readingsAtLastTick = readings;
      const savedReadings = record.saved?.readings ?? 0;
      if (readings < LEAST_READINGS || readings === savedReadings) continue;
      if (readings < ESTABLISHED_READINGS && this.unestablishedBytes.isSpent) continue;
      // Fewer readings than were saved means that its learning has begun again.
      const isDue =
        readings < savedReadings || readings >= DUE_GROWTH * savedReadings || readingsSoon >= 2 * savedReadings;
      if (isDue) young.mostDueReadings = Math.max(young.mostDueReadings, readings);
      if (isDue || readings >= NEARLY_DUE_GROWTH * savedReadings) young.devices.push(device);
    }
    return young;
  }

  private recordOf(device: string): SaveRecord {
    let record = this.records.get(device);
    if (!record) {
      record = { readingsAtLastTick: 0 };
      this.records.set(device, record);
    }
    return record;
  }
}
