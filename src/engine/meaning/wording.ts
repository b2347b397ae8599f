import type { SignalView } from '../views.js';

const SOURCES = {
  config: 'set by a rule',
  format: 'as its format says',
  unit: 'guessed from its unit',
  name: 'guessed from its name',
  topic: 'guessed from its topic',
};

const TREATMENTS: Partial<Record<NonNullable<SignalView['role']>, string>> = {
  alarm: 'critical whenever it trips',
  battery: 'alerts when low or falling fast',
  setting: 'not judged',
  bookkeeping: 'not judged',
};

/** `temperature (guessed from its name)`, for the status and the page. */
export function meaningText({ quantity, quantityFrom, role = 'measurement' }: SignalView): string {
  const source = quantityFrom ? ` (${SOURCES[quantityFrom]})` : '';
  const treatment = TREATMENTS[role];
  return `${quantity ?? (source ? 'no quantity' : 'quantity unknown')}${source}${treatment ? `: ${treatment}` : ''}`;
}
