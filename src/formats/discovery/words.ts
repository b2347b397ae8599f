import { parseAlmostJson } from '../flatten.js';

const LONGEST_TEXT = 96;
const VITAL = /batt|problem|alarm|tamper|leak|smoke|fault/i;

/** Makers call these diagnostic too, but a person wants to hear of them. */
export function isVital(words: string): boolean {
  return VITAL.test(words);
}

export function shortText(given: unknown): string | undefined {
  return typeof given === 'string' && given !== '' && given.length <= LONGEST_TEXT ? given : undefined;
}

export function unquoted(payload: string): unknown {
  return payload.startsWith('"') ? parseAlmostJson(payload) : payload;
}
