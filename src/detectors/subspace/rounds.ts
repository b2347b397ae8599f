import type { Frame } from '../detector.js';

/** A signal that comes in fewer than every other round is a slow one, and stands for this many of its usual gaps. */
const SLOW_GAP = 2;
const GAPS_HELD = 4;
const GAP_MEMORY = 16;

/** Gathers signals that arrive in separate messages into rounds, in which each comes at most once. */
export class Rounds {
  /** Of the round that has just ended. */
  readonly values: Float64Array;
  /** 1 for a signal whose latest value is too old to stand for the present. */
  readonly isMissing: Uint8Array;
  missing = 0;
  /** For each signal: its latest value, the rounds since it came (0 in this one), and its usual gap in rounds. */
  private readonly cells: Float64Array;

  constructor(width: number) {
    this.values = new Float64Array(width);
    this.isMissing = new Uint8Array(width);
    this.cells = new Float64Array(3 * width).fill(1, width);
  }

  /** Gives true if a round has ended: because all have come, or because one has come again. */
  add({ values, fresh }: Frame): boolean {
    const { cells } = this;
    const width = values.length;
    let isRepeat = false;
    for (let signal = 0; signal < width; signal++) if (fresh[signal] && cells[width + signal] === 0) isRepeat = true;
    if (isRepeat) this.end();
    let arrived = 0;
    for (let signal = 0; signal < width; signal++) {
      cells[signal] = values[signal];
      if (fresh[signal]) {
        const [gap, usualGap] = [cells[width + signal], cells[2 * width + signal]];
        // One outage must not make a signal count as slow.
        cells[2 * width + signal] += (Math.min(gap, 2 * GAPS_HELD * usualGap) - usualGap) / GAP_MEMORY;
        cells[width + signal] = 0;
      }
      if (cells[width + signal] === 0) arrived++;
    }
    if (arrived === width) this.end();
    return isRepeat || arrived === width;
  }

  private end(): void {
    const { cells, values, isMissing } = this;
    const width = values.length;
    this.missing = 0;
    for (let signal = 0; signal < width; signal++) {
      const usualGap = cells[2 * width + signal];
      values[signal] = cells[signal];
      isMissing[signal] = cells[width + signal]++ > (usualGap < SLOW_GAP ? 0 : GAPS_HELD * usualGap) ? 1 : 0;
      this.missing += isMissing[signal];
    }
  }
}
