import * as z from 'zod';
import { SEVERITIES } from '../core/alert.js';
import { durationSchema } from '../core/quantities.js';
import { quantityText } from './common/wording.js';
import type {
  Evidence,
  Explanation,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from './detector.js';

const limitOptions = z
  .strictObject({
    min: z.number().optional().describe('Alert below this value.'),
    max: z.number().optional().describe('Alert above this value.'),
    for: durationSchema.prefault(0).describe('How long the signal must stay past the limit first.'),
    severity: z.enum(SEVERITIES).exclude(['info']).default('critical').describe('The severity of the alert.'),
  })
  .refine(({ min, max }) => min === undefined || max === undefined || min <= max, 'min must not be above max');
type LimitOptions = z.output<typeof limitOptions>;

const [ABOVE, BELOW] = [0, 1];

class LimitDetector implements SignalDetector {
  value = 0;
  /** The channel whose limit is passed, or -1. */
  passed = -1;
  lastedReadings = 0;
  lastedMs = 0;

  constructor(readonly options: LimitOptions) {}

  update({ value, intervalMs }: Sample, evidence: Evidence): void {
    const { min = -Infinity, max = Infinity } = this.options;
    const passed = value > max ? ABOVE : value < min ? BELOW : -1;
    const goesOn = passed >= 0 && passed === this.passed;
    this.lastedReadings = goesOn ? this.lastedReadings + 1 : 0;
    this.lastedMs = goesOn ? this.lastedMs + intervalMs : 0;
    this.value = value;
    this.passed = passed;
    evidence.fill(0);
    if (passed >= 0) evidence[passed] = this.lastedMs >= this.options.for ? 1 : 0.5;
  }

  explain(channel: number, [{ name, unit }]: readonly SignalLabel[]): Explanation {
    const { min, max, severity } = this.options;
    const bound = (channel === ABOVE ? max : min) ?? this.value;
    const value = quantityText(this.value, unit, Math.abs(this.value - bound) * 10);
    return {
      summary: `${name} is ${value}, ${channel === ABOVE ? 'above' : 'below'} its limit of ${bound}${unit && ` ${unit}`}`,
      severity,
      observed: this.value,
      lasted: { readings: this.lastedReadings, ms: this.lastedMs },
      ...(min !== undefined && max !== undefined && { expected: { low: min, high: max } }),
      details: { limit: bound },
    };
  }
}

export const limit: SignalDetectorDefinition<LimitOptions> = {
  name: 'limit',
  summary: 'Bounds that you set. It needs no learning, and is on wherever a bound is given.',
  scope: 'signal',
  version: 1,
  onByDefault: false,
  channels: [
    { name: 'above', kind: 'limit', judgement: 'verdict' },
    { name: 'below', kind: 'limit', judgement: 'verdict' },
  ],
  options: limitOptions,
  create: (options) => new LimitDetector(options),
};
