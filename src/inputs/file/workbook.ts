/** Reads one sheet of an .xlsx workbook as delimited text, so that the rest is done as for any table. */
import { inflateRawSync } from 'node:zlib';
import readWorkbook from 'read-excel-file/node';
import { InputError, messageOf } from '../../core/errors.js';
import { formatBytes, listSome } from '../../core/text.js';

/** A workbook is read whole, which takes several times this much memory. */
export const MOST_WORKBOOK_BYTES = 128 * 1024 * 1024;
/** Empty cells count too, since each takes memory. */
const MOST_CELLS = 20_000_000;
const DIRECTORY_END = Buffer.from('504b0506', 'hex');
const DIRECTORY_ENTRY = 0x02014b50;
const DEFLATED = 8;
/** Spreadsheets count days from here, so a time of day alone falls on this day or the next. */
const LAST_DATELESS_MS = Date.UTC(1900, 0, 1);

export interface Sheet {
  readonly text: Buffer;
  readonly note?: string;
}

function tooLarge(): InputError {
  return new InputError(`the workbook unpacks to more than ${formatBytes(MOST_WORKBOOK_BYTES)}; save the sheet as CSV`);
}

/** The archive's XML files, each unpacked no further than the limit allows. */
function* xmlFilesIn(zip: Buffer): Generator<[name: string, content: Buffer]> {
  let leftBytes = MOST_WORKBOOK_BYTES;
  let at = zip.readUInt32LE(zip.lastIndexOf(DIRECTORY_END) + 16);
  while (zip.readUInt32LE(at) === DIRECTORY_ENTRY) {
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((field) => zip.readUInt16LE(at + field));
    const name = zip.toString('utf8', at + 46, at + 46 + nameBytes);
    const header = zip.readUInt32LE(at + 42);
    const stored = zip.subarray(header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28));
    if (/\.(?:xml|rels)$/.test(name)) {
      const content =
        zip.readUInt16LE(at + 10) === DEFLATED
          ? inflateRawSync(stored, { maxOutputLength: leftBytes })
          : stored.subarray(0, zip.readUInt32LE(at + 20));
      leftBytes -= content.length;
      if (leftBytes <= 0) throw tooLarge();
      yield [name, content];
    }
    at += 46 + nameBytes + extraBytes + commentBytes;
  }
}

/** The library has no limits of its own, and fills in every empty cell up to the farthest full one. */
function checkSize(zip: Buffer): void {
  let [isWorkbook, cellCount] = [false, 0];
  for (const [name, content] of xmlFilesIn(zip)) {
    isWorkbook ||= name === 'xl/workbook.xml';
    let [lastColumn, lastRow] = ['', 0];
    for (const [, column, row] of content
      .toString('latin1')
      .matchAll(/ r=["']([A-Z]*)(\d+)["'][^<>]{0,200}(?<!\/)>/g)) {
      if (column.length > lastColumn.length || (column.length === lastColumn.length && column > lastColumn))
        lastColumn = column;
      lastRow = Math.max(lastRow, Number(row));
    }
    cellCount += lastRow * [...lastColumn].reduce((count, letter) => 26 * count + letter.charCodeAt(0) - 64, 0);
  }
  if (!isWorkbook)
    throw new InputError('it is a ZIP archive, but no .xlsx workbook; unpack it, or save the sheet as CSV');
  if (cellCount > MOST_CELLS)
    throw new InputError(`its sheets span more than ${MOST_CELLS / 1e6} million cells; save the sheet as CSV`);
}

function cellText(cell: unknown): string {
  if (cell instanceof Date) {
    // A time is stored as a fraction of a day, which seldom comes out whole.
    const wholeMs = Math.round(cell.getTime() / 1000) * 1000;
    const timeMs = Math.abs(cell.getTime() - wholeMs) <= 1 ? wholeMs : cell.getTime();
    if (Number.isNaN(timeMs)) return '#VALUE!';
    const text = new Date(timeMs).toISOString().replace(/(?:T00:00:00)?\.000Z$|Z$/, '');
    return timeMs < LAST_DATELESS_MS ? text.slice(11) || '00:00:00' : text;
  }
  return String(typeof cell === 'number' ? Number(cell.toPrecision(15)) : (cell ?? '')).replace(/[\r\n]+/g, ' ');
}

/** A sheet of one column may be a CSV file that was opened with the wrong delimiter, so it is left unquoted. */
function rowText(row: readonly unknown[]): string {
  const cells = row.map(cellText);
  if (cells.length === 1) return cells[0];
  return cells.map((cell) => (/["\t]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell)).join('\t');
}

/** The sheet with this name or number, or else the longest. Throws InputError. */
export async function readSheet(zip: Buffer, wanted: string | undefined): Promise<Sheet> {
  let sheets: Awaited<ReturnType<typeof readWorkbook>>;
  try {
    checkSize(zip);
    sheets = await readWorkbook(zip);
  } catch (error) {
    if (error instanceof InputError) throw error;
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    const cause = error instanceof RangeError ? 'it is cut off' : messageOf(error);
    throw new InputError(`it is a damaged workbook or ZIP archive (${cause}); save the sheet as CSV`);
  }
  const chosen =
    wanted === undefined
      ? sheets.toSorted((one, other) => other.data.length - one.data.length)[0]
      : (sheets.find(({ sheet }) => sheet.toLowerCase() === wanted.toLowerCase()) ?? sheets[Number(wanted) - 1]);
  const namesOf = (some: typeof sheets): string =>
    listSome(
      some.map(({ sheet }) => `"${sheet}"`),
      8,
    );
  if (!chosen) throw new InputError(`--sheet: there is no sheet "${wanted}", only ${namesOf(sheets)}`);
  const others = wanted === undefined ? sheets.filter((each) => each !== chosen && each.data.length > 0) : [];
  return {
    text: Buffer.from(`${chosen.data.map(rowText).join('\n')}\n`),
    note: others.length > 0 ? `the sheet "${chosen.sheet}" is read, and not ${namesOf(others)} (--sheet)` : undefined,
  };
}
