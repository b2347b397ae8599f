export const RECENT_READINGS = 24;
const USUAL_READINGS = 2000;
/** A reading counts for at most this much more than is usual, which leaves a lone glitch to the other detectors. */
const MOST_EXTRA_BITS = 8;

/** Surprisal or entropy, of late and as a rule. */
export class Bits {
  recent = 0;
  usual = 0;

  get change(): number {
    return this.recent - this.usual;
  }

  /** `count` includes this reading. */
  update(bits: number, count: number, learns: boolean): void {
    const kept = count > RECENT_READINGS ? Math.min(bits, this.usual + MOST_EXTRA_BITS) : bits;
    this.recent += (kept - this.recent) / Math.min(count, RECENT_READINGS);
    // The first readings were scaled by poor estimates, and are soon forgotten.
    if (learns) this.usual += (kept - this.usual) / Math.min((count + 1) / 2, USUAL_READINGS);
  }
}
