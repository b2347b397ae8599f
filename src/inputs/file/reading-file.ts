import { InputError } from '../../core/errors.js';
import type { Reading, SignalHint } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { DelimitedReader, signalNames } from '../../formats/table/delimited.js';
import { JsonLinesReader } from '../../formats/table/json-lines.js';
import type { Layout } from '../../formats/table/layout.js';
import { LineSplitter, type LineVisitor } from '../../formats/table/lines.js';
import type { FileOptions } from '../../formats/table/options.js';
import { Pivot } from '../../formats/table/pivot.js';
import { joinCells } from '../../formats/table/roles.js';
import { type LineReader, type ReadContext, Tally } from '../../formats/table/rows.js';
import { Selection } from '../../formats/table/selection.js';
import { Survey } from '../../formats/table/survey.js';
import { TextStream } from '../../formats/text-encoding.js';
import { CaptureReader } from './captured.js';
import { describeFindings } from './findings.js';
import { type Happening, RecordedReader } from './recorded.js';
import { ByteSource } from './source.js';
import { TimeSorter } from './time-sorter.js';

export interface FileSink {
  /** Each data row in turn. A bad row has no values. */
  reading(reading: Reading): void;
  happening?(happening: Happening): void;
  /** Awaited between batches of rows. `share` is how much of the work is done, if that is known. */
  pause?(share: number | undefined): void | Promise<void>;
}

export interface FileSummary {
  /** Data rows, bad ones included. */
  readonly rowCount: number;
  /** What the user should know: rows that could not be read, and what was guessed. */
  readonly notes: readonly string[];
}

/** A file whose layout is known, ready to be read once. */
export interface ReadingFile {
  readonly name: string;
  /** The device of rows that name none. */
  readonly stem: string;
  readonly kind: 'table' | 'capture' | 'recording';
  /** Whether its rows have times of their own. */
  readonly hasTimes: boolean;
  /** The signals that a header names, in its order. Other files name theirs as they go. */
  readonly columns: readonly string[];
  read(sink: FileSink): Promise<FileSummary>;
}

const ROWS_BETWEEN_PAUSES = 2048;

/**
 * Opens a table, a raw capture or a recording; `-` is standard input. Every InputError begins with the file's name.
 * With `shared`, it is one of several files, and is not at fault if it has nothing of what was chosen.
 */
export async function openReadings(path: string, options: FileOptions = {}, shared?: Selection): Promise<ReadingFile> {
  const source = new ByteSource(path, options.sheet);
  const layout = await naming(source, async () => {
    await source.checkExpansion();
    const survey = new Survey(options);
    const visit: LineVisitor = (line, lineNumber) => survey.take(line, lineNumber);
    const isEnough = async (): Promise<boolean> => survey.isSettled || (survey.canFinish && source.isPausing());
    await readLines(source, false, new TextStream(options.encoding), visit, isEnough);
    return survey.finish();
  });
  const table = layout === 'recording' ? undefined : layout;
  return {
    name: source.name,
    stem: source.stem,
    kind: !table ? 'recording' : table.capture ? 'capture' : 'table',
    hasTimes: !table || table.roles.time.length > 0,
    columns:
      table?.shape && !table.roles.long ? await naming(source, async () => signalNames(table).filter(Boolean)) : [],
    read: (sink) => naming(source, () => readRows(source, table, options, sink, shared)).finally(() => source.close()),
  };
}

async function naming<Result>(source: ByteSource, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    source.close();
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${source.name}: ${source.damage ?? error.message}`);
  }
}

/** Visits every line, unless `afterChunk` gives true to stop. */
async function readLines(
  source: ByteSource,
  isLastPass: boolean,
  text: TextStream,
  visit: LineVisitor,
  afterChunk: () => unknown,
): Promise<void> {
  const lines = new LineSplitter(visit);
  for await (const chunk of source.chunks(isLastPass)) {
    lines.write(text.write(chunk));
    if ((await afterChunk()) === true) return;
  }
  lines.write(text.end());
  // Where gzip data breaks off, so may the last number.
  if (!source.damage) lines.end();
}

/** Any text file or pipe, line by line. Throws InputError that names it. */
export async function readTextLines(path: string, encoding: string | undefined, visit: LineVisitor): Promise<void> {
  const source = new ByteSource(path);
  try {
    await readLines(source, true, new TextStream(encoding), visit, () => false);
    if (source.damage) throw new InputError(source.damage);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${source.name}: ${error.message}`) : error;
  }
}

/** Exports list one signal or device after another, or the newest row first. The engine needs time order. */
function needsSorting({ roles, rows, isNewestFirst }: Layout, isPipe: boolean): boolean {
  if (roles.long || isNewestFirst) return true;
  if (roles.device.length === 0 || roles.time.length === 0) return false;
  if (!isPipe) return true;
  // A pipe may be live, so it is held back only if its first rows are plainly grouped by device.
  const devices = rows.map(({ cells }) => joinCells(cells, roles.device, '/'));
  const groupCount = devices.filter((device, index) => device !== devices[index - 1]).length;
  return groupCount > 1 && groupCount === new Set(devices).size && groupCount * 4 < devices.length;
}

async function readRows(
  source: ByteSource,
  table: Layout | undefined,
  options: FileOptions,
  sink: FileSink,
  shared: Selection | undefined,
): Promise<FileSummary> {
  const sorter =
    table && needsSorting(table, source.sizeBytes === undefined)
      ? new TimeSorter(table.isNewestFirst && !table.roles.long)
      : undefined;
  let rowCount = 0;
  let hasValues = false;
  const deliver = (reading: Reading): void => {
    if (sorter) reading.row = rowCount;
    rowCount++;
    hasValues ||= Object.values(reading.values).some((value) => value !== null);
    sink.reading(options.columns ? asWanted(reading) : reading);
  };
  let heldCount = 0;
  const hold = (reading: Reading): void => {
    heldCount++;
    sorter?.add(reading);
  };
  const context: ReadContext = {
    device: source.stem,
    options,
    selection: shared ?? new Selection(options),
    tally: new Tally(),
    emit: sorter ? hold : deliver,
  };
  context.selection.leftOut.clear();
  let reader: LineReader;
  if (!table) reader = new RecordedReader(context, sink.happening?.bind(sink));
  else if (table.capture) reader = new CaptureReader(table, context);
  else reader = table.shape ? new DelimitedReader(table, table.shape, context) : new JsonLinesReader(table, context);

  // A header names all the signals, so a misspelt one need not wait for the end.
  const misspelt = table?.shape && !table.roles.long && !shared ? context.selection.unmatched('columns') : [];
  if (misspelt.length > 0) throw new InputError(misspelt.join('\n'));

  const text = new TextStream(options.encoding);
  const pause = (): unknown =>
    sink.pause?.(source.sizeBytes && ((sorter ? 0.5 : 1) * source.readBytes) / source.sizeBytes);
  try {
    if (reader instanceof CaptureReader && table?.capture === 'bytes') {
      for await (const chunk of source.chunks(true)) {
        reader.takeBytes(chunk);
        await pause();
      }
    } else await readLines(source, true, text, (line, lineNumber) => reader.take(line, lineNumber), pause);
    reader.end();
    const pivot = table?.roles.long && new Pivot(deliver);
    let sortedCount = 0;
    for (const reading of sorter?.sorted() ?? []) {
      if (pivot) pivot.add(reading);
      else deliver(reading);
      if (++sortedCount % ROWS_BETWEEN_PAUSES === 0) await sink.pause?.(0.5 + (0.5 * sortedCount) / heldCount);
    }
    pivot?.flush();
  } finally {
    sorter?.close();
  }
  const notes = describeFindings({
    ...context,
    layout: table,
    isSorted: sorter !== undefined,
    guessedCodePage: text.guessedCodePage,
    damage: source.damage,
    sheetNote: source.note,
    rowCount,
  });
  if (!shared) notes.push(...context.selection.unmatched('ignore'));
  const unmatched = [...context.selection.unmatched('device'), ...context.selection.unmatched('columns')];
  if (unmatched.length > 0 && !shared) throw new InputError(unmatched[0]);
  const mayLackValues = shared && (options.columns ?? options.ignore ?? options.device) !== undefined;
  if (!hasValues && !mayLackValues)
    throw new InputError(['it holds no numbers or on/off states to watch', ...notes].join('\n'));
  return { rowCount, notes: notes.map((note) => `${source.name}: ${note}`) };
}

/** What was chosen by name is watched even if it looks like a setting. */
function asWanted(reading: Reading): Reading {
  const hints: Record<string, SignalHint> = emptyRecord();
  for (const name in reading.values) hints[name] = { ...reading.hints?.[name], isWanted: true };
  return { ...reading, hints };
}
