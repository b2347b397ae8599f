import { InputError } from '../../core/errors.js';
import type { Reading } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { counted, listSome } from '../../core/text.js';
import type { FileOptions } from '../../formats/table/options.js';
import { Selection } from '../../formats/table/selection.js';
import { type FileSink, type FileSummary, openReadings, type ReadingFile } from './reading-file.js';
import type { Happening } from './recorded.js';
import { TimeSorter } from './time-sorter.js';

const ROWS_BETWEEN_PAUSES = 2048;
const MOST_PIECES = 65_536;
/** A piece of a log may begin this much of the way before the last one's end, or this long after it. */
const MOST_OVERLAP = 0.5;
const LONGEST_BREAK_MS = 86_400_000;

/** One device's rows in one file. */
interface Piece {
  readonly file: ReadingFile;
  /** What the file calls the device, and what it is called in the end. */
  readonly given: string;
  device: string;
  readonly signals: Set<string>;
  firstMs: number;
  lastMs: number;
  /** The device's earlier pieces that it overlaps, whose values count. */
  overlapped: Piece[];
}

/** What waits in the sorter. */
interface Entry extends Reading {
  piece?: number;
  happening?: Happening;
}

function haveSameSignals(one: Piece, other: Piece): boolean {
  const shared = [...one.signals].filter((name) => other.signals.has(name)).length;
  return shared * 2 > Math.max(one.signals.size, other.signals.size);
}

/** Whether a file that names no device goes on where another has stopped. */
function continues(piece: Piece, before: Piece): boolean {
  if (!haveSameSignals(piece, before)) return false;
  const shorterMs = Math.min(piece.lastMs - piece.firstMs, before.lastMs - before.firstMs);
  const breakMs = piece.firstMs - before.lastMs;
  const lettersOf = ({ given }: Piece): string => given.replace(/\.(?:csv|log|txt|jsonl?)\b|\P{L}/gu, '');
  if (lettersOf(piece) === lettersOf(before)) return breakMs >= -MOST_OVERLAP * shorterMs;
  return piece.file.hasTimes && breakMs >= 0 && breakMs <= LONGEST_BREAK_MS;
}

/** Settles each piece's device, and gives a note for each that is joined from files. */
function joinPieces(pieces: readonly Piece[]): string[] {
  const logs: Piece[][] = [];
  const byDevice = new Map<string, Piece[]>();
  for (const piece of pieces.toSorted((one, other) => one.firstMs - other.firstMs)) {
    if (piece.given === piece.file.stem) {
      const fitting = logs.filter((log) => continues(piece, log[log.length - 1]));
      const sharedStart = ([{ given }]: Piece[]): number =>
        [...given, ''].findIndex((each, at) => each !== piece.given[at]);
      const [log] = fitting.sort((one, other) => sharedStart(other) - sharedStart(one));
      if (log) log.push(piece);
      else logs.push([piece]);
      piece.device = log?.[0].device ?? (byDevice.has(piece.given) ? piece.file.name : piece.given);
    }
    const earlier = byDevice.get(piece.device) ?? [];
    piece.overlapped = earlier.filter(({ lastMs }) => lastMs >= piece.firstMs);
    byDevice.set(piece.device, [...earlier, piece]);
  }
  return logs
    .filter((log) => log.length > 1)
    .map((log) => {
      const names = log.map(({ file }) => file.name);
      return `${listSome(names, 4)} continue each other, and are read as one device, ${log[0].device}`;
    });
}

/** The reading without the values that an earlier file has given for that time, or undefined if none are left. */
function withoutRepeats(reading: Reading, { overlapped }: Piece): Reading | undefined {
  const covering = overlapped.filter(({ lastMs }) => reading.timeMs <= lastMs);
  if (covering.length === 0) return reading;
  const fresh = Object.entries(reading.values).filter(([name]) => !covering.some(({ signals }) => signals.has(name)));
  return fresh.length > 0 ? { ...reading, values: Object.assign(emptyRecord(), Object.fromEntries(fresh)) } : undefined;
}

/** Reads each file into the sorter. Files without times are laid end to end, in the order given. */
async function gather(
  files: readonly ReadingFile[],
  sorter: TimeSorter,
  stepMs: number,
  pause: FileSink['pause'],
): Promise<{ pieces: Piece[]; notes: string[]; entryCount: number }> {
  const pieces: Piece[] = [];
  const notes: string[] = [];
  let [entryCount, endMs] = [0, -stepMs];
  const add = (entry: Entry): void => sorter.add({ ...entry, row: entryCount++ });
  for (const [index, file] of files.entries()) {
    const own = new Map<string, number>();
    let shiftMs: number | undefined = file.hasTimes ? 0 : undefined;
    const summary = await file.read({
      reading({ steadyMs, ...reading }): void {
        shiftMs ??= Math.max(0, endMs + stepMs - reading.timeMs);
        const { device, values } = reading;
        const timeMs = reading.timeMs + shiftMs;
        endMs = Math.max(endMs, timeMs);
        if (!own.has(device)) {
          if (pieces.length === MOST_PIECES) throw new InputError(`the files hold more than ${MOST_PIECES} devices`);
          own.set(device, pieces.length);
          pieces.push({
            file,
            given: device,
            device,
            signals: new Set(),
            firstMs: timeMs,
            lastMs: timeMs,
            overlapped: [],
          });
        }
        const piece = pieces[own.get(device) as number];
        [piece.firstMs, piece.lastMs] = [Math.min(piece.firstMs, timeMs), Math.max(piece.lastMs, timeMs)];
        for (const name in values) piece.signals.add(name);
        add({ ...reading, timeMs, piece: own.get(device) });
      },
      // Each recording has a steady clock of its own, so together they go by the wall clock.
      happening(given): void {
        const { timeMs } = 'tick' in given ? given.tick : given.linkChange;
        const now = { timeMs, steadyMs: timeMs };
        const happening = 'tick' in given ? { tick: now } : { linkChange: { ...given.linkChange, ...now } };
        add({ device: '', timeMs, values: {}, happening });
      },
      pause: (share) => pause?.((index + (share ?? 0)) / files.length / 2),
    });
    notes.push(...summary.notes);
  }
  return { pieces, notes, entryCount };
}

async function readMerged(files: readonly ReadingFile[], stepMs: number, sink: FileSink): Promise<FileSummary> {
  const sorter = new TimeSorter(false);
  try {
    const { pieces, notes, entryCount } = await gather(files, sorter, stepMs, sink.pause?.bind(sink));
    notes.push(...joinPieces(pieces));
    let [doneCount, rowCount, repeatCount] = [0, 0, 0];
    for (const { piece = 0, happening, ...given } of sorter.sorted() as Iterable<Entry>) {
      const reading = happening ? undefined : withoutRepeats(given, pieces[piece]);
      if (happening) sink.happening?.(happening);
      else if (reading) sink.reading(Object.assign(reading, { device: pieces[piece].device, row: rowCount++ }));
      else repeatCount++;
      if (++doneCount % ROWS_BETWEEN_PAUSES === 0) await sink.pause?.(0.5 + doneCount / entryCount / 2);
    }
    if (repeatCount > 0) notes.push(`left out, as another file covers the same time: ${counted(repeatCount, 'row')}`);
    return { rowCount, notes };
  } finally {
    sorter.close();
  }
}

/** Files as one history in time order. Those that follow on from each other are one device. */
export async function openSeveral(paths: readonly string[], options: FileOptions): Promise<ReadingFile> {
  if (paths.length === 1) return openReadings(paths[0], options);
  if (paths.filter((path) => path === '-').length > 1) throw new InputError('standard input can be named only once');
  // A name that --columns or --device gives need be in only one of them.
  const selection = new Selection(options);
  const files: ReadingFile[] = [];
  for (const path of new Set(paths)) files.push(await openReadings(path, options, selection));
  const [timed, untimed] = [true, false].map((hasTimes) => files.find((file) => file.hasTimes === hasTimes));
  if (timed && untimed)
    throw new InputError(
      `${untimed.name}: it has no times, so it cannot be put in order with ${timed.name}; read it alone`,
    );
  return {
    name: `${files.length} files`,
    stem: '',
    kind: files.every(({ kind }) => kind === files[0].kind) ? files[0].kind : 'table',
    hasTimes: timed !== undefined,
    columns: [...new Set(files.flatMap(({ columns }) => columns))],
    async read(sink): Promise<FileSummary> {
      const { rowCount, notes } = await readMerged(files, options.intervalMs ?? 1000, sink);
      const [unmatched] = [...selection.unmatched('device'), ...selection.unmatched('columns')];
      if (unmatched) throw new InputError(unmatched);
      return { rowCount, notes: [...notes, ...selection.unmatched('ignore')] };
    },
  };
}
