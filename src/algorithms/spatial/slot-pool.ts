/** Stands for "no slot" in every linked structure. */
export const NONE = -1;

/** Hands out the whole numbers below a capacity, lowest first while none has been given back. */
export class SlotPool {
  static readonly input = 'none';
  private readonly free: Int32Array;
  private freeCount = 0;

  constructor(capacity: number) {
    this.free = new Int32Array(capacity);
    this.clear();
  }

  get used(): number {
    return this.free.length - this.freeCount;
  }

  get available(): number {
    return this.freeCount;
  }

  take(): number {
    if (this.freeCount === 0) throw new RangeError(`all ${this.free.length} slots are in use`);
    return this.free[--this.freeCount];
  }

  release(slot: number): void {
    this.free[this.freeCount++] = slot;
  }

  clear(): void {
    this.freeCount = this.free.length;
    for (let at = 0; at < this.freeCount; at++) this.free[at] = this.freeCount - 1 - at;
  }
}
