import type { Instant, Reading } from '../core/reading.js';
import type { Engine } from '../engine/engine.js';
import type { Happening } from '../inputs/file/recorded.js';
import type { SpacingChange } from '../inputs/file/spacing.js';

const TICK_MS = 1000;
/** Past the first hour of a gap the ticks spread out, so that a gap of years costs little more than one of days. */
const TICK_SHARE_OF_GAP = 1 / 3600;

/** Feeds a file's rows to an engine. For a recording it also stands in for the service's clock. */
export class Player {
  #lastTick: Instant | undefined;
  #lastTimeMs = 0;

  constructor(private readonly engine: Pick<Engine, 'ingest' | 'tick' | 'setLink' | 'command' | 'lastScore'>) {}

  /** Gives the row's score. */
  play(reading: Reading): number {
    // An unreadable line of a recording belongs to no device.
    if (reading.delivery === 'stale' && !reading.replaces && Object.keys(reading.values).length === 0) return 0;
    if (reading.steadyMs !== undefined) this.#tickUpTo({ timeMs: reading.timeMs, steadyMs: reading.steadyMs });
    this.engine.ingest(reading);
    this.#lastTimeMs = reading.timeMs;
    return this.engine.lastScore;
  }

  playHappening(happening: Happening): void {
    const now = 'tick' in happening ? happening.tick : happening.linkChange;
    this.#tickUpTo(now);
    if ('tick' in happening) this.engine.tick(now);
    else this.engine.setLink(happening.linkChange.link, happening.linkChange.isUp, now, happening.linkChange.cause);
  }

  /** Has a device learned afresh. Where its rows become sparser, even how long it may be silent no longer holds. */
  restart({ device, fromMs, toMs }: SpacingChange): void {
    const now = { timeMs: this.#lastTimeMs, steadyMs: this.#lastTimeMs };
    this.engine.command({ command: toMs > fromMs ? 'forget' : 'relearn', device }, now);
  }

  #tickUpTo(now: Instant): void {
    this.#lastTick ??= now;
    const startMs = this.#lastTick.steadyMs;
    for (;;) {
      const lastMs: number = this.#lastTick.steadyMs;
      const steadyMs = lastMs + Math.max(TICK_MS, Math.round((lastMs - startMs) * TICK_SHARE_OF_GAP));
      if (steadyMs > now.steadyMs) return;
      this.#lastTick = { timeMs: now.timeMs - (now.steadyMs - steadyMs), steadyMs };
      this.engine.tick(this.#lastTick);
    }
  }
}
