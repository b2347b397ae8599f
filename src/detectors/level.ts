import * as z from 'zod';
import { AdaptiveMean } from '../algorithms/adaptive/adaptive-mean.js';
import { NormalGammaChange } from '../algorithms/adaptive/normal-gamma-change.js';
import { NormalGammaFit } from '../algorithms/adaptive/normal-gamma-fit.js';
import type { Band, Details } from '../core/alert.js';
import { medianOfThree } from './common/median.js';
import { bandText, departure, possibleBand, quantityText, scaleOf } from './common/wording.js';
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

const levelOptions = z.strictObject({
  model: z
    .enum(['gaussian', 'normal-gamma'])
    .default('gaussian')
    .describe('`normal-gamma` also models the time between readings, and reports how well it fits.'),
});
type LevelOptions = z.output<typeof levelOptions>;

const FAST_READINGS = 8;
const SLOW_READINGS = 64;
const TRUSTED_WEIGHT = 16;
const ANCHOR_READINGS = 512;
/** A signal that has not moved for this long is flat, and has left its level when it stays away for this long. */
const FLAT_READINGS = 49;
const AWAY_READINGS = 10;

const average = { kind: 'level-shift', judgement: 'both', absolute: 'average', resolutionSteps: 1.05 } as const;
const noise = { kind: 'noise', absolute: 'average', resolutionSteps: 1.05 } as const;
const CHANNELS: readonly Channel[] = [
  { name: 'value', kind: 'spike', judgement: 'both', absolute: 'reading', resolutionSteps: 1.05 },
  // Lone spikes raise the value's record, but not that of the median of three readings.
  { name: 'median', ...average, kind: 'spike', lagReadings: FAST_READINGS },
  { name: 'fast-mean', ...average, lagReadings: FAST_READINGS },
  { name: 'slow-mean', ...average, lagReadings: SLOW_READINGS },
  { name: 'jump', kind: 'spike', judgement: 'both', transient: true, resolutionSteps: 2.05 },
  {
    name: 'step',
    kind: 'level-shift',
    judgement: 'both',
    transient: true,
    resolutionSteps: 1.05,
    lagReadings: FAST_READINGS,
  },
  { name: 'fast-noise', ...noise, judgement: 'high', lagReadings: FAST_READINGS, caution: 1.2 },
  { name: 'slow-noise', ...noise, judgement: 'both', lagReadings: SLOW_READINGS },
  { name: 'divergence', kind: 'pattern', judgement: 'high', floor: 0.5, lagReadings: 16 },
  { name: 'flat', kind: 'level-shift', judgement: 'verdict', absolute: 'average' },
];
const [VALUE, MEDIAN, FAST_MEAN, SLOW_MEAN, JUMP, STEP, FAST_NOISE, SLOW_NOISE, DIVERGENCE, FLAT] = CHANNELS.keys();

/** An average over about this many readings, which is a plain one until there are that many. */
function blend(mean: number, value: number, readings: number, count: number): number {
  return mean + (value - mean) / Math.min(count, (readings + 1) / 2);
}

class LevelDetector implements SignalDetector {
  count = 0;
  value = 0;
  earlier = 0;
  median = 0;
  isSwitch = false;
  usualLow = Number.NaN;
  usualHigh = Number.NaN;
  fast = 0;
  slow = 0;
  /** Where the signal was before an incident. */
  anchor = 0;
  /** The slow mean that is judged: it forgets quickly after a change, so it sees both the start and the end early. */
  readonly adaptive = new AdaptiveMean({ relaxed: true, maxWeight: SLOW_READINGS / 2 });
  jump = 0;
  /** The sizes of the two jumps before. */
  lastSize = 0;
  olderSize = 0;
  noiseCount = 0;
  fastNoise = 0;
  slowNoise = 0;
  /** The level that it has never left for long, or NaN. */
  flatLevel = Number.NaN;
  flatReadings = 0;
  awayReadings = 0;
  awayMs = 0;
  pastAwayReadings = 0;
  readonly change: NormalGammaChange | null;
  readonly fit: NormalGammaFit | null;

  constructor({ model }: LevelOptions) {
    this.change = model === 'normal-gamma' ? new NormalGammaChange({ deviations: Infinity }) : null;
    this.fit = model === 'normal-gamma' ? new NormalGammaFit() : null;
  }

  update(sample: Sample, evidence: Evidence): void {
    const { value, resolution, holding } = sample;
    const count = ++this.count;
    const followsOn = count > 1 && !sample.afterGap;
    this.jump = followsOn ? value - this.value : 0;
    this.median = medianOfThree(this.earlier, this.value, value);
    this.earlier = this.value;
    this.value = value;
    this.isSwitch = sample.isSwitch;
    this.usualLow = sample.usualLow;
    this.usualHigh = sample.usualHigh;
    this.#watchFlatness(sample, evidence);

    if (holding) this.#forgetWhatIsOver();
    else this.anchor = blend(this.anchor, this.#withinUsual(value), ANCHOR_READINGS, count);
    this.fast = blend(this.fast, value, FAST_READINGS, count);
    this.slow = blend(this.slow, value, SLOW_READINGS, count);
    this.adaptive.update(value, resolution);
    evidence[VALUE] = value;
    if (sample.isSwitch) return;
    if (count >= 3) evidence[MEDIAN] = this.median;
    // An average of its first few readings is as noisy as they are, and would set records that last for weeks.
    if (count >= FAST_READINGS) evidence[FAST_MEAN] = this.fast;
    if (count >= SLOW_READINGS) evidence[SLOW_MEAN] = this.#trustedMean;
    if (count >= SLOW_READINGS / 2) evidence[STEP] = this.fast - this.slow;
    if (!followsOn || sample.standsInFor) return;
    evidence[JUMP] = this.jump;
    this.#watchNoise(evidence);
    if (!this.change) return;
    const seconds = Math.max(sample.intervalMs, 1) / 1000;
    this.change.holding = holding;
    this.change.update(value, seconds, resolution);
    this.fit?.update(value, seconds, resolution);
    if (this.change.divergence > 0) evidence[DIVERGENCE] = this.change.divergence;
  }

  accept(): void {
    this.anchor = this.fast;
    this.slow = this.fast;
    this.change?.restart();
    if (this.awayReadings > 0) this.flatLevel = Number.NaN;
  }

  describe(): Details {
    const { mean, variance, weight } = this.adaptive;
    const misfit = this.fit && { valueMisfit: this.fit.valueMisfit, intervalMisfit: this.fit.intervalMisfit };
    return { mean, deviation: Math.sqrt(variance), memoryReadings: weight, ...misfit };
  }

  explain(channel: number, [label]: readonly SignalLabel[], { kind, isHigh, usual }: Finding): Explanation {
    const { name, unit } = label;
    const { value, jump } = this;
    const band: Band = { low: this.usualLow, high: this.usualHigh };
    const largest = Math.max(-usual.low, usual.high);
    switch (channel) {
      case VALUE:
        return departure(
          label,
          kind === 'drift' ? (isHigh ? 'has crept up to' : 'has crept down to') : isHigh ? 'rose to' : 'fell to',
          value,
          usual,
        );
      case MEDIAN:
        return departure(label, `has stayed ${isHigh ? 'high' : 'low'}, at`, this.median, usual);
      case JUMP: {
        const from = quantityText(value - jump, '', Math.abs(jump));
        const [verb, most] = isHigh ? ['rises', usual.high] : ['falls', -usual.low];
        const steps =
          most > 0 ? `usually it ${verb} by at most ${quantityText(most, unit)} at a time` : `usually it never ${verb}`;
        const expected = possibleBand(label, { low: value - jump + usual.low, high: value - jump + usual.high });
        return {
          summary: `${name} jumped from ${from} to ${quantityText(value, unit, Math.abs(jump))}; ${steps}`,
          observed: value,
          expected,
        };
      }
      case STEP: {
        const from = quantityText(this.slow, '', largest);
        const summary = `${name} ${isHigh ? 'rose' : 'fell'} unusually fast, from about ${from} to ${quantityText(this.fast, unit, largest)}`;
        return {
          summary,
          observed: this.fast,
          expected: possibleBand(label, { low: this.slow + usual.low, high: this.slow + usual.high }),
        };
      }
      case FAST_NOISE:
      case SLOW_NOISE: {
        const size = channel === FAST_NOISE ? this.fastNoise : this.slowNoise;
        const now = `it moves by about ${quantityText(size, unit)} from one reading to the next`;
        const usually = bandText(usual, unit, Math.min(size || largest, largest));
        return {
          summary: `${name} has become ${isHigh ? 'erratic' : 'unusually steady'}: ${now}, usually ${usually}`,
          observed: size,
          expected: usual,
        };
      }
      case DIVERGENCE:
        return {
          summary: `${name} has changed its level, noise or timing, and is now ${quantityText(value, unit, scaleOf(value, band))}`,
          observed: value,
          expected: band,
          details: this.describe(),
        };
      case FLAT:
        return this.#explainFlat(label);
      default: {
        const mean = channel === FAST_MEAN ? this.fast : this.adaptive.mean;
        const verb =
          kind === 'drift'
            ? `has crept ${isHigh ? 'up' : 'down'} to an average of`
            : `is running ${isHigh ? 'high' : 'low'}, at an average of`;
        return departure(label, verb, mean, usual);
      }
    }
  }

  /** The adaptive mean, drawn towards the anchor while it rests on few readings, so that it is never noisier. */
  get #trustedMean(): number {
    const { mean, weight } = this.adaptive;
    return this.anchor + (mean - this.anchor) * Math.sqrt(Math.min(1, weight / TRUSTED_WEIGHT));
  }

  #withinUsual(value: number): number {
    return Number.isNaN(this.usualLow) ? value : Math.min(Math.max(value, this.usualLow), this.usualHigh);
  }

  #explainFlat({ name, unit }: SignalLabel): Explanation {
    const { value, flatLevel } = this;
    const scale = Math.abs(value - flatLevel);
    return {
      summary: this.isSwitch
        ? `${name} turned ${value ? 'on' : 'off'}, which it has never done before`
        : `${name} moved to ${quantityText(value, unit, scale)}, having always been ${quantityText(flatLevel, unit, scale)}`,
      observed: value,
      expected: { low: flatLevel, high: flatLevel },
      lasted: { readings: this.awayReadings - 1, ms: this.awayMs },
    };
  }

  #watchFlatness({ value, isSwitch, intervalMs, standsInFor }: Sample, evidence: Evidence): void {
    if (this.count === 1) this.flatLevel = value;
    const enough = isSwitch ? 1 : AWAY_READINGS;
    if (value !== this.flatLevel) {
      this.awayMs = this.awayReadings++ > 0 ? this.awayMs + intervalMs : 0;
      if (this.flatReadings < FLAT_READINGS) this.flatLevel = Number.NaN;
    } else {
      // Once it has been away for as long in all, and come back, it is a signal that moves.
      this.pastAwayReadings += this.awayReadings;
      if (this.pastAwayReadings >= enough) this.flatLevel = Number.NaN;
      this.awayReadings = 0;
      this.flatReadings += standsInFor || 1;
    }
    evidence[FLAT] = !Number.isNaN(this.flatLevel) && this.awayReadings >= enough ? 1 : 0;
  }

  #watchNoise(evidence: Evidence): void {
    // A lone spike makes two large jumps in a row, and the smaller of jumps two apart ignores both.
    const size = Math.min(Math.abs(this.jump), this.olderSize);
    this.olderSize = this.lastSize;
    this.lastSize = Math.abs(this.jump);
    if (this.count <= 3) return;
    const count = ++this.noiseCount;
    this.fastNoise = blend(this.fastNoise, size, FAST_READINGS, count);
    this.slowNoise = blend(this.slowNoise, size, SLOW_READINGS, count);
    if (count >= FAST_READINGS) evidence[FAST_NOISE] = this.fastNoise;
    if (count >= SLOW_READINGS) evidence[SLOW_NOISE] = this.slowNoise;
  }

  /** After a large fault an average would stay high for long, and the incident with it. */
  #forgetWhatIsOver(): void {
    const { anchor, value } = this;
    const width = this.usualHigh - this.usualLow;
    const isOver = (mean: number, now: number, leastGap: number): boolean =>
      Math.abs(now - anchor) < Math.abs(mean - anchor) / 4 && Math.abs(mean - now) > leastGap;
    if (isOver(this.fast, value, width)) this.fast = anchor;
    if (isOver(this.slow, this.fast, width / 6)) this.slow = anchor;
    if (isOver(this.adaptive.mean, this.fast, width / 6)) this.adaptive.restart();
  }
}

export const level: SignalDetectorDefinition<LevelOptions> = {
  name: 'level',
  summary: 'Spikes, shifts, drifts and changes of noise, from the mean and spread over short and long times.',
  scope: 'signal',
  version: 1,
  onByDefault: true,
  isSwappable: true,
  channels: CHANNELS,
  options: levelOptions,
  create: (options) => new LevelDetector(options),
};
