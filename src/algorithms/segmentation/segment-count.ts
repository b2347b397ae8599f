import type { Cells } from './cells.js';
import { type Segmentations, segmentCells } from './k-segmentation.js';

/** A border must gain this many times what the surplus ones do (Birgé and Massart's slope heuristic). */
const SURPLUS_FACTOR = 4;
/** This share of a channel's variance counts as noise, so that a bend too slight to see on a plot is no border. */
const VISIBLE_SHARE = 0.2;
/** Most of a trend's variance is the trend, beside which a bend is plain. Its floor is the variance about it, plus this share. */
const TREND_SHARE = 0.01;
const FEWEST_SAMPLES_EACH = 5;
const FEWEST_TRIALS = 60;
/** This share of the samples, the most extreme, does not count towards the scale of the plot. */
const TRIMMED_SHARE = 0.005;
const LEAST_VARIANCE_SHARE = 1e-30;

/** How many segments to try, so that the last half of them are surplus. */
export function trialCount(most: number, samples: number): number {
  return Math.max(1, Math.min(Math.max(FEWEST_TRIALS, 2 * most), Math.floor(samples / FEWEST_SAMPLES_EACH)));
}

/** The number of segments with the least cost when each is charged a penalty. `costs[k - 1]` is that of k. */
export function penalisedCount(costs: ArrayLike<number>, leastPenalty: number): number {
  const half = Math.ceil(costs.length / 2);
  const surplusGain = half < costs.length ? (costs[half - 1] - costs[costs.length - 1]) / (costs.length - half) : 0;
  const penalty = Math.max(leastPenalty, SURPLUS_FACTOR * surplusGain);
  let best = 0;
  for (let index = 1; index < costs.length; index++) {
    if (costs[index] + penalty * index < costs[best] + penalty * best) best = index;
  }
  return best + 1;
}

/** For each number of segments, each channel's unweighted cost. */
function channelCosts(cells: Cells, fits: Segmentations): Float64Array[] {
  return Array.from(fits.costs, (_, index) => {
    const segments = cells.grouped(fits.starts(index + 1));
    return cells.weights.map((_, channel) => segments.totalResidual(channel));
  });
}

/** A channel's variance without its most extreme cells, so that one brief, huge fault hides nothing else. */
function trimmedVariance(cells: Cells, channel: number, samples: number): number {
  const order = Array.from({ length: cells.length }, (_, cell) => cell);
  order.sort((a, b) => cells.mean(a, channel) - cells.mean(b, channel));
  const kept: number[] = [];
  let before = 0;
  for (const cell of order) {
    const through = before + cells.count(cell);
    if (Math.min(through, samples - before) > TRIMMED_SHARE * samples) kept.push(cell);
    before = through;
  }
  const { count, squares } = cells.pooled(channel, kept);
  return squares / count;
}

export interface SegmentChoice {
  /** The number of segments, if it is known. */
  readonly count?: number;
  readonly most: number;
  /** By channel, the mean squared difference between successive samples. */
  readonly squaredSteps: ArrayLike<number>;
}

/**
 * The first cell of each segment, and whether more segments than the most would have been justified. It takes the
 * largest count that BIC supports when the noise is that count's own residual, with its autocorrelation allowed for.
 * It sets the weights of `cells`.
 */
export function chooseSegments(
  cells: Cells,
  { count, most, squaredSteps }: SegmentChoice,
): { starts: number[]; isCapped: boolean } {
  const whole = cells.grouped([0]);
  const samples = whole.count(0);
  const variances = cells.weights.map((_, channel) => whole.squares(0, channel) / samples);
  const leastNoises = variances.map((variance, channel) => {
    const scale = trimmedVariance(cells, channel, samples);
    const aboutTrend = whole.channelResidual(0, channel) / samples + TREND_SHARE * scale;
    return Math.min(VISIBLE_SHARE * scale, aboutTrend) + LEAST_VARIANCE_SHARE * variance;
  });
  const weightsAt = (costs: Float64Array, k: number): Float64Array =>
    variances.map((variance, channel) => {
      const noise = costs[channel] / Math.max(1, samples - 3 * k);
      // (1 + ρ) / (1 − ρ) for a first-order autoregression, whose steps have the variance 2 (1 − ρ) · noise.
      const memory = squaredSteps[channel] > 0 ? (4 * costs[channel]) / (samples * squaredSteps[channel]) - 1 : 1;
      return variance > 0 ? 1 / (noise * Math.max(1, memory) + leastNoises[channel]) : 0;
    });
  const trials = count ?? trialCount(most, samples);

  cells.weights.set(variances.map((variance) => (variance > 0 ? 1 / variance : 0)));
  let fits = segmentCells(cells, trials);
  if (variances.length > 1) {
    // A channel that only wanders must not outvote one that steps.
    cells.weights.set(weightsAt(channelCosts(cells, fits)[fits.costs.length - 1], fits.costs.length));
    fits = segmentCells(cells, trials);
  }
  if (count !== undefined) return { starts: fits.starts(count), isCapped: false };

  const costs = channelCosts(cells, fits);
  const penalty = (2 * variances.filter((variance) => variance > 0).length + 1) * Math.log(samples);
  let k = costs.length;
  for (; k > 1; k--) {
    const weights = weightsAt(costs[k - 1], k);
    const totals = costs.map((each) => each.reduce((sum, cost, channel) => sum + cost * weights[channel], 0));
    if (penalisedCount(totals, penalty) >= k) break;
  }
  return { starts: fits.starts(Math.min(k, most)), isCapped: k > most };
}
