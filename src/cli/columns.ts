import { printable } from '../core/text.js';

/** Rows as lines with their cells aligned. The cells may be a device's own text. */
export function columns(rows: readonly (readonly string[])[], indent: string = '  '): string[] {
  const safeRows = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of safeRows) {
    for (const [index, cell] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, Math.min(48, cell.length));
  }
  return safeRows.map(
    (row) =>
      indent +
      row
        .map((cell, index) => cell.padEnd(widths[index]))
        .join('  ')
        .trimEnd(),
  );
}
