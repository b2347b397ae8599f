import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import { InputError } from '../core/errors.js';
import { printable } from '../core/text.js';
import { fileErrorText } from '../inputs/file/source.js';

const BATCH_LENGTH = 64 * 1024;

/** A CSV cell that no spreadsheet takes for a formula. Labels may be made of a device's own words. */
function spreadsheetCell(text: string): string {
  const isFormula = /^\s*[-=+@]/.test(text) && !/^-?\d+$/.test(text);
  const cell = (isFormula ? "'" : '') + printable(text);
  // A spreadsheet that splits at semicolons ignores these quotes, so a formula after one is disarmed too.
  return /[",;]/.test(cell) ? `"${cell.replaceAll('"', '""').replace(/;(?=[\s"]*[-=+@])/g, ";'")}"` : cell;
}

/** Throws InputError if writing to `path` would destroy a file that is being read. */
export function refuseToOverwrite(flag: string, path: string, inputPaths: readonly string[]): void {
  const identity = (file: string): string | undefined => {
    try {
      const status = statSync(file);
      return status.isFile() ? `${status.dev}:${status.ino}` : undefined;
    } catch {
      return undefined;
    }
  };
  const target = identity(path);
  if (target && inputPaths.some((input) => identity(input === '-' ? '/dev/stdin' : input) === target)) {
    throw new InputError(`--${flag}: ${path} is being read; choose another name`);
  }
}

/** The file of `--rows`. */
export class RowLabelFile {
  readonly #file: number;
  #pending = 'sample,label\n';

  constructor(path: string) {
    try {
      this.#file = openSync(path, 'w');
    } catch (error) {
      throw new InputError(`--rows: cannot write ${path}: ${fileErrorText(error)}`);
    }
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
    writeFileSync(this.#file, this.#pending);
    this.#pending = '';
  }
}
