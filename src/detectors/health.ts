import * as z from 'zod';
import { formatDuration } from '../core/text.js';
import { quantityText } from './common/wording.js';
import type {
  Evidence,
  Explanation,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from './detector.js';

class StuckDetector implements SignalDetector {
  value = Number.NaN;
  resolution = 0;
  repeats = 0;
  repeatedMs = 0;
  isAccepted = false;

  update(
    { value, intervalMs, isSwitch, isHeld, afterGap, resolution, usualLow, usualHigh }: Sample,
    evidence: Evidence,
  ): void {
    this.repeatedMs += afterGap ? 0 : intervalMs;
    // At an end of its range it is at rest or saturated, and one that has never moved is at rest too.
    const edge = resolution / 2;
    const isAtEnd = Math.abs(this.value - usualLow) <= edge || Math.abs(this.value - usualHigh) <= edge;
    // In a burst no time passes, so a reading counts as a second at least.
    if (resolution > 0 && !isSwitch && !this.isAccepted)
      evidence[0] = isAtEnd ? 0 : Math.max(this.repeatedMs, 1000 * this.repeats);
    if (value === this.value) {
      // The time between the reports of a held signal is learned, but is no sign of a fault.
      if (!isHeld) this.repeats++;
    } else {
      this.repeats = 0;
      this.repeatedMs = 0;
      this.isAccepted = false;
    }
    this.value = value;
    this.resolution = resolution;
  }

  accept(): void {
    this.isAccepted = true;
  }

  explain(_channel: number, [{ name, unit }]: readonly SignalLabel[]): Explanation {
    const value = quantityText(this.value, unit, 10 * this.resolution);
    const duration = this.repeatedMs >= 1000 ? `${formatDuration(this.repeatedMs)} and ` : '';
    return {
      summary: `${name} has not moved from ${value} for ${duration}${this.repeats + 1} readings, longer than ever before`,
      observed: this.value,
      lasted: { readings: this.repeats, ms: this.repeatedMs },
    };
  }
}

/** The engine adds `silent` and `bad-reading` wherever this is on, since they are what happens between good readings. */
export const health: SignalDetectorDefinition<Record<string, never>> = {
  name: 'health',
  summary:
    'Devices that go silent, and signals that stick or give impossible values. It learns how often each one reports.',
  scope: 'signal',
  version: 1,
  onByDefault: true,
  isSwappable: true,
  channels: [
    {
      name: 'same',
      kind: 'stuck',
      judgement: 'high',
      absolute: 'average',
      isDuration: true,
      leastMargin: 30_000,
    },
  ],
  options: z.strictObject({}),
  create: () => new StuckDetector(),
};
