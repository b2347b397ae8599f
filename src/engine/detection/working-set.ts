import { PageStore } from './page-store.js';

/** A busy gateway keeps this much of its images whole, which spares it the time of compressing them. */
const MOST_UNCOMPRESSED_BYTES = 8 * 1024 * 1024;

/** What the working set needs of a signal's detectors, or of a device's own. */
export interface Swappable {
  readonly device: string;
  swapOut(): void;
}

/** Keeps the detectors that were swapped in last as objects, and has the others swapped out into compact images. */
export class WorkingSet {
  readonly pages = new PageStore();
  /** With what each costs as objects, the earliest first. */
  readonly #members = new Map<Swappable, number>();
  #bytes = 0;
  #wholeBytes = 0;
  /** The device whose reading is being judged, or was last. Its detectors stay, however large they are. */
  running = '';
  /** Readings come fast, so what is swapped out will be needed again within a second. */
  isBusy = false;

  constructor(private readonly mostBytes: () => number) {}

  /** With 0 bytes, it leaves the set. */
  set(member: Swappable, bytes: number): void {
    this.#bytes += bytes - (this.#members.get(member) ?? 0);
    if (bytes > 0) this.#members.set(member, bytes);
    else this.#members.delete(member);
  }

  /** A buffer for whole images in place of the `earlier` one, if they are worth that. */
  bufferFor(words: number, earlier: Int32Array | undefined): Int32Array | undefined {
    if (this.isBusy && earlier?.length === words) return earlier;
    this.#wholeBytes -= earlier?.byteLength ?? 0;
    const hasRoom = this.#wholeBytes + 4 * words + this.pages.usedBytes <= MOST_UNCOMPRESSED_BYTES;
    const buffer = this.isBusy && hasRoom && words > 0 ? new Int32Array(words) : undefined;
    this.#wholeBytes += buffer?.byteLength ?? 0;
    return buffer;
  }

  /** Whoever holds a detector or judge of any other device than `running` and `spared` must not use it afterwards. */
  trim(spared?: string): void {
    const mostBytes = this.mostBytes();
    if (this.#bytes <= mostBytes) return;
    for (const member of this.#members.keys()) {
      if (member.device === this.running || member.device === spared) continue;
      member.swapOut();
      this.set(member, 0);
      if (this.#bytes <= mostBytes) return;
    }
  }
}
