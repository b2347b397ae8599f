/** A binary heap of whole numbers for the length of one search. Among equal keys the lowest number comes first. */
export class MinHeap {
  static readonly input = 'none';
  private readonly keys: number[] = [];
  private readonly items: number[] = [];

  get size(): number {
    return this.items.length;
  }

  /** Infinity when empty. */
  get lowestKey(): number {
    return this.keys.length > 0 ? this.keys[0] : Number.POSITIVE_INFINITY;
  }

  push(key: number, item: number): void {
    let at = this.items.length;
    while (at > 0 && !this.precedes((at - 1) >> 1, key, item)) {
      this.put(at, this.keys[(at - 1) >> 1], this.items[(at - 1) >> 1]);
      at = (at - 1) >> 1;
    }
    this.put(at, key, item);
  }

  pop(): number {
    const { keys, items } = this;
    const lowest = items[0];
    const key = keys.pop() as number;
    const item = items.pop() as number;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && this.precedes(child + 1, keys[child], items[child])) child++;
      if (!this.precedes(child, key, item)) break;
      this.put(at, keys[child], items[child]);
      at = child;
    }
    if (items.length > 0) this.put(at, key, item);
    return lowest;
  }

  private precedes(at: number, key: number, item: number): boolean {
    return this.keys[at] < key || (this.keys[at] === key && this.items[at] < item);
  }

  private put(at: number, key: number, item: number): void {
    this.keys[at] = key;
    this.items[at] = item;
  }
}
