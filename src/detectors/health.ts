import * as z from 'zod';
import { formatDuration } from '../core/text.js';
import type {
  Evidence,
  Explanation,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from './detector.js';
import { quantityText } from './wording.js';

const SHORTEST_STUCK_READINGS = 12;

class StuckDetector implements SignalDetector {
  value = Number.NaN;
  resolution = 0;
  repeats = 0;
  repeatedMs = 0;
  isAccepted = false;

  update({ value, intervalMs, isSwitch, isHeld, resolution }: Sample, evidence: Evidence): void {
    if (value === this.value) {
      this.repeats++;
      this.repeatedMs += intervalMs;
    } else {
      this.repeats = 0;
      this.repeatedMs = 0;
      this.isAccepted = false;
    }
    this.value = value;
    this.resolution = resolution;
    // A signal that has never moved is at rest, not stuck.
    if (resolution > 0 && !isSwitch && !isHeld && !this.isAccepted) evidence[0] = this.repeats;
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
  summary: 'Devices that go silent, and signals that stick or give nonsense. It learns how often each one reports.',
  scope: 'signal',
  version: 1,
  onByDefault: true,
  channels: [
    {
      name: 'repeats',
      kind: 'stuck',
      judgement: 'high',
      absolute: 'average',
      floor: SHORTEST_STUCK_READINGS,
      caution: 6,
    },
  ],
  options: z.strictObject({}),
  create: () => new StuckDetector(),
};
