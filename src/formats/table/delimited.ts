import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { SignalHint } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { counted } from '../../core/text.js';
import { unitHint } from '../fields.js';
import { meaningOf } from '../names.js';
import type { Layout } from './layout.js';
import { LongFormReader } from './long-form.js';
import { looksLikeNumber, looksLikeValue } from './numbers.js';
import { filledWidth, RecordSplitter } from './records.js';
import { influxRoles, joinCells, type Roles } from './roles.js';
import { type LineReader, quoted, type ReadContext, RowMaker } from './rows.js';
import { mostly, type Shape } from './shape.js';
import { SignalCellReader, type SignalCells } from './signal-cells.js';
import { commonUnit, isMultiple, splitUnit } from './units.js';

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
  readonly #cells: SignalCellReader;
  readonly #columns: (SignalCells & { readonly column: number })[] = [];
  readonly #longForm: LongFormReader;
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
    this.#cells = new SignalCellReader(layout.decimal, context.tally);
    this.#longForm = new LongFormReader(layout.names, this.#cells, context);
    this.#roles = layout.roles;
    this.#width = shape.width;
    const { long, source } = layout.roles;
    if (long) {
      for (const [column, name] of source ? [] : signalNames(layout).entries()) {
        const isUsed = name === '' || column === long.signal || column === long.value;
        if (!isUsed && mostly(layout.rows, column, looksLikeNumber)) context.selection.leftOut.add(name);
      }
      return;
    }
    for (const [column, name] of signalNames(layout).entries()) {
      if (name !== '' && context.selection.keeps(name)) this.#addColumn(column, name);
    }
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
    const cells = rows.map((row) => row.cells[column]).filter(Boolean);
    const units = cells.flatMap((cell) => splitUnit(cell)?.unit ?? []);
    const plainCount = cells.filter(looksLikeNumber).length;
    const isShortened = plainCount > 0 && units.every(isMultiple);
    const suffix = units.length > plainCount && !isShortened ? commonUnit(units) : undefined;
    const valueCount = cells.filter(looksLikeValue).length + (suffix || isShortened ? units.length : 0);
    // A stray number among remarks, or `low` among grades, must not make a signal that then seems to fail.
    if (!this.context.options.columns && valueCount * 2 < cells.length) {
      this.context.selection.leftOut.add(name);
      return;
    }
    this.#columns.push({
      column,
      name,
      unit: suffix ?? (cells.length > 0 ? '' : undefined),
      hasHadValue: valueCount * 2 > cells.length,
    });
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
    if (long) this.#longForm.fill(reading, cells, this.#roles, lineNumber);
    else {
      for (const signal of this.#columns) {
        const value = this.#cells.read(signal, cells[signal.column], lineNumber);
        if (value !== undefined) reading.values[signal.name] = value;
      }
      if (this.#hints) reading.hints = this.#hints;
    }
    this.context.emit(reading);
  }

  /** Why a record is not a data row. Files that were joined end to end repeat their header. */
  #faultOf(cells: string[]): string | undefined {
    const { header } = this.shape;
    // Only the rows of thermostats have their attributes.
    const isRagged = this.shape.isRagged || (this.#roles.source === 'home-assistant' && cells.length >= 3);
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
}
