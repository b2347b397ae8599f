import { CellTable, cellKey, MAX_CELL_DEPTH } from './cell-table.js';
import { nearestPoints } from './nearest-points.js';
import { MIN_FAN_OUT, RTreeForest } from './r-tree-forest.js';
import { NONE, SlotPool } from './slot-pool.js';

export interface GridRTreeOptions {
  readonly dimensions: number;
  /** The most points held at once. Default 4096. */
  readonly capacity?: number;
  /** Best at 1 to 1.5 times the usual query radius. Default 1. */
  readonly cellSize?: number;
  /** A cell with more points is halved on every axis. Default 256. */
  readonly cellLimit?: number;
}

/**
 * An exact index for point, box, radius and nearest-neighbour queries: an R-tree over the non-empty cells of a grid,
 * each with an R-tree of its own points. Challa, "Design and Development of Data Indexing Techniques for Mining Large
 * and Streaming Data", chapters 2 and 3.
 *
 * A point is known by its slot. Queries write slots into the caller's array and return how many there are.
 */
export class GridRTree {
  static readonly input = 'none';
  readonly options: Required<GridRTreeOptions>;
  private readonly forest: RTreeForest;
  private readonly cells: CellTable;
  private readonly slots: SlotPool;
  private readonly root: number;
  /** How many more cells may be divided. When none may, crowded cells stay whole, which costs only time. */
  private divisionsLeft: number;
  private readonly scratch: {
    point: Float64Array;
    stamps: Uint32Array;
    epoch: number;
    work: { searches: number; nodes: number; points: number };
  };

  constructor({ dimensions, capacity = 4096, cellSize = 1, cellLimit = 256 }: GridRTreeOptions) {
    if (!(cellSize > 0)) throw new RangeError('cellSize must be above 0');
    this.options = { dimensions, capacity, cellSize, cellLimit };
    this.divisionsLeft = 2 * MAX_CELL_DEPTH * Math.floor(capacity / cellLimit);
    // At worst every point has a cell to itself, and every node above the cells is as empty as it may be.
    const nodeCapacity = capacity + Math.ceil(capacity / (MIN_FAN_OUT - 1)) + this.divisionsLeft + 2;
    this.forest = new RTreeForest(dimensions, capacity, nodeCapacity);
    this.cells = new CellTable(nodeCapacity);
    this.slots = new SlotPool(capacity);
    this.root = this.forest.plant();
    this.scratch = {
      point: new Float64Array(dimensions),
      stamps: new Uint32Array(capacity + nodeCapacity),
      epoch: 1,
      work: { searches: 0, nodes: 0, points: 0 },
    };
  }

  /** An index of all rows of a flat array, in which each row's slot is its number. */
  static of(rows: Float64Array, dimensions: number, cellSize: number): GridRTree {
    const index = new GridRTree({ dimensions, capacity: Math.max(1, rows.length / dimensions), cellSize });
    for (let at = 0; at < rows.length; at += dimensions) index.insert(rows.subarray(at, at + dimensions));
    return index;
  }

  get size(): number {
    return this.slots.used;
  }

  /** Radius searches made since it was built, and the nodes and points whose distance they took. */
  get work(): Readonly<{ searches: number; nodes: number; points: number }> {
    return this.scratch.work;
  }

  has(slot: number): boolean {
    return this.forest.parents[slot] !== NONE;
  }

  coordinate(slot: number, axis: number): number {
    return this.forest.low(slot, axis);
  }

  /** Returns the point's slot. Throws, and changes nothing, if the index is full or a value is not finite. */
  insert(point: ArrayLike<number>): number {
    const copy = this.load(point);
    if (!copy.every(Number.isFinite)) throw new RangeError('a point must be finite');
    const slot = this.slots.take();
    this.forest.points.set(copy, slot * copy.length);
    this.place(slot, 0);
    return slot;
  }

  remove(slot: number): void {
    if (!(slot >= 0 && slot < this.options.capacity && this.has(slot))) throw new RangeError(`slot ${slot} is empty`);
    const { forest, cells } = this;
    const point = this.loadSlot(slot);
    forest.remove(slot);
    this.slots.release(slot);
    for (let depth = 0, isDivided = true; isDivided; depth++) {
      const cell = cells.find(cellKey(point, this.options.cellSize, depth));
      isDivided = cells.dividedFlags[cell] === 1;
      if (--cells.populations[cell] > 0) continue;
      if (isDivided) this.divisionsLeft++;
      else forest.remove(cell + forest.pointCapacity);
      forest.uproot(cell + forest.pointCapacity);
      cells.remove(cell);
    }
  }

  /** The slot of a point with exactly these values, or -1. */
  find(point: ArrayLike<number>): number {
    const copy = this.load(point);
    for (let depth = 0; ; depth++) {
      const cell = this.cells.find(cellKey(copy, this.options.cellSize, depth));
      if (cell === NONE) return NONE;
      if (!this.cells.dividedFlags[cell]) return this.findBelow(cell + this.forest.pointCapacity, copy);
    }
  }

  /** The points inside a box, its faces included. */
  inBox(low: ArrayLike<number>, high: ArrayLike<number>, found: Int32Array): number {
    let count = 0;
    this.visitOverlapping(this.root, low, high, (entry) => {
      if (entry < this.forest.pointCapacity) found[count++] = entry;
      return true;
    });
    return count;
  }

  /** The points at a distance of at most `radius`. */
  within(centre: ArrayLike<number>, radius: number, found: Int32Array): number {
    this.scratch.work.searches++;
    return this.collect(this.root, this.load(centre), radius * radius, NONE, found, 0);
  }

  /** As `within`, around a stored point, which is among the results. It can leave out those visited in this epoch. */
  around(slot: number, radius: number, found: Int32Array, skipVisited = false): number {
    this.scratch.work.searches++;
    const skipped = skipVisited ? this.scratch.epoch : NONE;
    return this.collect(this.root, this.loadSlot(slot), radius * radius, skipped, found, 0);
  }

  /** The `found.length` nearest points, nearest first and the lowest slot first among equals. */
  nearest(centre: ArrayLike<number>, found: Int32Array): number {
    return nearestPoints(this.forest, this.root, this.load(centre), found);
  }

  /** Every point's neighbourhood, cell by cell: the cells near each cell are looked up once for all of its points. */
  forEachNeighbourhood(radius: number, visit: (slot: number, found: Int32Array, count: number) => void): void {
    const { forest, cells } = this;
    const found = new Int32Array(this.size);
    const [low, high] = [new Float64Array(forest.dimensions), new Float64Array(forest.dimensions)];
    for (let cell = 0; cell < forest.nodeCapacity; cell++) {
      if (cells.populations[cell] === 0 || cells.dividedFlags[cell]) continue;
      const cellRoot = cell + forest.pointCapacity;
      // A little wider than the radius, so that rounding cannot lose a point on the boundary.
      for (let axis = 0; axis < forest.dimensions; axis++) {
        low[axis] = forest.low(cellRoot, axis) - 1.000001 * radius;
        high[axis] = forest.high(cellRoot, axis) + 1.000001 * radius;
      }
      const nearCells: number[] = [];
      this.visitOverlapping(this.root, low, high, (node) => {
        const isCell = cells.populations[node - forest.pointCapacity] > 0;
        if (isCell) nearCells.push(node);
        return !isCell;
      });
      for (const slot of this.pointsBelow(cellRoot, [])) {
        const centre = this.loadSlot(slot);
        let count = 0;
        for (const near of nearCells) {
          if (forest.squaredDistance(near, centre) > radius * radius) continue;
          count = this.collect(near, centre, radius * radius, NONE, found, count);
        }
        visit(slot, found, count);
      }
    }
  }

  /** Forgets which points were visited. An epoch is good until the next insertion or removal. */
  beginEpoch(): void {
    if (++this.scratch.epoch < 2 ** 30) return;
    this.scratch.stamps.fill(0);
    this.scratch.epoch = 1;
  }

  /** Hides a point from searches that skip the visited, and with it every node that has nothing else left. */
  markVisited(slot: number): void {
    const { stamps, epoch } = this.scratch;
    const { forest } = this;
    stamps[slot] = epoch;
    for (let node = forest.parents[slot]; node !== NONE; node = forest.parents[node]) {
      for (let child = forest.firstChild(node); child !== NONE; child = forest.siblings[child]) {
        if (stamps[child] !== epoch) return;
      }
      stamps[node] = epoch;
    }
  }

  private load(point: ArrayLike<number>): Float64Array {
    const copy = this.scratch.point;
    for (let axis = 0; axis < copy.length; axis++) copy[axis] = point[axis];
    return copy;
  }

  private loadSlot(slot: number): Float64Array {
    const copy = this.scratch.point;
    for (let axis = 0; axis < copy.length; axis++) copy[axis] = this.forest.points[slot * copy.length + axis];
    return copy;
  }

  private place(slot: number, depth: number): void {
    const { forest, cells } = this;
    const key = cellKey(this.loadSlot(slot), this.options.cellSize, depth);
    let cell = cells.find(key);
    if (cell === NONE) {
      cell = forest.plant() - forest.pointCapacity;
      cells.add(key, cell);
    }
    const population = ++cells.populations[cell];
    if (cells.dividedFlags[cell]) {
      this.place(slot, depth + 1);
      return;
    }
    const cellRoot = cell + forest.pointCapacity;
    forest.insert(cellRoot, slot);
    if (population === 1) forest.insert(this.root, cellRoot);
    if (population <= this.options.cellLimit || depth === MAX_CELL_DEPTH || this.divisionsLeft === 0) return;

    this.divisionsLeft--;
    cells.dividedFlags[cell] = 1;
    forest.remove(cellRoot);
    for (const moved of this.pointsBelow(cellRoot, [])) {
      forest.remove(moved);
      this.place(moved, depth + 1);
    }
  }

  private pointsBelow(entry: number, points: number[]): number[] {
    const { forest } = this;
    if (entry < forest.pointCapacity) points.push(entry);
    else {
      for (let child = forest.firstChild(entry); child !== NONE; child = forest.siblings[child]) {
        this.pointsBelow(child, points);
      }
    }
    return points;
  }

  private findBelow(node: number, point: Float64Array): number {
    const { forest } = this;
    for (let child = forest.firstChild(node); child !== NONE; child = forest.siblings[child]) {
      if (forest.squaredDistance(child, point) !== 0) continue;
      const hit = child < forest.pointCapacity ? child : this.findBelow(child, point);
      if (hit !== NONE) return hit;
    }
    return NONE;
  }

  /** `visit` says whether to look inside the entry. */
  private visitOverlapping(
    node: number,
    low: ArrayLike<number>,
    high: ArrayLike<number>,
    visit: (entry: number) => boolean,
  ): void {
    const { forest } = this;
    for (let child = forest.firstChild(node); child !== NONE; child = forest.siblings[child]) {
      let axis = 0;
      while (axis < forest.dimensions && forest.low(child, axis) <= high[axis] && forest.high(child, axis) >= low[axis])
        axis++;
      if (axis < forest.dimensions) continue;
      if (visit(child) && child >= forest.pointCapacity) this.visitOverlapping(child, low, high, visit);
    }
  }

  private collect(
    node: number,
    centre: Float64Array,
    squaredRadius: number,
    skippedEpoch: number,
    found: Int32Array,
    foundBefore: number,
  ): number {
    const { forest } = this;
    const { siblings, pointCapacity } = forest;
    const { stamps, work } = this.scratch;
    let count = foundBefore;
    work.nodes++;
    for (let child = forest.firstChild(node); child !== NONE; child = siblings[child]) {
      if (skippedEpoch !== NONE && stamps[child] === skippedEpoch) continue;
      if (child < pointCapacity) work.points++;
      if (!(forest.squaredDistance(child, centre) <= squaredRadius)) continue;
      if (child < pointCapacity) found[count++] = child;
      else count = this.collect(child, centre, squaredRadius, skippedEpoch, found, count);
    }
    return count;
  }
}
