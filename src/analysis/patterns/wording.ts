import type { Counted, Strength } from '../../algorithms/anytime/patterns.js';
import { counted, roundForPeople, shortIsoTime } from '../../core/text.js';

/** Conditions that hold together. Only a report on a file has the optional parts. */
export interface Pattern extends Counted<string>, Strength {
  readonly usuallyWith?: readonly string[];
  readonly firstTime?: string;
  readonly lastTime?: string;
}

export function patternLines(patterns: readonly Pattern[]): string[] {
  if (patterns.length === 0) return ['Nothing holds together more often than chance explains.'];
  return patterns.flatMap(({ items, usuallyWith = [], count, occasions, support, lift, lastTime }, rank) => {
    const facts = [
      counted(occasions ?? Math.round(count), 'time'),
      `${roundForPeople(100 * support)}% of slots`,
      `${roundForPeople(lift)} times as often as by chance`,
      lastTime && `last at ${shortIsoTime(lastTime)}`,
    ];
    return [
      `${String(rank + 1).padStart(2)}. ${items.join(' + ')}`,
      ...(usuallyWith.length > 0 ? [`    usually with ${usuallyWith.join(', ')}`] : []),
      `    ${facts.filter(Boolean).join(', ')}`,
    ];
  });
}
