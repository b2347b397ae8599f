import { LIMITS } from '../../core/limits.js';
import type { Reading, SignalHint } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { BoundedMap } from '../bounded-map.js';
import { unitHint } from '../fields.js';
import { meaningOf } from '../names.js';
import { parseScalar } from '../scalars.js';
import type { Roles } from './roles.js';
import type { ReadContext } from './rows.js';
import type { SignalCellReader, SignalCells } from './signal-cells.js';
import { wordsOf } from './vocabulary.js';

/** Home Assistant entities whose state is a mode, and what they measure instead. Their other attributes are settings. */
const MEASURED_BY_DOMAIN = new Map([
  ['climate', ['current_temperature', 'current_humidity']],
  ['water_heater', ['current_temperature']],
  ['humidifier', ['current_humidity']],
]);
const SETTING_ENTITY = /^(?:number|input_number|automation|script|update)\./;

/** Fills readings from rows that each name their signal. */
export class LongFormReader {
  readonly #names: readonly string[];
  readonly #signals = new BoundedMap<SignalCells>(4 * LIMITS.fieldsPerMessage);

  constructor(
    names: readonly string[],
    private readonly cells: SignalCellReader,
    private readonly context: ReadContext,
  ) {
    this.#names = names.map(wordsOf);
  }

  fill(reading: Reading, cells: readonly string[], roles: Roles, lineNumber: number): void {
    const { signal, value, unit } = roles.long as NonNullable<Roles['long']>;
    const { selection } = this.context;
    const name = cells[signal];
    const isEntity = roles.source === 'home-assistant';
    const attributes = isEntity ? MEASURED_BY_DOMAIN.get(name.split('.')[0]) : undefined;
    const measured = attributes?.filter((attribute) => this.#names.includes(attribute)) ?? [];
    if (measured.length === 0) {
      if (!selection.keeps(name)) return;
      const hint = isEntity && SETTING_ENTITY.test(name) ? { quantity: 'setting' } : undefined;
      this.#take(reading, name, cells[value], lineNumber, unit === undefined ? undefined : cells[unit], hint);
    }
    for (const attribute of measured) {
      const fullName = `${name}.${attribute}`;
      if (fullName.length > LIMITS.nameLength || !selection.keepsAttribute(name, attribute)) continue;
      // An entity that is unavailable has no attributes.
      const cell = cells[this.#names.indexOf(attribute)] || (parseScalar(cells[value]) === null ? cells[value] : '');
      this.#take(reading, roles.device.length > 0 ? attribute : fullName, cell, lineNumber);
    }
  }

  #take(reading: Reading, name: string, cell: string, lineNumber: number, unit?: string, known?: SignalHint): void {
    const key = `${reading.device}\n${name}`;
    let signal = this.#signals.get(key);
    if (!signal) {
      signal = { name, hasHadValue: false, unit: undefined };
      this.#signals.set(key, signal);
    }
    const value = this.cells.read(signal, cell, lineNumber, unit);
    if (cell) this.context.selection.noteUse(name, signal.hasHadValue);
    if (value === undefined) return;
    reading.values[name] = value;
    const hint = known ?? meaningOf(name).hint ?? unitHint(signal.unit || unit);
    if (!hint) return;
    reading.hints = Object.assign(emptyRecord<SignalHint>(), reading.hints, { [name]: hint });
  }
}
