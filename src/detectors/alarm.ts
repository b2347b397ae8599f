import type { Evidence, Explanation, Sample, SignalDetector, SignalLabel } from './detector.js';
import { level } from './level.js';

class AlarmDetector implements SignalDetector {
  update({ value }: Sample, evidence: Evidence): void {
    evidence[0] = value === 0 ? 0 : 1;
  }

  explain(_channel: number, [{ name }]: readonly SignalLabel[]): Explanation {
    return { summary: `${name} has tripped`, observed: 1, expected: { low: 0, high: 0 } };
  }
}

/** Stands in for `level` on a leak, smoke, gas or tamper contact. It learns nothing, so every trip is news. */
export const alarm: typeof level = {
  ...level,
  channels: [{ name: 'tripped', kind: 'level-shift', judgement: 'verdict', absolute: 'reading', severity: 'critical' }],
  create: () => new AlarmDetector(),
};
