import type { Instant, Reading } from '../../core/reading.js';
import type { Engine } from '../../engine/engine.js';

/** Up to this many readings a second cost too little to be worth a wait. */
const PROMPT_READINGS = 20;
const WINDOW_MS = 1000;
/** Leaves a tenth of the promised second for the judging. */
const LONGEST_WAIT_MS = 900;
/** Batches that are nearly due go along, while the code is still in the cache. */
const EARLY_MS = 300;
/** The longest that a message waits for batches to be judged, give or take one batch. */
const SLICE_MS = 0.5;

/** On a busy gateway, lets the engine judge ordinary readings a device at a time, at most a second after they came. */
export class Batcher {
  #windowEndMs = -Infinity;
  #readings = 0;
  #wasBusy = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly now: () => Instant,
    private readonly failed: (error: unknown) => void,
  ) {}

  ingest(reading: Reading): void {
    const { steadyMs = 0 } = reading;
    if (steadyMs >= this.#windowEndMs) {
      this.#wasBusy = this.#readings > PROMPT_READINGS && steadyMs < this.#windowEndMs + WINDOW_MS;
      this.#windowEndMs = steadyMs + WINDOW_MS;
      this.#readings = 0;
    }
    const isBusy = ++this.#readings > PROMPT_READINGS || this.#wasBusy;
    this.engine.isBusy = isBusy;
    if (!isBusy) this.engine.ingest(reading);
    else if (this.engine.ingestOrDefer(reading)) this.#timer ??= this.#after(LONGEST_WAIT_MS);
  }

  /** Judges all that waits. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.engine.judgeDeferred();
  }

  #after(delayMs: number): NodeJS.Timeout {
    return setTimeout(() => this.#work(), delayMs).unref();
  }

  #work(): void {
    const { engine } = this;
    const { steadyMs } = this.now();
    const leftMs = (): number => LONGEST_WAIT_MS - engine.longestDeferredMs(steadyMs);
    try {
      while (leftMs() <= EARLY_MS && this.now().steadyMs < steadyMs + SLICE_MS) engine.judgeDeferred(1);
    } catch (error) {
      this.failed(error);
    }
    // Not a timer, which would put the processor to sleep and let its cache go cold.
    if (leftMs() <= EARLY_MS) setImmediate(() => this.#work());
    else this.#timer = Number.isFinite(leftMs()) ? this.#after(leftMs()) : undefined;
  }
}
