import type { FieldValue } from '../../core/reading.js';
import { CellReader } from './numbers.js';
import type { DecimalMark } from './options.js';
import { quoted, type Tally } from './rows.js';
import { inUnit, splitUnit } from './units.js';

/** What is known of one signal's cells. */
export interface SignalCells {
  readonly name: string;
  /** Text is a failed read only in a signal that has had a value. Until then it may be one of remarks. */
  hasHadValue: boolean;
  /** What its values are given in. '' for plain numbers, and undefined until its first number has said. */
  unit: string | undefined;
}

/** Reads cells such as `21.5`, `on` and `2.5 kW`, each signal's in one unit. */
export class SignalCellReader {
  readonly #cells: CellReader;

  constructor(
    decimal: DecimalMark | undefined,
    private readonly tally: Tally,
  ) {
    this.#cells = new CellReader(decimal);
  }

  /** `statedUnit` is what another cell of the row says. Gives undefined where the row has no value for the signal. */
  read(signal: SignalCells, cell: string | undefined, lineNumber: number, statedUnit?: string): FieldValue | undefined {
    if (!cell) return undefined;
    let value = this.#cells.read(cell, lineNumber);
    let unit = statedUnit || undefined;
    if (value === undefined) {
      const parts = splitUnit(cell);
      value = parts && this.#cells.read(parts.number, lineNumber);
      unit = parts?.unit;
    }
    if (typeof value === 'number') {
      signal.unit ??= unit ?? '';
      const isBare = unit === undefined || (signal.unit === '' && unit === statedUnit);
      if (!isBare) value = inUnit(value, unit as string, signal.unit);
    }
    if (value !== undefined && value !== null) {
      signal.hasHadValue = true;
      return value;
    }
    if (!signal.hasHadValue) return undefined;
    this.tally.unreadableCells.note(
      lineNumber,
      `${quoted(statedUnit ? `${cell} ${statedUnit}` : cell)} in ${signal.name}`,
    );
    return null;
  }
}
