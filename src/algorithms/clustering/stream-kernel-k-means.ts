import { Random } from '../common/random.js';
import { renumbered, selectRows } from './agglomerate.js';
import { FadeTimer, fadeAll } from './forgetting.js';
import { kMeans, settle } from './k-means.js';
import { KernelEmbedding } from './kernel-embedding.js';
import type { Summariser, SummariserOptions, Summary } from './summariser.js';
import { WeightedClusters } from './weighted-clusters.js';

/** `radius` is the kernel's width (default 1), and `capacity` that of the buffer (default 200). */
export interface KernelKMeansOptions extends SummariserOptions {
  /** How many clusters there are. Without it, each group of points far from all samples founds one, up to 16. */
  readonly clusters?: number;
  /** The points that are all buffered before sampling starts. Default: half the capacity. */
  readonly initialSamples?: number;
}

const MAX_CLUSTERS = 16;
const ADDITIONS_BETWEEN_FITS = 50;
/** In kernel widths: how far from every sample a stranger is, and how near to each other strangers agree. */
const STRANGE_WIDTHS = 3;
const AGREEING_WIDTHS = 2;
const KEPT_STRANGERS = 32;
const AGREEING_STRANGERS = 4;
const IDLE_HALF_LIVES = 10;

/**
 * Approximate stream kernel k-means: k-means in the leading eigenvectors of the kernel matrix of an importance sample.
 * Chitta, Jin and Jain, "Stream Clustering: Efficient Kernel-based Approximation using Importance Sampling".
 *
 * As printed it never samples a point far from the buffer. Such strangers wait here, and enter once several agree.
 */
export class StreamKernelKMeans implements Summariser {
  static readonly input = 'vector';
  readonly options: { clusters: number | undefined; radius: number; initialSamples: number; idlePoints: number };
  private points = 0;
  private strangersSeen = 0;
  private additions = 0;
  private isFitted = false;
  private readonly embedding: KernelEmbedding;
  /** By sample: the points that were nearest to it, when the last of them came, and its cluster. */
  private readonly cells: WeightedClusters;
  private readonly lastHits: Float64Array;
  private readonly labels: Int32Array;
  /** A ring, in which a row of weight 0 is empty. */
  private readonly strangers: WeightedClusters;
  private readonly random: Random;
  private readonly fading: FadeTimer;

  constructor(options: KernelKMeansOptions) {
    const { dimensions, clusters, radius = 1, capacity = 200, halfLife = Number.POSITIVE_INFINITY } = options;
    const { initialSamples = Math.floor(capacity / 2) } = options;
    const maxRank = clusters ?? MAX_CLUSTERS;
    if (!(radius > 0 && maxRank >= 1 && capacity >= Math.max(2 * AGREEING_STRANGERS, maxRank, initialSamples))) {
      throw new RangeError('kernel k-means needs a radius above 0, and room for its clusters and initial samples');
    }
    this.options = { clusters, radius, initialSamples, idlePoints: IDLE_HALF_LIVES * halfLife };
    this.embedding = new KernelEmbedding({ dimensions, capacity, maxRank, width: radius });
    this.cells = new WeightedClusters({ dimensions, capacity });
    this.lastHits = new Float64Array(capacity);
    this.labels = new Int32Array(capacity);
    this.strangers = new WeightedClusters({ dimensions, capacity: KEPT_STRANGERS });
    this.random = new Random(options.seed);
    this.fading = new FadeTimer(halfLife);
  }

  get sampleCount(): number {
    return this.cells.count;
  }

  update(point: ArrayLike<number>): void {
    const { embedding, options } = this;
    this.points++;
    const nearest = embedding.samples.nearest(point);
    const isStrange =
      nearest < 0 || embedding.samples.squaredDistanceToPoint(nearest, point) > (STRANGE_WIDTHS * options.radius) ** 2;
    if (isStrange && (this.isFitted || options.clusters === undefined)) this.meetStranger(point);
    else if (!this.isFitted) this.store(point, nearest < 0 ? 0 : this.labels[nearest]);
    else this.sample(point, nearest);
    if (!this.isFitted && this.sampleCount >= Math.max(1, options.initialSamples)) this.fit();
    const factor = this.fading.advance();
    if (factor < 1) this.forget(factor);
  }

  /** The cluster whose centre is nearest in the kernel's space, numbered as in `summarise`; -1 before the first fit. */
  labelOf(point: ArrayLike<number>): number {
    if (!this.isFitted) return -1;
    this.embedding.compare(point);
    return this.embedding.embedSamples().pooled(this.sampleLabels()).nearest(this.embedding.embed());
  }

  summarise(): Required<Summary> {
    return { clusters: selectRows(this.cells, () => true), labels: this.sampleLabels() };
  }

  private sampleLabels(): Int32Array {
    return renumbered(this.labels.subarray(0, this.sampleCount));
  }

  private sample(point: ArrayLike<number>, nearest: number): void {
    const { embedding } = this;
    embedding.compare(point);
    if (this.random.uniform() >= embedding.leverage()) {
      this.cells.addPoint(nearest, point);
      this.lastHits[nearest] = this.points;
      return;
    }
    this.makeRoom();
    this.labels.set(this.sampleLabels());
    const label = this.labelOf(point);
    embedding.extend();
    this.store(point, label);
    if (++this.additions >= ADDITIONS_BETWEEN_FITS) this.fit();
  }

  private meetStranger(point: ArrayLike<number>): void {
    const { strangers } = this;
    strangers.set(this.strangersSeen++ % KEPT_STRANGERS, 1, point);
    const agreeing: number[] = [];
    for (let row = 0; row < KEPT_STRANGERS && agreeing.length < AGREEING_STRANGERS; row++) {
      const isNear = strangers.squaredDistanceToPoint(row, point) <= (AGREEING_WIDTHS * this.options.radius) ** 2;
      if (isNear && strangers.weight(row) > 0) agreeing.push(row);
    }
    if (agreeing.length < AGREEING_STRANGERS) return;
    this.labels.set(this.sampleLabels());
    const clusterCount = this.sampleLabels().reduce((count, label) => Math.max(count, label + 1), 0);
    const label = clusterCount < MAX_CLUSTERS ? clusterCount : this.labels[this.embedding.samples.nearest(point)];
    for (const row of agreeing) {
      this.makeRoom();
      this.store(strangers.centre(row), label);
      strangers.clear(row);
    }
    if (this.isFitted) this.fit();
  }

  private fit(): void {
    const { clusters } = this.options;
    this.embedding.decompose();
    const rows = this.embedding.embedSamples();
    this.labels.set(clusters === undefined ? settle(rows, this.sampleLabels()) : kMeans(rows, clusters, this.random));
    this.additions = 0;
    this.isFitted = true;
  }

  private store(point: ArrayLike<number>, label: number): void {
    const sample = this.cells.append();
    this.cells.set(sample, 1, point);
    this.embedding.samples.set(this.embedding.samples.append(), 1, point);
    this.lastHits[sample] = this.points;
    this.labels[sample] = label;
  }

  /** Evicts the least telling sample of the largest cluster, which shields a young cluster. */
  private makeRoom(): void {
    const { cells, embedding } = this;
    if (cells.count < cells.capacity) return;
    const labels = this.sampleLabels();
    const sizes = new Int32Array(cells.count);
    for (const label of labels) sizes[label]++;
    let evicted = 0;
    for (const [sample, label] of labels.entries()) {
      const lead = sizes[label] - sizes[labels[evicted]];
      if ((lead || embedding.sampleLeverage(evicted) - embedding.sampleLeverage(sample)) > 0) evicted = sample;
    }
    cells.merge(cells.cheapestMerge(cells, evicted), cells, evicted);
    this.remove(evicted);
  }

  private remove(sample: number): void {
    this.cells.remove(sample);
    this.embedding.remove(sample);
    for (const column of [this.lastHits, this.labels]) column[sample] = column[this.sampleCount];
  }

  /** Fades the weights, and deletes clusters that have been idle for long, with their samples. */
  private forget(factor: number): void {
    fadeAll(this.cells, factor);
    const labels = this.sampleLabels();
    const active = new Set(labels.filter((_, sample) => this.points - this.lastHits[sample] < this.options.idlePoints));
    for (let sample = labels.length - 1; sample >= 0; sample--) if (!active.has(labels[sample])) this.remove(sample);
    if (this.sampleCount === 0) this.isFitted = false;
    else if (this.isFitted && this.sampleCount < labels.length) this.fit();
  }
}
