import { clamp } from '../context-window.js';
import { Verdict } from '../distribution.js';
import type { Model } from '../model.js';
import { CONTEXT_READINGS } from './network.js';

const MOST_WAITING = 16;
const LENGTH = CONTEXT_READINGS + MOST_WAITING;
/** In usual steps. It keeps a wild reading far from the end of float32. */
const LARGEST_SCALED = 1e6;

/** Working space, since only one signal is judged at a time. */
const contexts = new Float32Array(MOST_WAITING * CONTEXT_READINGS);
const verdict = new Verdict();

/** A signal's latest readings, of which the last few wait to be put to its own model in one batch. */
export class ReadingQueue {
  /** Oldest first: a context, and then those that wait. */
  private readonly readings = new Float64Array(LENGTH);
  private count = 0;
  /** Something has been judged since the last gap. */
  isReady = false;
  last = 0;

  get waiting(): number {
    return Math.max(0, this.count - CONTEXT_READINGS);
  }

  get isFull(): boolean {
    return this.count === LENGTH;
  }

  push(value: number): void {
    this.readings[this.count++] = value;
    this.last = value;
  }

  clear(): void {
    [this.count, this.isReady] = [0, false];
  }

  /** Tells what the model makes of each waiting reading, in order. `grain` is the resolution in the model's units. */
  judge(model: Model, grain: number, tell: (verdict: Verdict) => void): void {
    const { readings, waiting } = this;
    const gain = 1 / (model.conventions.scale as number);
    for (let row = 0, at = 0; row < waiting; row++) {
      const last = readings[row + CONTEXT_READINGS - 1];
      for (let from = row; from < row + CONTEXT_READINGS; from++)
        contexts[at++] = clamp((readings[from] - last) * gain, LARGEST_SCALED);
    }
    const outputs = model.run(contexts, waiting);
    for (let row = 0, at = CONTEXT_READINGS; row < waiting; row++, at++) {
      const change = clamp((readings[at] - readings[at - 1]) * gain, LARGEST_SCALED);
      model.form.judge([outputs[2 * row], outputs[2 * row + 1]], change, grain, verdict);
      tell(verdict);
    }
    readings.copyWithin(0, waiting, this.count);
    [this.count, this.isReady] = [CONTEXT_READINGS, true];
  }
}
