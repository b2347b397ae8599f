import type { Reading } from '../core/reading.js';
import { describeBareValue } from './bare-values.js';

/** Adds what the formats would say today to a reading that an earlier release recorded. */
export function completeRecorded(reading: Reading): void {
  const { format, hints } = reading;
  if (format === 'text' || format === 'json') describeBareValue(reading);
  else if (format === 'zigbee2mqtt' && hints?.voltage?.unit === 'mV') {
    reading.hints = { ...hints, voltage: { quantity: 'cell', ...hints.voltage } };
  }
}
