import { concatenate } from '../anytime/micro-cluster-merge.js';
import { FadeTimer, FORGOTTEN_WEIGHT, fadeAll } from './forgetting.js';
import { FacilitySearch, type LsearchOptions, lsearch } from './lsearch.js';
import type { Summariser, SummariserOptions, Summary } from './summariser.js';
import { WeightedClusters } from './weighted-clusters.js';

/** `capacity` is that of a chunk and of each level (default 500). `candidates` is 40% of it by default. */
export interface StreamLsearchOptions extends SummariserOptions, LsearchOptions {
  /** A chunk is reduced to between this many centres and twice as many. Default: a twentieth of the capacity. */
  readonly clusters?: number;
}

const LEVELS = 4;
/** A search seldom takes more, so at this pace it ends before the next chunk is full. */
const PASSES_PER_CHUNK = 80;

/**
 * STREAM: each chunk of points is reduced to weighted centres by LSEARCH, and so is each level of centres when it fills.
 * The top level reduces into itself. Guha, Meyerson, Mishra, Motwani and O'Callaghan, "Clustering Data Streams: Theory
 * and Practice".
 */
export class StreamLsearch implements Summariser {
  static readonly input = 'vector';
  readonly options: { clusters: number; stepsPerPoint: number; query: LsearchOptions };
  /** The level that the search in hand is for, or 0 if there is none. */
  private targetLevel = 0;
  private readonly levels: WeightedClusters[];
  private readonly search: FacilitySearch;
  private readonly fading: FadeTimer;

  constructor(options: StreamLsearchOptions) {
    const { dimensions, seed = 1, cost = 'squared', capacity = 500 } = options;
    const { clusters = Math.max(4, Math.floor(capacity / 20)), candidates = Math.ceil(0.4 * capacity) } = options;
    if (!(clusters >= 1 && capacity >= 4 * clusters && candidates >= 1)) {
      throw new RangeError('STREAM needs a cluster, a candidate, and a capacity of at least four times the clusters');
    }
    const stepsPerPoint = Math.ceil((PASSES_PER_CHUNK * candidates) / capacity);
    this.options = { clusters, stepsPerPoint, query: { seed, cost } };
    this.levels = Array.from({ length: LEVELS }, () => new WeightedClusters({ dimensions, capacity }));
    this.search = new FacilitySearch({ dimensions, capacity, seed, cost, candidates });
    this.fading = new FadeTimer(options.halfLife);
  }

  update(point: ArrayLike<number>): void {
    const [chunk] = this.levels;
    chunk.set(chunk.append(), 1, point);
    this.work();
  }

  absorb(clusters: WeightedClusters, row: number): void {
    const [chunk] = this.levels;
    chunk.copy(chunk.append(), clusters, row);
    this.work();
  }

  /** Everything that it holds: centres, and points that have yet to be reduced. */
  summarise(): Summary {
    return { clusters: concatenate(this.targetLevel > 0 ? [...this.levels, this.search.points] : this.levels) };
  }

  group({ clusters = this.options.clusters }: { readonly clusters?: number } = {}): WeightedClusters {
    return lsearch(this.summarise().clusters, clusters, this.options.query);
  }

  private work(): void {
    const { search, levels } = this;
    for (let step = 0; step < this.options.stepsPerPoint && !search.isDone; step++) search.step();
    if (this.targetLevel > 0 && search.isDone) this.collect();
    if (levels[0].count < levels[0].capacity) return;
    while (this.targetLevel > 0) this.collect();
    const factor = this.fading.advance(levels[0].count);
    for (const level of levels.slice(1)) {
      fadeAll(level, factor);
      for (let row = level.count - 1; row >= 0; row--) if (level.weight(row) < FORGOTTEN_WEIGHT) level.remove(row);
    }
    this.reduce(0);
  }

  private reduce(level: number): void {
    this.search.start(this.levels[level], this.options.clusters, 2 * this.options.clusters);
    this.levels[level].count = 0;
    this.targetLevel = Math.min(level + 1, LEVELS - 1);
  }

  private collect(): void {
    const centres = this.search.finish();
    const target = this.levels[this.targetLevel];
    for (let row = 0; row < centres.count; row++) target.copy(target.append(), centres, row);
    if (target.count + 2 * this.options.clusters > target.capacity) this.reduce(this.targetLevel);
    else this.targetLevel = 0;
  }
}
