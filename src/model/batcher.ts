import type { ContextWindow } from './context-window.js';
import type { Model } from './model.js';

const [NOT_ASKED, ANSWERED] = [-1, -2];

/** One signal's prediction of its next reading. It can always be made again from the window, so it is never saved. */
export class Prediction {
  readonly output: Float32Array;
  /** Its row in the waiting batch, or else whether it has been answered. */
  row = NOT_ASKED;

  constructor(width: number) {
    this.output = new Float32Array(width);
  }
}

/**
 * Runs many signals in one call. A prediction needs only the past, so it is asked for after one reading and not needed
 * until the next. By then other signals have asked too, and no reading ever waits for a batch to fill.
 */
export class Batcher {
  readonly #contexts: Float32Array;
  readonly #waiting: Prediction[] = [];

  constructor(readonly model: Model) {
    this.#contexts = new Float32Array(model.mostBatch * model.contextLength);
  }

  /** Call it whenever the window has changed and is ready. */
  ask(prediction: Prediction, window: ContextWindow): void {
    if (prediction.row < 0) {
      if (this.#waiting.length === this.model.mostBatch) this.#runWaiting();
      prediction.row = this.#waiting.push(prediction) - 1;
    }
    window.write(this.#contexts, prediction.row * this.model.contextLength);
  }

  /** The model's output for the window as it is. */
  answer(prediction: Prediction, window: ContextWindow): Float32Array {
    if (prediction.row === NOT_ASKED) this.ask(prediction, window);
    if (prediction.row !== ANSWERED) this.#runWaiting();
    return prediction.output;
  }

  #runWaiting(): void {
    const waiting = this.#waiting.splice(0);
    // If the run throws, each asks again.
    for (const prediction of waiting) prediction.row = NOT_ASKED;
    const outputs = this.model.run(this.#contexts, waiting.length);
    let at = 0;
    for (const prediction of waiting) {
      const { output } = prediction;
      for (let column = 0; column < output.length; column++) output[column] = outputs[at++];
      prediction.row = ANSWERED;
    }
  }
}
