/** The branches that a search has passed by, the most promising first. When it is full, the worst is dropped. */
export class BranchHeap {
  static readonly input = 'none';
  size = 0;
  /** Since `clear`. */
  dropped = 0;
  /** The key of the branch that was popped last. */
  poppedKey = 0;
  private readonly keys: Float64Array;
  private readonly nodes: Int32Array;

  constructor(capacity: number) {
    this.keys = new Float64Array(capacity);
    this.nodes = new Int32Array(capacity);
  }

  clear(): void {
    this.size = 0;
    this.dropped = 0;
  }

  push(key: number, node: number): void {
    const { keys, nodes } = this;
    let hole = this.size;
    if (hole < keys.length) this.size++;
    else {
      this.dropped++;
      hole = this.size >> 1;
      for (let leaf = hole + 1; leaf < this.size; leaf++) if (keys[leaf] > keys[hole]) hole = leaf;
      if (key >= keys[hole]) return;
    }
    for (let parent = (hole - 1) >> 1; hole > 0 && keys[parent] > key; parent = (hole - 1) >> 1) {
      keys[hole] = keys[parent];
      nodes[hole] = nodes[parent];
      hole = parent;
    }
    keys[hole] = key;
    nodes[hole] = node;
  }

  pop(): number {
    const { keys, nodes } = this;
    const best = nodes[0];
    this.poppedKey = keys[0];
    const last = --this.size;
    let hole = 0;
    for (let child = 1; child < last; child = 2 * hole + 1) {
      if (child + 1 < last && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= keys[last]) break;
      keys[hole] = keys[child];
      nodes[hole] = nodes[child];
      hole = child;
    }
    keys[hole] = keys[last];
    nodes[hole] = nodes[last];
    return best;
  }
}
