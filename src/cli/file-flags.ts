import { InputError } from '../core/errors.js';
import { parseDurationMs } from '../core/quantities.js';
import { DATE_ORDERS, DECIMAL_MARKS, type FileOptions, TIME_UNITS } from '../formats/table/options.js';
import { clockOf } from '../formats/table/times.js';
import { type FileTable, openTable } from '../inputs/file/table.js';
import type { Flags, FlagValues } from './command.js';
import { choiceOf, listOf } from './flag-values.js';
import { Progress } from './progress.js';
import { printNotes } from './results.js';

/** The flags of every command that reads files of readings. */
export const FILE_FLAGS = {
  columns: { value: 'A,B', repeatable: true, help: 'Use only these signals. * stands for any text.' },
  ignore: { value: 'A,B', repeatable: true, help: 'Leave these signals out.' },
  device: { value: 'NAME', help: 'Use only this device, if the file names several.' },
  'time-column': { value: 'NAME', help: "The column of times (DATE,TIME for two), or 'none'." },
  'time-unit': { value: 'UNIT', help: `What a numeric time counts: ${TIME_UNITS.join(', ')}.` },
  'time-zone': {
    value: 'ZONE',
    help: "The zone of times that name none, such as Europe/Berlin. Default: the header's, or UTC.",
  },
  'date-order': { value: 'ORDER', help: `How to read 03/04/26: ${DATE_ORDERS.join(', ')}.` },
  interval: { value: 'DURATION', help: 'The time between rows, if the file has no times. Default: 1s.' },
  'device-column': { value: 'NAME', help: "The column that names each row's device, or 'none'." },
  'signal-column': {
    value: 'NAME',
    help: "In a file with one value a row, the column that names its signal, or 'none'.",
  },
  delimiter: { value: 'CHAR', help: "What separates cells: a character, 'tab' or 'space'." },
  decimal: { value: 'MARK', help: `The decimal mark: ${DECIMAL_MARKS.join(', ')}.` },
  'header-line': { value: 'N', help: 'The line that names the columns, or 0 for none.' },
  encoding: { value: 'NAME', help: 'The code page of a file that is not Unicode, such as windows-1250.' },
  sheet: { value: 'NAME', help: 'The sheet of an .xlsx workbook, by name or number. Default: the longest.' },
} as const satisfies Flags;

export type FileFlagValues = FlagValues<typeof FILE_FLAGS>;

const DELIMITER_NAMES = new Map(Object.entries({ tab: '\t', '\\t': '\t', space: ' ', comma: ',', semicolon: ';' }));

export function fileOptionsOf(flags: FileFlagValues): FileOptions {
  const { interval, 'header-line': headerLine, 'time-zone': timeZone } = flags;
  const intervalMs = interval === undefined ? undefined : parseDurationMs(interval);
  if (interval !== undefined && !(intervalMs && intervalMs <= 400 * 86_400_000)) {
    throw new InputError(`--interval: expected a duration such as 100ms, 5s or 3m, up to 400d, not "${interval}"`);
  }
  if (headerLine !== undefined && !/^\d+$/.test(headerLine)) {
    throw new InputError(`--header-line: expected a line number, or 0 for none, not "${headerLine}"`);
  }
  const delimiter = DELIMITER_NAMES.get(flags.delimiter ?? '') ?? flags.delimiter;
  if (delimiter !== undefined && !/^[^"\r\n]$/.test(delimiter)) {
    throw new InputError(`--delimiter: expected one character, tab or space, not "${delimiter}"`);
  }
  if (timeZone !== undefined) clockOf(timeZone);
  return {
    columns: listOf('columns', flags.columns),
    ignore: listOf('ignore', flags.ignore),
    device: flags.device,
    timeColumn: flags['time-column'],
    deviceColumn: flags['device-column'],
    signalColumn: flags['signal-column'],
    intervalMs,
    timeUnit: choiceOf('time-unit', flags['time-unit'], TIME_UNITS),
    dateOrder: choiceOf('date-order', flags['date-order'], DATE_ORDERS),
    timeZone,
    decimal: choiceOf('decimal', flags.decimal, DECIMAL_MARKS),
    delimiter,
    headerLine: headerLine === undefined ? undefined : Number(headerLine),
    encoding: flags.encoding,
    sheet: flags.sheet,
  };
}

/** Opens a table as the flags say, with progress and the file's notes on standard error. */
export async function openTableFor(path: string, flags: FileFlagValues): Promise<FileTable> {
  const progress = new Progress(path === '-' ? 'standard input' : path);
  try {
    const table = await openTable(path, fileOptionsOf(flags), (rowCount, share) => progress.update(rowCount, share));
    progress.clear();
    printNotes(table.notes);
    return table;
  } finally {
    progress.clear();
  }
}
