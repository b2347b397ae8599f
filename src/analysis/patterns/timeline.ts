import { MAX_ITEMS } from '../../algorithms/anytime/itemset-forest.js';

/** Slots of time, each with the conditions that held in it. It can be scanned any number of times. */
export interface Timeline {
  /** Of the conditions, by number. */
  readonly names: readonly string[];
  /** What was left out, in sentences. */
  readonly notes: readonly string[];
  /** `active` is in ascending order, and is reused. */
  scan(visit: (active: readonly number[], timeMs: number) => void): Promise<void>;
}

export interface Condition {
  readonly name: string;
  /** How often it began. */
  readonly occasions: number;
}

/** As many conditions as can be mined, those that recur most. */
export function mostRecurrent<Kind extends Condition>(conditions: readonly Kind[], notes: string[]): Kind[] {
  if (conditions.length <= MAX_ITEMS) return [...conditions];
  notes.push(`Of ${conditions.length} conditions, only the ${MAX_ITEMS} that recur most were searched.`);
  return [...conditions].sort((first, second) => second.occasions - first.occasions).slice(0, MAX_ITEMS);
}
