import { formatDuration, printable } from '../core/text.js';

const TERMINAL_EVERY_MS = 500;
const LOG_EVERY_MS = 10_000;

interface Screen {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** How far a pass over a file has come: a line that rewrites itself on a terminal, and a line every 10 s in a log. */
export class Progress {
  #startMs: number;
  #shownMs: number;
  #rowCount = 0;
  #isOnScreen = false;

  constructor(
    private readonly name: string,
    private readonly screen: Screen = process.stderr,
    private readonly nowMs: () => number = () => performance.now(),
  ) {
    this.#startMs = this.#shownMs = nowMs();
  }

  /** `share` is from 0 to 1, if it is known. A count that falls begins a new pass. */
  update(rowCount: number, share: number | undefined): void {
    const nowMs = this.nowMs();
    if (rowCount < this.#rowCount) this.#startMs = nowMs;
    this.#rowCount = rowCount;
    if (share !== undefined && share >= 1) this.clear();
    else if (nowMs - this.#shownMs >= (this.screen.isTTY ? TERMINAL_EVERY_MS : LOG_EVERY_MS)) this.#show(nowMs, share);
  }

  /** Takes the line off a terminal, so that something else can be printed. */
  clear(): void {
    if (this.#isOnScreen) this.screen.write('\r\x1b[K');
    this.#isOnScreen = false;
  }

  #show(nowMs: number, share: number | undefined): void {
    this.#shownMs = nowMs;
    const elapsedMs = nowMs - this.#startMs;
    const parts = [
      share && `${Math.floor(100 * share)}%`,
      this.#rowCount && `${this.#rowCount} rows`,
      share && elapsedMs && `about ${formatDuration((elapsedMs * (1 - share)) / share)} left`,
    ];
    const line = `${printable(this.name)}: ${parts.filter(Boolean).join(', ') || 'reading'}`;
    this.#isOnScreen = this.screen.isTTY === true;
    // A line that wrapped could not be rewritten.
    this.screen.write(this.#isOnScreen ? `\r\x1b[K${line.slice(1 - (this.screen.columns || 80))}` : `${line}\n`);
  }
}
