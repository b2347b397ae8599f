/**
 * What `driftgate record` writes: JSON Lines, a header and then one entry a line, in the order in which the engine
 * would have met them. Each line stands alone, so a power cut costs only the last one. A further header starts a new
 * session, so recordings can be appended to and concatenated.
 */
import * as z from 'zod';
import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import type { Instant, Reading } from '../core/reading.js';

const RECORDING_VERSION = 1;

/** The first line, with its line end. */
export const RECORDING_HEADER = `${JSON.stringify({ driftgate: 'recording', version: RECORDING_VERSION })}\n`;

/** The widest reading that the limits allow, each name twice (value and hint), fits in a line of this length. */
export const RECORDING_LINE_LENGTH = 4 * LIMITS.fieldsPerMessage * LIMITS.nameLength;

export interface LinkChange extends Instant {
  readonly link: string;
  readonly isUp: boolean;
  readonly cause?: string;
}

/** A `tick` says that time passed with nothing to read. Write one on stopping, so that a final silence replays. */
export type RecordingEntry = { reading: Reading } | { linkChange: LinkChange } | { tick: Instant };

/** One entry's line, with its line end. A non-finite value becomes null, which means the same. */
export function recordingLine(entry: RecordingEntry): string {
  return `${JSON.stringify(entry)}\n`;
}

const LATEST_TIME_MS = 8.64e15;
const name = z.string().max(LIMITS.nameLength);
const timeMs = z.number().min(-LATEST_TIME_MS).max(LATEST_TIME_MS);
const hint = z.object({
  unit: z.string().optional(),
  kind: z.enum(['gauge', 'switch', 'counter', 'angle']).optional(),
  quantity: z.string().optional(),
  isWanted: z.boolean().optional(),
  label: name.optional(),
});
const reading = z.object({
  device: name,
  timeMs,
  values: z
    .record(name, z.union([z.number(), z.boolean(), z.null()]))
    .refine((values) => Object.keys(values).length <= LIMITS.fieldsPerMessage),
  deviceTimeMs: z.number().optional().catch(undefined),
  steadyMs: timeMs.optional(),
  hints: z.record(z.string(), hint).optional(),
  delivery: z.enum(['stale', 'cached', 'on-change']).optional(),
  format: z.string().optional(),
  link: z.string().optional(),
  label: name.optional(),
  family: name.optional(),
  replaces: name.optional(),
});
const entrySchema = z.union([
  z.object({ reading }),
  z.object({
    linkChange: z.object({
      link: z.string(),
      isUp: z.boolean(),
      cause: z.string().optional(),
      timeMs,
      steadyMs: timeMs,
    }),
  }),
  z.object({ tick: z.object({ timeMs, steadyMs: timeMs }) }),
]);

export function isRecordingHeader(line: string): boolean {
  return /^\s*\{\s*"driftgate"\s*:\s*"recording"/.test(line);
}

/** Reads a recording's lines in order. */
export class RecordingParser {
  #latest: Instant | undefined;
  #isNewSession = false;
  #steadyShiftMs = 0;

  /** Throws InputError for a recording of a later version. */
  parse(line: string): RecordingEntry | 'header' | 'unreadable' {
    let json: unknown;
    try {
      json = JSON.parse(line);
    } catch {
      // A session that was appended after a power cut begins on the cut line.
      const headerAt = line.lastIndexOf('{"driftgate":"recording"');
      if (headerAt > 0) this.parse(line.slice(headerAt));
      return 'unreadable';
    }
    if (isRecordingHeader(line)) {
      const { version } = json as { version: unknown };
      if (version !== RECORDING_VERSION) {
        throw new InputError(`the recording has version ${version}, and this driftgate reads ${RECORDING_VERSION}`);
      }
      this.#isNewSession = true;
      return 'header';
    }
    const entry = entrySchema.safeParse(json).data;
    if (!entry) return 'unreadable';
    this.#continueSteadyClock('reading' in entry ? entry.reading : 'tick' in entry ? entry.tick : entry.linkChange);
    return entry;
  }

  /** Each session's steady clock has its own origin; the wall clock bridges the gap between two. */
  #continueSteadyClock(moment: { timeMs: number; steadyMs?: number }): void {
    if (moment.steadyMs === undefined) return;
    if (this.#isNewSession && this.#latest) {
      const gapMs = Math.max(0, moment.timeMs - this.#latest.timeMs);
      this.#steadyShiftMs = this.#latest.steadyMs + gapMs - moment.steadyMs;
    }
    this.#isNewSession = false;
    moment.steadyMs += this.#steadyShiftMs;
    this.#latest = { timeMs: moment.timeMs, steadyMs: moment.steadyMs };
  }
}
