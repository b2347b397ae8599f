import type { Counted, Strength } from '../../algorithms/anytime/patterns.js';
import { counted, roundForPeople, shortIsoTime } from '../../core/text.js';
import { type Findings, inWords } from '../findings.js';

/** Conditions that hold together. Only a report on a file has the optional parts. */
export interface Pattern extends Counted<string>, Strength {
  readonly usuallyWith?: readonly string[];
  readonly firstTime?: string;
  readonly lastTime?: string;
}

const NOTHING = 'Nothing holds together more often than chance explains.';

export function patternFindings(patterns: readonly Pattern[]): Findings {
  if (patterns.length === 0) return { sentence: NOTHING, figures: [] };
  const [first] = patterns;
  const timesOf = ({ occasions, count }: Pattern): number => occasions ?? Math.round(count);
  const mostLift = Math.max(...patterns.map(({ lift }) => lift));
  const rows = patterns.map((pattern) => [
    {
      text: pattern.items.join(' + '),
      note: pattern.usuallyWith?.length ? `usually with ${pattern.usuallyWith.join(', ')}` : undefined,
    },
    { text: `${roundForPeople(pattern.lift)} times`, bar: Math.log(pattern.lift) / Math.log(mostLift) || 0 },
    String(timesOf(pattern)),
    `${roundForPeople(100 * pattern.support)}%`,
    pattern.lastTime ? shortIsoTime(pattern.lastTime) : '',
  ]);
  const subject = patterns.length > 1 ? `The first of ${patterns.length} patterns` : 'The one pattern';
  const facts = `it came up ${counted(timesOf(first), 'time')}, and held ${roundForPeople(first.lift)} times as much as chance explains`;
  return {
    sentence: `${subject} is ${inWords(first.items.map((item) => `"${item}"`))}: ${facts}.`,
    figures: [
      {
        kind: 'table',
        title: 'What fires together',
        caption:
          'The bar shows how much more of the time the conditions held together than they would by chance, on a logarithmic scale.',
        columns: ['Conditions', 'Against chance', 'Occasions', 'Share of the time', 'Last'],
        rows,
      },
    ],
  };
}

export function patternLines(patterns: readonly Pattern[]): string[] {
  if (patterns.length === 0) return [NOTHING];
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
