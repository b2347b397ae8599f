import { NamedBatch } from '../../algorithms/anytime/named-batch.js';
import type { AlertEvent } from '../../core/alert.js';
import { type Switchings, switchings } from '../../detectors/common/switchings.js';
import type { Engine } from '../../engine/engine.js';

/** Names the thing that has an alert or turns on. `signal` is undefined for an alert on a whole device. */
export type Naming = (device: string, signal: string | undefined) => string;

const MOST_PENDING = 256;

/**
 * Makes a transaction of each slot of a running engine: the alerts that were raised in it, and the on/off signals that
 * entered their rarer state. Counting only beginnings keeps one long overlap from passing for many.
 */
export class Onsets {
  readonly batch = new NamedBatch();
  readonly #pending = new Set<string>();
  readonly #counts = new WeakMap<Switchings, number>();
  #dueMs: number | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly slotMs: number,
    private readonly nameOf: Naming,
  ) {
    // What was counted before this start is no news.
    this.#noteSwitchings();
    this.#pending.clear();
  }

  event({ event, device, kind, signals }: AlertEvent): void {
    if (event === 'raised' && kind !== 'gateway') this.#note(`${this.nameOf(device, signals[0])} ${kind}`);
  }

  tick(steadyMs: number): void {
    this.#dueMs ??= steadyMs + this.slotMs;
    if (steadyMs < this.#dueMs) return;
    // The slots of a stall were not watched, so they are not made up for.
    this.#dueMs = Math.max(this.#dueMs + this.slotMs, steadyMs);
    this.#noteSwitchings();
    this.batch.update([...this.#pending]);
    this.#pending.clear();
  }

  #note(item: string): void {
    if (this.#pending.size < MOST_PENDING) this.#pending.add(item);
    else this.batch.refusedCount++;
  }

  #noteSwitchings(): void {
    const { engine } = this;
    for (const device of engine.deviceNames()) {
      for (const { name, kind } of engine.inspect(device)?.signals ?? []) {
        const keeper =
          kind === 'switch' && (engine.detectorOf(device, switchings.name, name) as Switchings | undefined);
        if (!keeper || keeper.count === (this.#counts.get(keeper) ?? 0)) continue;
        this.#counts.set(keeper, keeper.count);
        this.#note(`${this.nameOf(device, name)} turns ${keeper.turnedOn ? 'on' : 'off'}`);
      }
    }
  }
}
