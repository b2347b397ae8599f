import type { AlertEvent } from '../../core/alert.js';
import type { Condition } from './timeline.js';

/** From when to when an alert was open, both included. */
interface Spell {
  readonly start: number;
  end: number;
}

export interface AlertCondition extends Condition {
  /** Gives a test of whether it was open at some point of a range, to be asked about ranges in ascending order. */
  follow(): (from: number, to: number) => boolean;
}

const MOST_SPELLS = 100_000;

/** Collects when each alert was open, in rows or in milliseconds. */
export class AlertSpells {
  readonly #byName = new Map<string, Spell[]>();
  /** By incident and then by name. Closed ones stay, so that a repeated event changes nothing. */
  readonly #byIncident = new Map<string, Map<string, Spell>>();
  #count = 0;
  #refusedCount = 0;

  /** `names` are the conditions that the incident now stands for. */
  add(incident: string, event: AlertEvent['event'], names: readonly string[], onset: number, now: number): void {
    const spells = this.#byIncident.get(incident) ?? new Map<string, Spell>();
    const start = spells.size === 0 ? onset : now;
    for (const name of names) {
      if (spells.has(name)) continue;
      if (this.#count === MOST_SPELLS) {
        this.#refusedCount++;
        continue;
      }
      const spell = { start, end: Number.POSITIVE_INFINITY };
      this.#count++;
      this.#byIncident.set(incident, spells.set(name, spell));
      if (!this.#byName.get(name)?.push(spell)) this.#byName.set(name, [spell]);
    }
    if (event === 'cleared') for (const spell of spells.values()) spell.end = now;
  }

  conditions(notes: string[]): AlertCondition[] {
    if (this.#refusedCount > 0) notes.push(`Only the first ${MOST_SPELLS} alerts were searched.`);
    return [...this.#byName].map(([name, spells]) => {
      spells.sort((first, second) => first.start - second.start);
      const follow = (): ((from: number, to: number) => boolean) => {
        let [next, openUntil] = [0, Number.NEGATIVE_INFINITY];
        return (from, to) => {
          while (next < spells.length && spells[next].start <= to) openUntil = Math.max(openUntil, spells[next++].end);
          return openUntil >= from;
        };
      };
      return { name, occasions: spells.length, follow };
    });
  }
}
