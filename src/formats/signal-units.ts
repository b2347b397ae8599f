import { BoundedMap } from './bounded-map.js';
import type { Fields } from './fields.js';
import { convert } from './scalars.js';
import { isTemperatureUnit, knownUnit, prefixScale } from './units.js';

/** A signal that has been learned. */
export interface KnownSignal {
  readonly name: string;
  readonly unit: string;
}

/** Where the values of one label in one unit go. */
interface Placement {
  readonly name: string;
  readonly unit: string;
  readonly scale: number;
}

export function nameInUnit(name: string, unit: string): string {
  return `${name} (${unit})`;
}

/** Keeps each signal in one unit: another prefix is converted, and any other unit is a signal of its own. */
export class SignalUnits {
  readonly #firstUnits = new BoundedMap<string>(4096);
  readonly #placements = new BoundedMap<Placement>(4096);

  /** `learned` is asked only about a new label or unit, so that a restart does not change which unit came first. */
  separate(device: string, fields: Fields, learned: () => readonly KnownSignal[]): void {
    let known: Map<string, string> | undefined;
    for (const [name, hint] of Object.entries(fields.hints ?? {})) {
      const value = fields.values[name];
      if (!hint.unit || value === undefined) continue;
      const key = `${device}\n${name}\n${hint.unit}`;
      let placement = this.#placements.get(key);
      if (!placement) {
        known ??= new Map(learned().map((signal) => [signal.name, signal.unit]));
        placement = this.#place(device, name, hint.unit, known);
        this.#placements.set(key, placement);
      }
      if (placement.name === name && placement.scale === 1) continue;
      fields.remove(name);
      const converted = typeof value === 'number' ? convert(value, placement.scale, 0) : value;
      fields.add(placement.name, converted, { ...hint, unit: placement.unit });
    }
  }

  #place(device: string, name: string, unit: string, known: ReadonlyMap<string, string>): Placement {
    const apart = { name: nameInUnit(name, unit), unit, scale: 1 };
    if (known.has(apart.name)) return apart;
    // A learned unit of another sort was set by a rule, or is a counter's rate.
    const learned = knownUnit(known.get(name) ?? '') ?? '';
    const isComparable =
      prefixScale(unit, learned) !== undefined || (isTemperatureUnit(unit) && isTemperatureUnit(learned));
    const first = this.#firstUnits.get(`${device}\n${name}`) ?? (isComparable ? learned : unit);
    this.#firstUnits.set(`${device}\n${name}`, first);
    const scale = first === unit ? 1 : prefixScale(unit, first);
    return scale === undefined ? apart : { name, unit: first, scale };
  }
}
