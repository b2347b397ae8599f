import { PageStore } from './page-store.js';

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
  /** The device whose reading is being judged, or was last. Its detectors stay, however large they are. */
  running = '';

  constructor(private readonly mostBytes: () => number) {}

  /** With 0 bytes, it leaves the set. */
  set(member: Swappable, bytes: number): void {
    this.#bytes += bytes - (this.#members.get(member) ?? 0);
    if (bytes > 0) this.#members.set(member, bytes);
    else this.#members.delete(member);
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
