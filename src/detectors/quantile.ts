import * as z from 'zod';
import { OrderedQuantiles, QUANTILE_ORDERINGS } from '../algorithms/adaptive/ordered-quantiles.js';
import { QuantileChange } from '../algorithms/adaptive/quantile-change.js';
import { QuantileLimit } from '../algorithms/adaptive/quantile-limit.js';
import { QUANTILE_METHODS } from '../algorithms/adaptive/quantile-methods.js';
import { QuantileThreshold } from '../algorithms/adaptive/quantile-threshold.js';
import type { Details } from '../core/alert.js';
import { departure, quantityText } from './common/wording.js';
import type {
  Channel,
  Evidence,
  Explanation,
  Finding,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from './detector.js';

const quantileOptions = z.strictObject({
  method: z
    .enum(QUANTILE_METHODS)
    .default('afsqe')
    .describe(
      'The estimator. `afsqe-batched` steps once in ten readings, for fast signals. `afmiqe` is for positive signals only.',
    ),
  ordering: z.enum(QUANTILE_ORDERINGS).default('sort').describe('How the quantiles are kept from crossing.'),
  level: z.number().gt(0.5).lt(1).default(0.9).describe('The upper quantile. The lower one mirrors it.'),
  hitsInARow: z
    .int()
    .min(1)
    .optional()
    .describe('Also alert when this many readings in a row are farther from the median than 99.5% of readings.'),
  errorLimit: z
    .number()
    .positive()
    .optional()
    .describe(
      'For a signal that is itself an error: also alert while more than a fifth of readings are larger than this.',
    ),
});
type QuantileOptions = z.output<typeof quantileOptions>;

const tail = {
  kind: 'level-shift',
  judgement: 'both',
  absolute: 'average',
  resolutionSteps: 1.05,
  lagReadings: 32,
  caution: 2,
} as const;
const CHANNELS: readonly Channel[] = [
  { name: 'lower', ...tail },
  { name: 'upper', ...tail },
  { name: 'spread', ...tail, kind: 'noise', resolutionSteps: 2.05 },
  { name: 'tail-share', kind: 'pattern', judgement: 'high', floor: 16, lagReadings: 64, caution: 4 },
  { name: 'hits', kind: 'spike', judgement: 'verdict' },
  { name: 'error', kind: 'drift', judgement: 'verdict' },
];
const [LOWER, UPPER, SPREAD, TAIL_SHARE, HITS, ERROR] = CHANNELS.keys();

class QuantileDetector implements SignalDetector {
  value = 0;
  readonly quantiles: OrderedQuantiles;
  readonly change: QuantileChange;
  readonly threshold: QuantileThreshold | null;
  readonly errorRule: QuantileLimit | null;

  constructor(readonly options: QuantileOptions) {
    const { method, ordering, level, hitsInARow, errorLimit } = options;
    this.quantiles = new OrderedQuantiles({ method, ordering, levels: [1 - level, 0.5, level] });
    this.change = new QuantileChange({ level, threshold: Infinity });
    this.threshold = hitsInARow ? new QuantileThreshold({ hitsInARow }) : null;
    this.errorRule = errorLimit ? new QuantileLimit({ limit: errorLimit }) : null;
  }

  update({ value, resolution, isSwitch, holding }: Sample, evidence: Evidence): void {
    const { quantiles, change, threshold, errorRule } = this;
    const { values } = quantiles;
    this.value = value;
    if (threshold && quantiles.count > 0)
      evidence[HITS] = threshold.update(Math.abs(value - values[1]), resolution) ? 1 : 0;
    if (errorRule) evidence[ERROR] = errorRule.update(value, resolution) ? 1 : 0;
    quantiles.update(value, resolution);
    change.holding = holding;
    change.update(value);
    if (isSwitch) return;
    evidence[LOWER] = values[0];
    evidence[UPPER] = values[2];
    evidence[SPREAD] = values[2] - values[0];
    if (change.isReady && resolution > 0) evidence[TAIL_SHARE] = change.statistic;
  }

  accept(): void {
    this.change.restart();
  }

  idleReason([label]: readonly SignalLabel[]): string | undefined {
    const { method, hitsInARow, errorLimit } = this.options;
    if (label?.isSwitch && !hitsInARow && !errorLimit) return 'an on/off signal has no quantiles';
    // Its estimates move by multiplying, so they can neither start at nor cross 0.
    const isStuck = method === 'afmiqe' && this.value < 0 && this.quantiles.values[1] <= -1e-3 * this.value;
    return isStuck ? 'afmiqe needs a positive signal; choose another method' : undefined;
  }

  describe(): Details {
    const [lower, median, upper] = this.quantiles.values;
    return { level: this.options.level, lower, median, upper };
  }

  explain(channel: number, [label]: readonly SignalLabel[], { isHigh, usual }: Finding): Explanation {
    const { name, unit } = label;
    const [lower, median, upper] = this.quantiles.values;
    const percent = (share: number): string => `${Math.round(100 * share)}%`;
    switch (channel) {
      case LOWER:
        return departure(label, `has ${isHigh ? 'higher' : 'deeper'} lows, around`, lower, usual);
      case UPPER:
        return departure(label, `has ${isHigh ? 'higher' : 'lower'} highs, around`, upper, usual);
      case SPREAD:
        return departure(label, `varies ${isHigh ? 'more' : 'less'}, over a span of`, upper - lower, usual);
      case TAIL_SHARE: {
        const { reference, shareBeyond, usualShareBeyond } = this.change;
        const above = quantityText(reference, unit, upper - lower);
        return {
          summary: `${name} is above ${above} in ${percent(shareBeyond)} of readings, usually ${percent(usualShareBeyond)}`,
        };
      }
      case HITS: {
        const reach = this.threshold?.threshold ?? 0;
        return departure(label, 'is staying far out, at', this.value, { low: median - reach, high: median + reach });
      }
      default: {
        const observed = this.errorRule?.value ?? 0;
        const limit = quantityText(this.options.errorLimit ?? 0, unit);
        return {
          summary: `${name} is larger than ${quantityText(observed, unit)} in a fifth of readings, and should be within ${limit}`,
          observed,
        };
      }
    }
  }
}

export const quantile: SignalDetectorDefinition<QuantileOptions> = {
  name: 'quantile',
  summary: 'Extreme values that shift or grow while the average stays the same.',
  scope: 'signal',
  version: 1,
  onByDefault: false,
  channels: CHANNELS,
  options: quantileOptions,
  create: (options) => new QuantileDetector(options),
};
