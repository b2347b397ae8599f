// The log is a row of files `incidents-NUMBER-COUNT`, where COUNT is how many incidents had begun before the file did.
// Each has a header and then one record a frame. Only the last is written to, and only at its end.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AlertEvent } from '../../../core/alert.js';
import { checkHeader, decodeFrame, encodeFrame, type Format, headerOf } from '../../../store/frames.js';
import type { StateFolder } from '../../../store/state-folder.js';
import type { Series } from '../../../web/api.js';
import type { PlotPart } from '../../../web/incident-plots.js';

const FORMAT: Format = { format: 'driftgate incidents', version: 1 };
const FILE_NAME = /^incidents-(\d+)-(\d+)$/;

/** A file begins with a repeat of all that is open, so that it does not depend on older ones. */
export type LogRecord = { events: AlertEvent[]; isRepeat?: true } | PlotPart;

export interface LogFile {
  readonly name: string;
  readonly number: number;
  readonly incidentsBefore: number;
}

/** Where a record is: in a file, or until it has been written, in memory. */
export type Place = { file: string; start: number; length: number; unwritten?: Buffer };

export function logFile(number: number, incidentsBefore: number): LogFile {
  return { name: `incidents-${number}-${incidentsBefore}`, number, incidentsBefore };
}

/** From the oldest. */
export async function listLogFiles(folder: StateFolder): Promise<LogFile[]> {
  const files = (await folder.disk.list()).flatMap((name) => {
    const match = FILE_NAME.exec(name);
    return match ? { name, number: Number(match[1]), incidentsBefore: Number(match[2]) } : [];
  });
  return files.sort((a, b) => a.number - b.number);
}

export function encodeHeader(): Buffer {
  return encodeFrame(headerOf(FORMAT));
}

function withPlaces(part: PlotPart, change: (x: number[]) => number[]): PlotPart {
  const changed = (series: Series): Series => ({ ...series, x: change(series.x) });
  return 'plot' in part
    ? { ...part, plot: { ...part.plot, series: changed(part.plot.series) } }
    : { ...part, tail: changed(part.tail) };
}

/** As JSON text, with steps in place of times: short decimals compress far better than 64-bit floats. */
export function encodeRecord(record: LogRecord): Buffer {
  const toSteps = (x: number[]): number[] => x.map((each, index) => each - (x[index - 1] ?? 0));
  return encodeFrame(JSON.stringify('events' in record ? record : withPlaces(record, toSteps)));
}

function recordOf(text: string): LogRecord {
  const record = JSON.parse(text) as LogRecord;
  let sum = 0;
  const add = (step: number): number => {
    sum += step;
    return sum;
  };
  return 'events' in record ? record : withPlaces(record, (steps) => steps.map(add));
}

/** Undefined if it has been damaged or removed since it was found. */
export async function readRecord(
  folder: StateFolder,
  { file, start, length, unwritten }: Place,
): Promise<LogRecord | undefined> {
  const value = decodeFrame(unwritten ?? (await folder.read(file, start, length)), 0)?.value;
  return typeof value === 'string' ? recordOf(value) : undefined;
}

const RECORDS_IN_A_TURN = 32;

/**
 * Visits a file's sound records. Rubbish at its end is a write that was cut off; anywhere else it is damage. Throws
 * InputError if a newer release wrote it.
 */
export async function scanLogFile(
  folder: StateFolder,
  file: string,
  visit: (record: LogRecord, place: Place) => void,
): Promise<{ isDamaged: boolean; endsCleanly: boolean }> {
  const bytes = await folder.read(file);
  const header = decodeFrame(bytes, 0);
  const hasHeader = checkHeader(header?.value, FORMAT, folder.pathOf(file));
  const marker = encodeHeader().subarray(0, 4);
  let isDamaged = !hasHeader;
  let soundUntil = header?.end ?? 0;
  let count = 0;
  for (let start = soundUntil; start >= 0 && start < bytes.length; ) {
    const frame = decodeFrame(bytes, start);
    if (typeof frame?.value === 'string') {
      visit(recordOf(frame.value), { file, start, length: frame.end - start });
      isDamaged ||= start > soundUntil;
      soundUntil = frame.end;
    }
    start = frame ? frame.end : bytes.indexOf(marker, start + 1);
    if (++count % RECORDS_IN_A_TURN === 0) await nextTurn();
  }
  return { isDamaged, endsCleanly: hasHeader && soundUntil === bytes.length };
}
