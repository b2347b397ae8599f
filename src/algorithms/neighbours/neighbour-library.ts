import { type IndexConfig, makeIndex, SMALLEST_INDEXED } from './index-config.js';
import type { Points } from './points.js';
import { RollingIndex } from './rolling-index.js';
import { type Neighbours, Search } from './search.js';
import type { TreeIndex } from './tree-index.js';

export interface NeighbourLibraryOptions extends Partial<IndexConfig> {
  /** Numbers in a vector, or 32-bit words with `bits`. */
  readonly dimensions: number;
  /** Default 1,024. Without `index`, a library of 2,000 or more gets `kd-forest` or `bit-trees`. */
  readonly capacity?: number;
  /** The vectors are bit patterns, compared by Hamming distance. */
  readonly bits?: boolean;
  /** The most that one query may give. Default 16. */
  readonly maxNeighbours?: number;
  /** The most branches that a search keeps in mind. Default 4,096. */
  readonly heapSize?: number;
  readonly seed?: number;
}

export interface Query {
  /** Default: 1, or with a radius as many as there is room for. */
  readonly k?: number;
  /** Only vectors strictly nearer than this: a plain distance, not its square. */
  readonly radius?: number;
  /** Instead of the library's own. */
  readonly checks?: number;
  /** Scans every vector. */
  readonly exact?: boolean;
}

const NEAREST: Query = {};

/**
 * A bounded set of vectors with approximate nearest-neighbour search, after Muja and Lowe's FLANN.
 *
 * @example
 * const library = new NeighbourLibrary({ dimensions: 32, capacity: 20_000, index: 'kd-forest' });
 * library.add(spectrum);
 * const found = library.search(latest, { k: 3 });
 * console.log(found.slotAt(0), Math.sqrt(found.distanceAt(0)));
 */
export class NeighbourLibrary {
  static readonly input = 'vector';
  private readonly points: Points;
  private readonly rolling: RollingIndex | null;
  private added = 0;
  private readonly scratch: Search;
  private readonly options: { width: number; capacity: number; bits: boolean; checks: number; maxNeighbours: number };

  constructor(options: NeighbourLibraryOptions) {
    const { dimensions: width, capacity = 1024, maxNeighbours = 16, heapSize = 4096, seed = 1 } = options;
    const { bits = options.index === 'bit-trees' } = options;
    const { index = capacity < SMALLEST_INDEXED ? 'scan' : bits ? 'bit-trees' : 'kd-forest' } = options;
    if (index !== 'scan' && bits !== (index === 'bit-trees')) {
      throw new RangeError(`${index} cannot index ${bits ? 'bit patterns' : 'numbers'}`);
    }
    const { checks = index === 'kd-forest' ? 128 : 256 } = options;
    this.options = { width, capacity, bits, checks, maxNeighbours };
    this.points = bits ? new Uint32Array(capacity * width) : new Float32Array(capacity * width);
    const make = (): TreeIndex => makeIndex({ ...options, index }, capacity, width, seed) as TreeIndex;
    this.rolling = index === 'scan' ? null : new RollingIndex(make, capacity, width);
    this.scratch = new Search({ width, bits, maxNeighbours, capacity, heapSize: this.rolling ? heapSize : 0 });
  }

  get size(): number {
    return Math.min(this.added, this.options.capacity);
  }

  /** Gives the distance, not squared, to the nearest earlier vector (0 for the first), then adds this one. */
  update(vector: ArrayLike<number>): number {
    const found = this.search(vector);
    const distance = found.count > 0 ? found.distanceAt(0) : 0;
    this.add(vector);
    return this.options.bits ? distance : Math.sqrt(distance);
  }

  /** Stores a vector, in place of the oldest when full, and does `effort` slices of upkeep. Gives its slot. */
  add(vector: ArrayLike<number>, effort = 1): number {
    const slot = this.added++ % this.options.capacity;
    this.replace(slot, vector, effort);
    return slot;
  }

  /** For callers that choose for themselves what to forget. */
  replace(slot: number, vector: ArrayLike<number>, effort = 1): void {
    const { width } = this.options;
    if (!(slot >= 0 && slot < this.size)) throw new RangeError(`slot ${slot} is not in use`);
    for (let index = 0; index < width; index++) this.points[slot * width + index] = vector[index];
    this.rolling?.noteChange(slot);
    this.maintain(effort);
  }

  /** Does some slices of a rebuild, if one is due. */
  maintain(slices = 1): void {
    if (slices > 0) this.rolling?.work(this.points, this.size, slices);
  }

  /** Indexes everything now, as after a bulk load. */
  rebuild(): void {
    this.maintain(Number.POSITIVE_INFINITY);
  }

  /** The k nearest, all within a radius, or the k nearest within it. */
  search(vector: ArrayLike<number>, query: Query = NEAREST): Neighbours {
    const { scratch: search, options } = this;
    const { radius = Number.POSITIVE_INFINITY, checks = options.checks } = query;
    const wantsAll = query.k === undefined && query.radius !== undefined;
    const { k = wantsAll ? options.maxNeighbours : 1 } = query;
    if (!(k >= 1 && k <= options.maxNeighbours)) throw new RangeError(`k must be from 1 to ${options.maxNeighbours}`);
    search.begin(vector, k, options.bits ? radius : radius * radius);
    if (query.exact || !this.rolling?.search(search, this.points, checks)) search.scan(this.points, this.size);
    if (wantsAll && search.count === k) search.isExact = false;
    return search;
  }
}
