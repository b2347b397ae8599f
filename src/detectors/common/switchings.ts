import * as z from 'zod';
import type { Sample, SignalDetector, SignalDetectorDefinition } from '../detector.js';

/** Counts the times that an on/off signal enters the state in which it has spent less time. */
export class Switchings implements SignalDetector {
  /** The time spent on, less that spent off. */
  balanceMs = 0;
  last = Number.NaN;
  count = 0;
  /** What it turned to, the last time that counted. */
  turnedOn = false;

  update({ value, isSwitch, intervalMs }: Sample): void {
    if (!isSwitch) return;
    if (!Number.isNaN(this.last)) {
      // In a burst no time passes, and each reading counts a little.
      this.balanceMs += (this.last > 0 ? 1 : -1) * Math.max(1, intervalMs);
      if (value !== this.last && value > 0 === this.balanceMs <= 0) {
        this.count++;
        this.turnedOn = value > 0;
      }
    }
    this.last = value;
  }
}

export const switchings: SignalDetectorDefinition = {
  name: 'switchings',
  summary: 'Counts the changes of on/off signals, for patterns.',
  version: 1,
  scope: 'signal',
  channels: [],
  onByDefault: true,
  options: z.strictObject({}),
  create: () => new Switchings(),
};
