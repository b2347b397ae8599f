import type { Engine } from '../engine/engine.js';
import type { SignalView } from '../engine/views.js';
import type { ModelScores } from './api.js';
import { type Trace, traceOf } from './trace.js';

/** Together they reach as far back as a trace does. */
const [READINGS_A_POINT, MOST_POINTS] = [8, 112];
const MOST_SIGNALS = 64;
const BYTES = 4096;
const [DEVICES_A_TICK, TICKS_A_ROUND] = [2, 15];

interface Described {
  surprisalBits: number | null;
  entropyBits: number | null;
  trainedTime?: string;
}

interface Followed {
  readonly device: string;
  readonly trace: Trace;
  readonly scores: ModelScores;
  freeMemory(): void;
}

export function hasModel({ detectors }: SignalView): boolean {
  return detectors.includes('surprisal');
}

/** Notes the entropy and surprisal of the few signals that have a model, so that the others pay nothing for it. */
export class ScoreKeeper {
  readonly #followed = new Map<string, Followed>();
  #unvisited: string[] = [];
  #ticks = 0;

  constructor(private readonly engine: Engine) {}

  /** Models come and go, so it looks at a few devices each time. */
  tick(): void {
    if (this.#ticks++ % TICKS_A_ROUND === 0 && this.#unvisited.length === 0)
      this.#unvisited = this.engine.deviceNames();
    for (const device of this.#unvisited.splice(-DEVICES_A_TICK)) this.visit(device);
  }

  visit(device: string): void {
    if (!this.engine.hasSignalDetector(device, 'surprisal')) this.forget(device);
    else for (const signal of this.engine.inspect(device)?.signals ?? []) this.scoresOf(device, signal);
  }

  /** They begin when they are first asked for. */
  scoresOf(device: string, signal: SignalView): ModelScores | undefined {
    const key = `${device}\0${signal.name}`;
    const trace = hasModel(signal) ? traceOf(this.engine, device, signal.name) : undefined;
    if (this.#followed.get(key)?.trace !== trace) this.#drop(key);
    if (!trace) return undefined;
    if (this.#followed.has(key)) return this.#followed.get(key)?.scores;
    const scores = { x: [], surprisal: [], entropy: [] };
    if (this.#followed.size >= MOST_SIGNALS) return scores;
    const followed = { device, trace, scores, freeMemory: this.engine.setAside(BYTES) };
    this.#followed.set(key, followed);
    this.#sample(key, followed, signal.name);
    return scores;
  }

  /** Of one device, or of all. */
  forget(device?: string): void {
    for (const [key, followed] of this.#followed) if ((device ?? followed.device) === followed.device) this.#drop(key);
  }

  #drop(key: string): void {
    this.#followed.get(key)?.freeMemory();
    this.#followed.delete(key);
  }

  #sample(key: string, followed: Followed, signal: string): void {
    if (this.#followed.get(key) !== followed) return;
    const { device, trace, scores } = followed;
    const now = this.engine.describe(device, 'surprisal', signal) as Described | undefined;
    const columns = [scores.x, scores.surprisal, scores.entropy];
    // When a clock is set back, the past is of no use.
    if (trace.lastX < (scores.x.at(-1) ?? 0)) for (const column of columns) column.length = 0;
    if (scores.x.length >= MOST_POINTS) for (const column of columns) column.shift();
    scores.trainedTime = now?.trainedTime;
    scores.x.push(trace.lastX);
    scores.surprisal.push(now?.surprisalBits ?? null);
    scores.entropy.push(now?.entropyBits ?? null);
    trace.after(READINGS_A_POINT, () => this.#sample(key, followed, signal));
  }
}
