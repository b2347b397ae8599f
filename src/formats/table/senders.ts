/** Finds the columns that tell a file's sensors apart, whatever they are called, from how they go with its times. */
import { looksLikeTime } from './dates.js';
import { looksLikeValue } from './numbers.js';
import type { Head, Roles } from './roles.js';
import { mostly } from './shape.js';
import { splitUnit } from './units.js';
import { isCountName, isIdName, isTimeName, labelRank, unitRank } from './vocabulary.js';

const MOST_CANDIDATES = 16;
const MOST_KEY_COLUMNS = 3;
const LONGEST_CELL = 256;
/** The sample is the first rows, and then blocks that are spread evenly over the rest. */
const FIRST_ROWS = 2048;
const BLOCK_ROWS = 32;
const MOST_ROWS = 8192;
const FEWEST_TURNS = 5;

interface Candidate {
  readonly column: number;
  readonly isNamed: boolean;
  readonly isText: boolean;
}

interface SampledRow {
  readonly index: number;
  readonly time: string;
  /** What the known device and signal columns hold. */
  readonly series: string;
  /** By candidate. */
  readonly cells: readonly string[];
}

export interface Senders {
  readonly columns: readonly number[];
  /** A column of numbers that behaves like an id, but may as well be a measurement. */
  readonly suspect?: number;
}

function candidatesOf({ names, rows }: Head, { time, device, long }: Roles): Candidate[] {
  const taken = [...time, ...device, long?.signal, long?.value];
  const isWord = (cell: string): boolean => !looksLikeValue(cell) && !splitUnit(cell) && !looksLikeTime(cell);
  const rank = ({ column, isNamed, isText }: Candidate): number =>
    (isNamed ? 0 : 4) + (isText ? 0 : 2) - (/id$/i.test(names[column]) ? 3 : 0);
  return names
    .flatMap((name, column) => {
      if (taken.includes(column) || isTimeName(name) || labelRank(name) >= 0) return [];
      const [isNamed, isText] = [isIdName(name), mostly(rows, column, isWord)];
      if (isText && unitRank(name) >= 0 && long) return [];
      const isWhole = !isCountName(name) && rows.every(({ cells }) => /^\d*$/.test(cells[column] ?? ''));
      return isNamed || isText || isWhole ? { column, isNamed, isText } : [];
    })
    .sort((one, other) => rank(one) - rank(other))
    .slice(0, MOST_CANDIDATES);
}

/** How many rows fall within the time that their series has already covered. */
function overlapCount(keys: readonly string[], timesMs: readonly number[]): number {
  const spans = new Map<string, [firstMs: number, lastMs: number]>();
  return keys.filter((key, row) => {
    const timeMs = timesMs[row];
    const [firstMs, lastMs] = spans.get(key) ?? [Infinity, -Infinity];
    spans.set(key, [Math.min(firstMs, timeMs), Math.max(lastMs, timeMs)]);
    return timeMs >= firstMs && timeMs <= lastMs;
  }).length;
}

/** Whether keys come back after others, each staying for a few rows at most. A state stays, and a row's number never returns. */
function takeTurns(keys: readonly string[]): boolean {
  const starts = [...keys.keys()].filter((row) => keys[row] !== keys[row - 1]);
  const shortCount = starts.filter((start, run) => (starts[run + 1] ?? keys.length) - start <= 3).length;
  const keyCount = new Set(keys).size;
  return starts.length >= Math.max(keyCount + FEWEST_TURNS, 2 * keyCount) && shortCount >= 0.45 * starts.length;
}

/** Whether the keys change often, and nearly all rows belong to keys that each come at an interval of their own. */
function keepSchedules(keys: readonly string[], timesMs: readonly number[]): boolean {
  const timesByKey = new Map<string, number[]>(keys.map((key) => [key, []]));
  for (const [row, key] of keys.entries()) timesByKey.get(key)?.push(timesMs[row]);
  const regular = [...timesByKey.values()].filter((own) => {
    const gapsMs = own.slice(1).map((timeMs, at) => Math.abs(timeMs - own[at]));
    const usualMs = gapsMs.toSorted((a, b) => a - b)[gapsMs.length >> 1];
    const onTime = gapsMs.filter((gapMs) => Math.abs(gapMs - usualMs) <= usualMs / 4);
    return onTime.length >= Math.max(FEWEST_TURNS, 0.8 * gapsMs.length);
  });
  const turnCount = keys.filter((key, row) => key !== keys[row - 1]).length;
  return turnCount * 3 > keys.length && regular.length > 1 && regular.flat().length >= 0.9 * keys.length;
}

/** Keeps a bounded sample of a file's rows, since an export may list one sensor's whole history before the next's. */
export class SenderSurvey {
  readonly #candidates: readonly Candidate[];
  #rows: SampledRow[] = [];
  #index = -1;
  #stride = 1;

  constructor(
    private readonly head: Head,
    private readonly roles: Roles,
  ) {
    this.#candidates = candidatesOf(head, roles);
  }

  get hasCandidates(): boolean {
    return this.#candidates.length > 0;
  }

  /** Counts a row, and says whether `take` is to be given it. */
  wantsNext(): boolean {
    return this.hasCandidates && this.#isSampled(++this.#index);
  }

  take(cells: readonly string[]): void {
    const { time, device, long } = this.roles;
    // A copy, since a slice would keep its whole chunk of the file alive.
    const copy = (column: number): string => ` ${(cells[column] ?? '').slice(0, LONGEST_CELL)}`.slice(1);
    this.#rows.push({
      index: this.#index,
      time: time.map(copy).join(' '),
      series: [...device, ...(long ? [long.signal] : [])].map(copy).join('\n'),
      cells: this.#candidates.map(({ column }) => copy(column)),
    });
    if (this.#rows.length < MOST_ROWS) return;
    this.#stride *= 2;
    this.#rows = this.#rows.filter(({ index }) => this.#isSampled(index));
  }

  finish(readTime: (text: string) => number): Senders {
    const allTimesMs = this.#rows.map(({ time, index }) => (this.roles.time.length > 0 ? readTime(time) : index));
    const rows = this.#rows.filter((_, row) => Number.isFinite(allTimesMs[row]));
    const timesMs = allTimesMs.filter(Number.isFinite);
    const keysUnder = (chosen: readonly number[]): string[] =>
      rows.map(({ series, cells }) => [series, ...chosen.map((at) => cells[at])].join('\n'));
    const chosen = this.#explainingOverlaps(keysUnder, timesMs);
    let suspect: number | undefined;
    for (const [at, { column, isNamed, isText }] of this.#candidates.entries()) {
      if (chosen.length >= MOST_KEY_COLUMNS) break;
      // Within the busiest series so far, so that a column which only repeats another adds nothing.
      const members = rowsOfCommonest(keysUnder(chosen));
      const keys = members.map((row) => rows[row].cells[at]);
      if (keys.filter(Boolean).length * 2 < keys.length || !takeTurns(keys)) continue;
      const firstTimesMs = members.filter((row) => rows[row].index < FIRST_ROWS).map((row) => timesMs[row]);
      if (!isNamed && !keepSchedules(keys.slice(0, firstTimesMs.length), firstTimesMs)) continue;
      if (isNamed || isText) chosen.push(at);
      else if (this.head.names.length - this.roles.time.length > 1) suspect ??= column;
    }
    const columns = chosen.map((at) => this.#candidates[at].column);
    // A radio sensor's id is unique only within its model.
    const model = this.#candidates.find(({ column }) => /^model$/i.test(this.head.names[column]))?.column;
    const others = columns.filter((column) => column !== model).sort((a, b) => a - b);
    return { columns: columns.length > 0 && model !== undefined ? [model, ...others] : others, suspect };
  }

  #isSampled(index: number): boolean {
    return index < FIRST_ROWS || Math.floor(index / BLOCK_ROWS) % this.#stride === 0;
  }

  /** The fewest candidates under which times no longer repeat. */
  #explainingOverlaps(keysUnder: (chosen: readonly number[]) => string[], timesMs: readonly number[]): number[] {
    const rowCount = timesMs.length;
    const known = keysUnder([]);
    const before = overlapCount(known, timesMs);
    if (before < Math.max(FEWEST_TURNS, rowCount / 20)) return [];
    const sendersAtOnce = (new Set(known).size * rowCount) / (rowCount - before);
    const chosen: number[] = [];
    for (let left = before; chosen.length < MOST_KEY_COLUMNS; ) {
      let best: number | undefined;
      const toBeat = left;
      for (const [at, { isNamed, isText }] of this.#candidates.entries()) {
        const keys = keysUnder([...chosen, at]);
        // A measurement also differs between rows of one time, but has far more values than there are such rows.
        const mostKeys = isNamed ? rowCount / 3 : Math.min(rowCount / 3, (isText ? 4 : 1.5) * sendersAtOnce);
        const count = new Set(keys).size > mostKeys ? Infinity : overlapCount(keys, timesMs);
        if (count < left - toBeat / 20) [best, left] = [at, count];
      }
      if (best === undefined) break;
      chosen.push(best);
      const isPlain = chosen.every((at) => this.#candidates[at].isNamed || this.#candidates[at].isText);
      if (left <= before / (isPlain ? 10 : 50)) return chosen;
    }
    return [];
  }
}

function rowsOfCommonest(keys: readonly string[]): number[] {
  const rowsByKey = new Map<string, number[]>(keys.map((key) => [key, []]));
  for (const [row, key] of keys.entries()) rowsByKey.get(key)?.push(row);
  return [...rowsByKey.values()].reduce((most, rows) => (rows.length > most.length ? rows : most), []);
}
