const LENGTH_BYTES = 4;
/** In place of a length: the next record is at the start of the buffer. */
const WRAPPED = 0xffffffff;

/**
 * A queue of byte records in one fixed buffer, so that a backlog gives the garbage collector nothing to do. It starts
 * again from the front whenever it empties, so pages that only a flood needs are never touched without one.
 */
export class ByteQueue {
  readonly buffer: Buffer;
  length = 0;
  private head = 0;
  private tail = 0;

  constructor(capacityBytes: number) {
    this.buffer = Buffer.allocUnsafeSlow(capacityBytes);
  }

  /** Adds a record and gives the offset at which to write it, or -1 if there is no room. */
  push(bytes: number): number {
    if (this.length === 0) this.head = this.tail = 0;
    // Room is always left for the mark that follows the last record.
    const needed = bytes + 2 * LENGTH_BYTES;
    if (this.tail < this.head) {
      if (this.tail + needed > this.head) return -1;
    } else if (this.tail + needed > this.buffer.length) {
      if (needed > this.head) return -1;
      this.buffer.writeUInt32LE(WRAPPED, this.tail);
      this.tail = 0;
    }
    const start = this.buffer.writeUInt32LE(bytes, this.tail);
    this.tail = start + bytes;
    this.length++;
    return start;
  }

  /** Removes the oldest record. The view is valid until the next push. */
  shift(): Buffer {
    if (this.buffer.readUInt32LE(this.head) === WRAPPED) this.head = 0;
    const record = this.at(this.head + LENGTH_BYTES);
    this.head += LENGTH_BYTES + record.length;
    this.length--;
    return record;
  }

  /** The record at an offset that `push` gave. */
  at(start: number): Buffer {
    return this.buffer.subarray(start, start + this.buffer.readUInt32LE(start - LENGTH_BYTES));
  }
}
