import type { Reading } from '../../core/reading.js';
import { formatDuration, shortIsoTime } from '../../core/text.js';
import type { FileSink, FileSummary, ReadingFile } from './reading-file.js';

const HOUR_MS = 3_600_000;
/** Faster rows are bursts as often as a schedule. */
const SHORTEST_SCHEDULE_MS = 30_000;
/** A spacing is established by this many gaps, and a new one by as many again that last as long. */
const LASTING_GAPS = 24;
/** What has to do at the end of a file. */
const FEWEST_GAPS = 5;
const LEAST_RATIO = 2.8;
const MOST_HELD_ROWS = 20_000;
/** Rows that have been passed on are let go this many at a time. */
const SWEPT_ROWS = 64;
const MOST_DEVICES = 4096;
const MOST_NOTES = 5;

/** From this row on a device's rows are spaced otherwise, so that what was learned from the earlier ones no longer holds. */
export interface SpacingChange {
  readonly device: string;
  readonly timeMs: number;
  readonly fromMs: number;
  readonly toMs: number;
}

interface Row {
  readonly reading: Reading;
  readonly schedule: Schedule | undefined;
  /** The same device's next, once it has come. */
  next?: Row;
}

/** Of one device's rows since its last change. */
class Schedule {
  latest: Row | undefined;
  spacingMs = Number.NaN;
  #previousMs = Number.NaN;
  #keptCount = 0;
  #brokenCount = 0;
  /** Every row has been on the hour, as those of Home Assistant's statistics are. */
  isHourly = true;
  /** The look ahead from the first row that is held. */
  readonly gapsAheadMs: number[] = [];
  keptAheadCount = 0;
  lookedUpTo: Row | undefined;

  get isEstablished(): boolean {
    return this.spacingMs >= SHORTEST_SCHEDULE_MS && this.#keptCount >= Math.max(LASTING_GAPS, 9 * this.#brokenCount);
  }

  note(timeMs: number): void {
    if (this.lookedUpTo || this.gapsAheadMs.length > 0)
      [this.gapsAheadMs.length, this.keptAheadCount, this.lookedUpTo] = [0, 0, undefined];
    const gapMs = timeMs - this.#previousMs;
    this.#previousMs = timeMs;
    this.isHourly &&= timeMs % HOUR_MS === 0;
    if (isAbout(gapMs, this.spacingMs)) this.#keptCount++;
    else if (this.#keptCount < 3) [this.spacingMs, this.#keptCount] = [gapMs, 0];
    else this.#brokenCount++;
  }

  restart(): void {
    [this.spacingMs, this.#previousMs, this.#keptCount, this.#brokenCount] = [Number.NaN, Number.NaN, 0, 0];
    this.isHourly = true;
  }
}

function isAbout(gapMs: number, spacingMs: number): boolean {
  return Math.abs(gapMs - spacingMs) <= spacingMs / 10;
}

/**
 * Finds where a device's rows leave their schedule for good, as where an export goes from hourly means to raw states.
 * It holds rows back until the times of the next ones have told. It never looks at a value.
 */
class SpacingWatch {
  readonly #schedules = new Map<string, Schedule>();
  #held: Row[] = [];
  #first = 0;

  constructor(
    private readonly emit: (reading: Reading) => void,
    private readonly onChange: (change: SpacingChange) => void,
  ) {}

  add(reading: Reading): void {
    let schedule = this.#schedules.get(reading.device);
    if (!schedule && this.#schedules.size < MOST_DEVICES) {
      schedule = new Schedule();
      this.#schedules.set(reading.device, schedule);
    }
    const row: Row = { reading, schedule };
    if (schedule?.latest) schedule.latest.next = row;
    if (schedule) schedule.latest = row;
    this.#held.push(row);
    this.#release(false);
  }

  end(): void {
    this.#release(true);
  }

  #release(isEnd: boolean): void {
    for (; this.#first < this.#held.length; this.#first++) {
      const row = this.#held[this.#first];
      const { reading, schedule } = row;
      if (schedule?.isEstablished) {
        const toMs = newSpacingFrom(row, schedule, isEnd || this.#held.length - this.#first > MOST_HELD_ROWS);
        if (toMs === 'unknown') break;
        if (toMs !== undefined) {
          this.onChange({ device: reading.device, timeMs: reading.timeMs, fromMs: schedule.spacingMs, toMs });
          schedule.restart();
        }
      }
      schedule?.note(reading.timeMs);
      // An old row that pointed on would keep every later one from being collected young.
      if (schedule?.latest === row) schedule.latest = undefined;
      row.next = undefined;
      this.emit(reading);
    }
    if (this.#first < Math.max(SWEPT_ROWS, this.#held.length / 2)) return;
    this.#held = this.#held.slice(this.#first);
    this.#first = 0;
  }
}

/** The usual gap from this row on, if the old spacing ends here. */
function newSpacingFrom(first: Row, schedule: Schedule, mustTell: boolean): number | 'unknown' | undefined {
  const { spacingMs } = schedule;
  const isStatistics = schedule.isHourly && spacingMs === HOUR_MS;
  const lastingUntilMs = first.reading.timeMs + LASTING_GAPS * spacingMs;
  const gapsMs = schedule.gapsAheadMs;
  // It goes on from where it last had to wait.
  let row = schedule.lookedUpTo ?? first;
  while (gapsMs.length < LASTING_GAPS || (row.reading.timeMs < lastingUntilMs && gapsMs.length < MOST_HELD_ROWS / 2)) {
    if (!row.next) {
      if (mustTell) break;
      schedule.lookedUpTo = row;
      return 'unknown';
    }
    const gapMs = row.next.reading.timeMs - row.reading.timeMs;
    const isKept = isStatistics ? gapMs === HOUR_MS : isAbout(gapMs, spacingMs);
    if (isKept && (gapsMs.length === 0 || ++schedule.keptAheadCount > LASTING_GAPS / 5)) return undefined;
    gapsMs.push(gapMs);
    row = row.next;
  }
  if (gapsMs.length < FEWEST_GAPS || schedule.keptAheadCount > gapsMs.length / 5) return undefined;
  const usualMs = gapsMs.toSorted((a, b) => a - b)[gapsMs.length >> 1];
  // A row before a break still belongs to the old spacing.
  if (gapsMs[0] > LEAST_RATIO * Math.max(spacingMs, usualMs)) return undefined;
  // Raw states come when they change, at any rate and to no schedule.
  if (isStatistics && gapsMs.some((gapMs) => gapMs % HOUR_MS !== 0)) return usualMs;
  const isRegular = gapsMs.filter((gapMs) => Math.abs(gapMs - usualMs) <= usualMs / 4).length >= 0.8 * gapsMs.length;
  const ratio = Math.max(usualMs / spacingMs, spacingMs / usualMs);
  return isRegular && usualMs > 0 && gapsMs.length >= LASTING_GAPS && ratio >= LEAST_RATIO ? usualMs : undefined;
}

/** Reads a file, and calls `restart` before each row at which a table's spacing changes for good. */
export async function readWithRestarts(
  file: ReadingFile,
  sink: FileSink & { restart(change: SpacingChange): void },
): Promise<FileSummary> {
  // What was captured or recorded is judged as the service would have judged it.
  if (file.kind !== 'table' || !file.hasTimes) return file.read(sink);
  const changes: string[] = [];
  let changeCount = 0;
  const watch = new SpacingWatch(sink.reading, (change) => {
    sink.restart(change);
    if (++changeCount > MOST_NOTES) return;
    const { device, timeMs, fromMs, toMs } = change;
    const time = shortIsoTime(new Date(timeMs).toISOString());
    changes.push(
      `at ${time} the rows of ${device} go from ${formatDuration(fromMs)} to ${formatDuration(toMs)} apart, so its learning starts again there`,
    );
  });
  const { rowCount, notes } = await file.read({ ...sink, reading: (reading) => watch.add(reading) });
  watch.end();
  if (changeCount > MOST_NOTES) changes.push(`learning starts again for that reason ${changeCount} times in all`);
  return { rowCount, notes: [...notes, ...changes.map((note) => `${file.name}: ${note}`)] };
}
