import { WeightedClusters } from '../clustering/weighted-clusters.js';
import { Random } from '../common/random.js';
import { NONE } from '../spatial/slot-pool.js';
import { mergeMicroClusters } from './micro-cluster-merge.js';
import { type Classification, type ClassifyOptions, ProfileForest } from './profile-forest.js';

export interface AnyScOptions {
  readonly dimensions: number;
  /** Distinct points, as from `findAnchors`. Default: 40 draws from a standard normal, which suits scaled readings. */
  readonly anchors?: readonly ArrayLike<number>[];
  readonly seed?: number;
  /** Default 2. */
  readonly classCount?: number;
  /** The most labelled entities. The readings of further ones are counted and left out. Default 512. */
  readonly capacity?: number;
  /** A class's readings make a new entity after this many. Default 200. */
  readonly entityLength?: number;
  /** An entity counts once it has this many readings. Default 50, or its whole length. */
  readonly minReadings?: number;
}

const ANCHOR_COUNT = 40;
const K_MEANS_ROUNDS = 10;

/** Up to `count` distinct centres by k-means, started from merging the closest points. */
export function findAnchors(points: readonly ArrayLike<number>[], count: number = ANCHOR_COUNT): Float64Array[] {
  const all = WeightedClusters.ofPoints(points);
  let centres = mergeMicroClusters([all], { radius: 0, capacity: count });
  for (let round = 0; round < K_MEANS_ROUNDS; round++) {
    const labels = points.map((point) => centres.nearest(point));
    centres = mergeMicroClusters([all.pooled(labels)], { radius: 0 });
  }
  return Array.from({ length: centres.count }, (_, row) => centres.centre(row));
}

/**
 * AnySC: classifies a set of readings, an *entity*, by its fingerprint: the share of them that is nearest to each
 * anchor. Learning and classifying can both stop at any step. Challa, "Design and Development of Data Indexing
 * Techniques for Mining Large and Streaming Data", chapter 5.
 */
export class AnySc {
  static readonly input = 'labelled';
  readonly options: { classCount: number; entityLength: number; minReadings: number };
  readonly forest: ProfileForest;
  /** Readings that came when the forest was full. */
  refusedReadings = 0;
  private readonly anchors: WeightedClusters;
  /** By class, of the entity that is being read: its readings at each anchor and in all, and its leaf or -1. */
  private readonly counts: Float64Array;
  private readonly readings: Float64Array;
  private readonly leaves: Int32Array;
  private readonly scratch: Float64Array;

  constructor(options: AnyScOptions) {
    const { dimensions, classCount = 2, capacity = 512, entityLength = 200 } = options;
    const { minReadings = Math.min(50, entityLength) } = options;
    const random = new Random(options.seed);
    const drawn = (): number[] => Array.from({ length: dimensions }, () => random.normal());
    this.options = { classCount, entityLength, minReadings };
    this.anchors = WeightedClusters.ofPoints(options.anchors ?? Array.from({ length: ANCHOR_COUNT }, drawn));
    const bins = this.anchors.count;
    this.forest = new ProfileForest({ bins, classCount, capacity });
    this.counts = new Float64Array(classCount * bins);
    this.readings = new Float64Array(classCount);
    this.leaves = new Int32Array(classCount).fill(NONE);
    this.scratch = new Float64Array(bins);
  }

  /** Learns a reading of the class's present entity. `budget` is the number of sums that may be brought up to date. */
  update(point: ArrayLike<number>, label: number, budget?: number): void {
    const { classCount, entityLength, minReadings } = this.options;
    const { counts, leaves, forest, scratch: shares } = this;
    if (!(Number.isInteger(label) && label >= 0 && label < classCount))
      throw new RangeError(`there is no class ${label}`);
    const start = label * shares.length;
    counts[start + this.anchorOf(point)]++;
    const readings = ++this.readings[label];
    if (readings >= minReadings) {
      for (let bin = 0; bin < shares.length; bin++) shares[bin] = counts[start + bin] / readings;
      if (leaves[label] === NONE) leaves[label] = forest.insert(label, shares);
      else forest.revise(leaves[label], shares, budget);
      if (leaves[label] === NONE) this.refusedReadings += readings === minReadings ? readings : 1;
    }
    if (readings === entityLength) this.endEntity(label);
  }

  /** The class's next reading starts a new entity. One with too few readings is forgotten. */
  endEntity(label: number): void {
    const bins = this.scratch.length;
    this.counts.fill(0, label * bins, (label + 1) * bins);
    this.readings[label] = 0;
    this.leaves[label] = NONE;
  }

  /** The class of an unlabelled entity. */
  classify(points: Iterable<ArrayLike<number>>, options?: ClassifyOptions): Classification {
    const counts = this.scratch.fill(0);
    for (const point of points) counts[this.anchorOf(point)]++;
    return this.forest.classify(counts, options);
  }

  private anchorOf(point: ArrayLike<number>): number {
    const anchor = this.anchors.nearest(point);
    if (anchor === NONE) throw new RangeError('a point must be finite');
    return anchor;
  }
}
