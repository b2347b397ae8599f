import { closeSync, openSync, writeFileSync } from 'node:fs';
import { printable } from '../core/text.js';
import { writing } from './output-file.js';

const BATCH_LENGTH = 64 * 1024;

/** A CSV cell that no spreadsheet takes for a formula. Labels may be made of a device's own words. */
function spreadsheetCell(text: string): string {
  const isFormula = /^\s*[-=+@]/.test(text) && !/^-?\d+$/.test(text);
  const cell = (isFormula ? "'" : '') + printable(text);
  // A spreadsheet that splits at semicolons ignores these quotes, so a formula after one is disarmed too.
  return /[",;]/.test(cell) ? `"${cell.replaceAll('"', '""').replace(/;(?=[\s"]*[-=+@])/g, ";'")}"` : cell;
}

/** The file of `--rows`. */
export class RowLabelFile {
  readonly #file: number;
  #pending = 'sample,label\n';

  constructor(private readonly path: string) {
    this.#file = writing('rows', path, () => openSync(path, 'w'));
  }

  add(sample: number, label: string): void {
    this.#pending += `${sample},${spreadsheetCell(label)}\n`;
    if (this.#pending.length >= BATCH_LENGTH) this.#flush();
  }

  close(): void {
    this.#flush();
    closeSync(this.#file);
  }

  #flush(): void {
    writing('rows', this.path, () => writeFileSync(this.#file, this.#pending));
    this.#pending = '';
  }
}
