import type { Band } from '../../core/alert.js';
import type { FieldValue, Reading, SignalHint } from '../../core/reading.js';
import type { Device } from '../devices/device.js';
import type { Signal } from '../devices/signal.js';
import { TUNING } from '../judge/tuning.js';
import { isNewHint } from '../meaning/interpretation.js';

/** A field that is not watched, and one that is to be judged at once. */
export const IGNORED = -1;
export const URGENT = -2;

/** The values that can raise no alert by themselves. Every margin is at least as wide as this one. */
function learnedBand({ state, policy, watches, usual }: Signal): Band {
  const { conditioner } = state;
  // A total says nothing until it has been turned into a rate.
  if (conditioner.kind === 'counter') return { low: 0, high: Number.MAX_VALUE };
  const watch = watches.find(({ valueChannel }) => valueChannel >= 0);
  if (!watch || !usual || conditioner.isSwitch) return { low: conditioner.previous, high: conditioner.previous };
  const margin = policy.strictness * TUNING.marginSpans * watch.judge.limits.span(watch.valueChannel);
  return { low: usual.low - margin, high: usual.high + margin };
}

function quietBand(signal: Signal): Band {
  const { state, watches } = signal;
  const { low, high } = learnedBand(signal);
  const limit = watches.find(({ name }) => name === 'limit')?.setup.options as { min?: number; max?: number };
  const isOnRate = limit && state.conditioner.kind === 'counter';
  if (isOnRate || state.awaitsHint || state.isMissing || state.badRun > 0) return { low: Infinity, high: -Infinity };
  return { low: Math.max(low, limit?.min ?? low), high: Math.min(high, limit?.max ?? high) };
}

/** Tells, without touching a detector, the readings of one device that may wait from those that may be news at once. */
export class Screen {
  readonly signals: readonly Signal[];
  readonly #names: readonly string[];
  /** Low and high, for each signal. */
  readonly #bands: number[] = [];
  readonly #revision: number;

  /** It holds until the device next changes. */
  constructor(readonly device: Device) {
    this.signals = device.joint.signals;
    this.#names = device.joint.names;
    this.#revision = device.mayBeBatched ? device.revision : -1;
    for (const signal of this.signals) {
      const { low, high } = quietBand(signal);
      this.#bands.push(low, high);
    }
  }

  /** Whether all but its values and times is as in the device's last reading. */
  admits(reading: Reading): boolean {
    const { device } = this;
    if (device.revision !== this.#revision || reading.format !== device.format || reading.link !== device.link)
      return false;
    if (reading.label !== device.health.label || reading.family !== device.health.family) return false;
    return (reading.delivery ?? reading.mayBeDelayed ?? reading.replaces ?? reading.row) === undefined;
  }

  /** The place among `signals` of the reading's `field`th field, if its value may wait. */
  placeOf(name: string, field: number, given: FieldValue, hint: SignalHint | undefined): number {
    const place = this.#names[field] === name ? field : (this.device.signals.get(name)?.column ?? -1);
    if (place < 0) return this.device.ignores(name) ? IGNORED : URGENT;
    const value = typeof given === 'boolean' ? Number(given) : given;
    if (typeof value !== 'number' || !(value >= this.#bands[2 * place] && value <= this.#bands[2 * place + 1]))
      return URGENT;
    return hint && isNewHint(this.signals[place].state, hint) ? URGENT : place;
  }
}
