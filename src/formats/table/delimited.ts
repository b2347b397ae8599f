import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { FieldValue, Reading, SignalHint } from '../../core/reading.js';
import { counted } from '../../core/text.js';
import { BoundedMap } from '../bounded-map.js';
import { emptyRecord, unitHint } from '../fields.js';
import { meaningOf } from '../names.js';
import { CellReader, looksLikeValue, splitUnit } from './numbers.js';
import { filledWidth, RecordSplitter } from './records.js';
import { influxRoles, joinCells, type Roles } from './roles.js';
import { type LineReader, quoted, type ReadContext, RowMaker } from './rows.js';
import { mostly, type Shape } from './shape.js';
import type { Layout } from './survey.js';

interface Signal {
  readonly name: string;
  /** Text is a failed read only in a signal that has had a value. Until then it may be one of remarks. */
  hasHadValue: boolean;
  /** The unit that its cells carry, as in `21.5 °C`. */
  readonly suffix?: string;
}

const SUMMARY_ROW = /^(?:grand )?(?:totals?|sum|summe|average|mean):?$/i;
const INFLUX_BOOKKEEPING = ['result', 'table', '_start', '_stop'];

/** Each column's signal name: unique, and empty for a column that is not a signal. */
export function signalNames({ names, roles, shape }: Layout): string[] {
  const columns = [...names.keys()].filter((column) => !roles.time.includes(column) && !roles.device.includes(column));
  const isFromInflux = names.includes('_time');
  const taken = new Set<string>();
  return names.map((written, column) => {
    // A first column without a name, under a header, numbers the rows.
    if (!columns.includes(column) || (shape?.header && written === '' && column === 0)) return '';
    if (isFromInflux && INFLUX_BOOKKEEPING.includes(written)) return '';
    if (written.length > LIMITS.nameLength - 8)
      throw new InputError(`the name of column ${column + 1} is too long: ${quoted(written)}`);
    const stem = written || (columns.length === 1 ? 'value' : `column${column + 1}`);
    let name = stem;
    for (let repeat = 2; taken.has(name); repeat++) name = `${stem}_${repeat}`;
    taken.add(name);
    return name;
  });
}

/** Reads CSV and its relatives. */
export class DelimitedReader implements LineReader {
  readonly #records: RecordSplitter;
  readonly #rows: RowMaker;
  readonly #cells: CellReader;
  readonly #columns: (Signal & { readonly column: number })[] = [];
  readonly #longSignals = new BoundedMap<Signal>(LIMITS.fieldsPerMessage);
  #hints: Record<string, SignalHint> | undefined;
  #roles: Roles;
  #width: number;

  constructor(
    private readonly layout: Layout,
    private readonly shape: Shape,
    private readonly context: ReadContext,
  ) {
    this.#records = new RecordSplitter(shape.delimiter, (cells, lineNumber) => this.#takeRecord(cells, lineNumber));
    this.#rows = new RowMaker(layout, context);
    this.#cells = new CellReader(layout.decimal);
    this.#roles = layout.roles;
    this.#width = shape.width;
    if (layout.roles.long) return;
    for (const [column, name] of signalNames(layout).entries()) {
      if (name !== '' && context.selection.keeps(name)) this.#addColumn(column, name);
    }
    const unmatched = context.selection.unmatched('columns');
    if (unmatched.length > 0) throw new InputError(unmatched.join('\n'));
  }

  take(line: string | undefined, lineNumber: number): void {
    if (line !== undefined) this.#records.take(line, lineNumber);
    else {
      this.#records.flush();
      this.#rows.refuse(lineNumber, 'it is too long');
    }
  }

  end(): void {
    this.#records.flush();
  }

  #addColumn(column: number, name: string): void {
    const { rows } = this.layout;
    const firstUnit = rows.map(({ cells }) => splitUnit(cells[column] ?? '')?.unit).find(Boolean);
    const suffix =
      firstUnit && mostly(rows, column, (cell) => splitUnit(cell)?.unit === firstUnit) ? firstUnit : undefined;
    // A stray number among remarks, or `low` among grades, must not make a signal that then seems to fail.
    if (!suffix && !this.context.options.columns && mostly(rows, column, (cell) => !looksLikeValue(cell))) {
      this.context.selection.leftOut.add(name);
      return;
    }
    this.#columns.push({ column, name, suffix, hasHadValue: mostly(rows, column, looksLikeValue) });
    const stated = this.shape.units?.[column]?.replace(/^[([]|[)\]]$|^-$/g, '');
    const hint = meaningOf(name).hint ?? unitHint(suffix ?? stated);
    if (!hint) return;
    this.#hints ??= emptyRecord();
    this.#hints[name] = hint;
  }

  #takeRecord(cells: string[] | undefined, lineNumber: number): void {
    if (lineNumber < this.shape.firstDataLine) return;
    const fault = cells ? this.#faultOf(cells) : 'a quote is not closed';
    if (fault === 'header') return;
    if (fault || !cells) {
      this.#rows.refuse(lineNumber, fault ?? '');
      return;
    }
    const { time, device, long } = this.#roles;
    const reading = this.#rows.begin(
      joinCells(cells, time, ' '),
      device.length > 0 ? joinCells(cells, device, '/') : '',
      lineNumber,
    );
    if (!reading) return;
    if (long) this.#fillLong(reading, cells, long, lineNumber);
    else {
      for (const signal of this.#columns) {
        const value = this.#valueOf(signal, cells[signal.column], lineNumber);
        if (value !== undefined) reading.values[signal.name] = value;
      }
      if (this.#hints) reading.hints = this.#hints;
    }
    this.context.emit(reading);
  }

  /** Why a record is not a data row. Files that were joined end to end repeat their header. */
  #faultOf(cells: string[]): string | undefined {
    const { header, isRagged } = this.shape;
    const influx = this.#roles.long && cells.includes('_time') ? influxRoles(cells) : undefined;
    if (influx) {
      // Each table of an InfluxDB export may have other tags.
      this.#roles = this.context.options.deviceColumn ? { ...influx, device: this.#roles.device } : influx;
      this.#width = cells.length;
      return 'header';
    }
    if (header && cells[0] === header[0] && header.every((name, column) => name === cells[column])) return 'header';
    if (cells.length !== this.#width && (cells.length < this.#width ? !isRagged : filledWidth(cells) > this.#width)) {
      return `it has ${counted(cells.length, 'cell')}, not ${this.#width}`;
    }
    if (this.#roles.time.length === 0 && SUMMARY_ROW.test(cells[0])) return 'it sums up other rows';
    const { long } = this.#roles;
    if (long && !cells[long.signal]) return 'it names no signal';
    return long && cells[long.signal].length > LIMITS.nameLength ? "the signal's name is too long" : undefined;
  }

  #fillLong(reading: Reading, cells: string[], long: NonNullable<Roles['long']>, lineNumber: number): void {
    const name = cells[long.signal];
    if (!this.context.selection.keeps(name)) return;
    let signal = this.#longSignals.get(name);
    if (!signal) {
      signal = { name, hasHadValue: false };
      this.#longSignals.set(name, signal);
    }
    const value = this.#valueOf(signal, cells[long.value], lineNumber);
    if (value === undefined) return;
    reading.values[name] = value;
    const hint = meaningOf(name).hint ?? (long.unit === undefined ? undefined : unitHint(cells[long.unit]));
    if (hint) reading.hints = { [name]: hint };
  }

  #valueOf(signal: Signal, cell: string | undefined, lineNumber: number): FieldValue | undefined {
    if (!cell) return undefined;
    const parts = signal.suffix === undefined ? undefined : splitUnit(cell);
    const value = this.#cells.read(parts && parts.unit === signal.suffix ? parts.number : cell, lineNumber);
    if (value !== undefined && value !== null) {
      signal.hasHadValue = true;
      return value;
    }
    if (!signal.hasHadValue) return undefined;
    this.context.tally.unreadableCells.note(lineNumber, `${quoted(cell)} in ${signal.name}`);
    return null;
  }
}
