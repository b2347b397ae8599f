import { Random } from '../../algorithms/common/random.js';
import { InputError } from '../../core/errors.js';
import type { Table } from '../../core/table.js';
import { Reservoir } from '../reservoir.js';

const SAMPLED_ROWS = 4000;
/** The share of values at each end that do not count towards a signal's range. */
const TRIMMED_SHARE = 0.002;
/** No signal's standard deviation is more than this many units, or one large swing would hide all others. */
const MAX_SPAN = 10;
/** A signal mostly stays as it is while its mean squared change is within this share of its variance. */
const STAYING_SHARE = 0.125;
/** A wandering signal's unit is this many times this quantile of its changes in that time. */
const WANDER_UNITS = 3;
const WANDER_QUANTILE = 0.85;
/** The changes that span a jump raise that quantile of the noise by up to this factor. */
const JUMP_ALLOWANCE = 1.5;
/** The range of a pulsed signal is one unit if it is away from its resting value in this share of the rows. */
const PULSE_SHARE = 0.125;
/** Where rows are in no order, a signal with two clear levels counts for at most twice as much as one without. */
const LEAST_UNSPLIT = 0.5;
/** The median difference between two readings of Gaussian noise, in standard deviations. */
const MEDIAN_DIFFERENCE = 0.954;

interface Axis {
  readonly column: number;
  readonly origin: number;
  /** 0 for a signal that as good as never moves. */
  readonly unit: number;
  /** A value outside these is a glitch. */
  readonly low: number;
  readonly high: number;
  readonly step: number;
  /** Nine in ten changes from one row to the next are no larger, nor is its wandering. */
  readonly flicker: number;
  /** Its rows are more like their neighbours than like any others. */
  readonly isInOrder: boolean;
  readonly first: number;
}

/** A file's rows as points, with each signal in units of how much it varies within a mode. */
export class ScaledTable {
  private constructor(
    private readonly table: Table,
    /** One for each signal that has any value. */
    readonly axes: readonly Axis[],
  ) {}

  static async measure(table: Table): Promise<ScaledTable> {
    const random = new Random(1);
    const columns = table.signals.map(() => ({
      values: [] as number[],
      differences: [] as number[],
      first: Number.NaN,
      latest: Number.NaN,
      step: Number.POSITIVE_INFINITY,
    }));
    await table.scan(({ values }) => {
      const isSampled = random.uniform() * table.rowCount < SAMPLED_ROWS;
      for (const [index, column] of columns.entries()) {
        const value = values[index];
        if (Number.isNaN(column.first)) column.first = column.latest = value;
        else if (!Number.isNaN(value)) {
          const difference = Math.abs(value - column.latest);
          if (difference > 0) column.step = Math.min(column.step, difference);
          if (isSampled) column.differences.push(difference);
          column.latest = value;
        }
        if (isSampled && !Number.isNaN(column.latest)) column.values.push(column.latest);
      }
    });
    const axes = columns.flatMap(({ values, differences, first, step }, column) =>
      values.length === 0 ? [] : [{ column, first, ...scaleOf(values, differences, step) }],
    );
    if (axes.length === 0) throw new InputError(`${table.name} has no readings to find modes in`);
    return new ScaledTable(table, axes);
  }

  get signals(): string[] {
    return this.axes.map(({ column }) => this.table.signals[column]);
  }

  /** By axis, the least gap that can part two modes: a step, or if the rows are in time order, the signal's flicker. */
  get resolutions(): number[] {
    const isInOrder = this.axes.some((axis) => axis.isInOrder);
    return this.axes.map(({ step, flicker, unit }) => (unit > 0 ? Math.max(step, isInOrder ? flicker : 0) / unit : 0));
  }

  /** Up to this many of its points, in a random order. */
  async sample(size: number): Promise<Float64Array[]> {
    const reservoir = new Reservoir(size);
    await this.scan((point) => point && reservoir.add(point));
    return reservoir.shuffled();
  }

  /** A missing value is held from the row before. A row that is empty or has a glitch has no point. */
  scan(visit: (point: Float64Array | undefined, sample: number) => void): Promise<void> {
    const { axes } = this;
    const scaled = ({ origin, unit }: Axis, value: number): number => (unit > 0 ? (value - origin) / unit : 0);
    const isGlitch = ({ unit, low, high }: Axis, value: number): boolean => unit > 0 && (value < low || value > high);
    const point = Float64Array.from(axes, (axis) => (isGlitch(axis, axis.first) ? 0 : scaled(axis, axis.first)));
    return this.table.scan(({ values, sample }) => {
      let hasValue = false;
      let hasGlitch = false;
      for (let index = 0; index < axes.length; index++) {
        const value = values[axes[index].column];
        if (Number.isNaN(value)) continue;
        hasValue = true;
        if (isGlitch(axes[index], value)) hasGlitch = true;
        else point[index] = scaled(axes[index], value);
      }
      visit(hasValue && !hasGlitch ? point : undefined, sample);
    });
  }
}

function scaleOf(values: number[], differences: number[], leastChange: number): Omit<Axis, 'column' | 'first'> {
  const trimmed = values.length < 50 ? 0 : Math.max(2, Math.floor(TRIMMED_SHARE * values.length));
  const usual = Float64Array.from(values)
    .sort()
    .subarray(trimmed, values.length - trimmed);
  const origin = usual[usual.length >> 1];
  const [lowest, highest] = [usual[0], usual[usual.length - 1]];
  const range = highest - lowest;
  if (!(range > 0 && Number.isFinite(range)))
    return { origin, unit: 0, low: origin, high: origin, step: 0, flicker: 0, isInOrder: false };
  const shares = usual.map((value) => (value - origin) / range);
  const mean = shares.reduce((sum, share) => sum + share, 0) / usual.length;
  const spread = range * Math.sqrt(shares.reduce((sum, share) => sum + (share - mean) ** 2, 0) / usual.length);
  // As large as the spread if the rows are in no order.
  const unrest = Math.sqrt(meanSquare(differences.map((difference) => Math.min(difference, range))) / 2) || 0;
  const isInOrder = unrest < spread / 2;
  const awayShare = usual.filter((value) => value !== origin).length / usual.length;
  // Of a signal that mostly rests on one value, such as rain or a lamp, only the other rows show the noise.
  const noise = quantile(differences, awayShare < 0.5 ? 1 - awayShare / 2 : 0.5) / MEDIAN_DIFFERENCE;
  const clipped = values.map((value) => Math.max(lowest, Math.min(highest, value)));
  const wander = Math.min(spread, wanderOf(clipped, differences, spread));
  const flicker = Math.max(quantile(differences, 0.9), WANDER_UNITS * wander);
  // A change that is large and rare is a switch or a set point at work, and not a sensor's flicker.
  const flickers = differences.filter((difference) => difference > 0).length > differences.length / 20;
  const step = flickers ? leastChange : 0;
  // If it leaves that value only for moments it has no state to tell of, and counts for less the more rarely it does.
  const pulse = !isInOrder && awayShare < 0.5 ? range / (awayShare / PULSE_SHARE) ** 2 : 0;
  const within = isInOrder ? Math.max(noise, unrest, wander) : unrest * unsplitShare(usual);
  const unit = Math.max(within, pulse, spread / MAX_SPAN, 0.6 * step);
  return { origin, unit, low: lowest - range, high: highest + range, step, flicker, isInOrder };
}

/** What is left of the spread of sorted values after their best cut in two, against what would be of Gaussian noise. */
function unsplitShare(sorted: Float64Array): number {
  const { length } = sorted;
  const mean = sorted.reduce((sum, value) => sum + value / length, 0);
  const scatter = sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  let [moment, gain] = [0, 0];
  for (let count = 1; count < length; count++) {
    moment += sorted[count - 1] - mean;
    gain = Math.max(gain, (moment ** 2 * length) / (count * (length - count)));
  }
  return Math.max(LEAST_UNSPLIT, Math.sqrt(Math.max(0, 1 - gain / scatter) / (1 - 2 / Math.PI)) || 0);
}

function meanSquare(sizes: readonly number[]): number {
  return sizes.reduce((sum, size) => sum + size * size, 0) / sizes.length;
}

function quantile(sizes: readonly number[], share: number): number {
  return Float64Array.from(sizes).sort()[Math.floor(share * sizes.length)] ?? 0;
}

/**
 * How far a signal goes by itself, as a room's humidity does. It is judged over the longest time in which the signal
 * mostly stays as it is: one that jumps between levels has then seldom moved by more than its noise.
 */
function wanderOf(values: readonly number[], differences: readonly number[], spread: number): number {
  let changes = differences;
  for (let lag = 1; lag < values.length / 8; lag = Math.ceil(1.25 * lag)) {
    const longer = values.slice(lag).map((value, at) => Math.abs(value - values[at]));
    if (meanSquare(longer) > STAYING_SHARE * spread ** 2) break;
    changes = longer;
  }
  const [far, near] = [changes, differences].map((sizes) => quantile(sizes, WANDER_QUANTILE));
  return WANDER_UNITS * Math.sqrt(Math.max(0, far ** 2 - (JUMP_ALLOWANCE * near) ** 2));
}
