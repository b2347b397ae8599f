import { formatDuration, listSome } from '../../core/text.js';
import type { Signal } from '../devices/signal.js';
import type { Stamp } from '../incidents/emitter.js';
import type { DeviceHealth } from './device-health.js';

/** The keys of these notices begin so, and go on with the first signal's name. */
export const MISSING = 'missing ';
/** A field is expected once it has come this often, and missed once this many messages have lacked it. */
const EXPECTED_READINGS = 20;
const FEWEST_MISSED = 5;
const MOST_NAMED = 5;
/** It looks this many times within `minSilence`. */
const LOOKS = 10;

/** Notices signals that have vanished from the messages of a device that still reports. */
export class MissingSignals {
  /** On the device's clock: the end of the last time in which nothing could have come, and the last look. */
  #resumedMs = Number.NaN;
  #lookedMs = -Infinity;

  constructor(private readonly health: DeviceHealth) {}

  excuse(clockMs: number): void {
    this.#resumedMs = clockMs;
  }

  /** The signal is in this message, the device's `reading`th. */
  hear({ state }: Signal, clockMs: number, reading: number): void {
    if (Number.isNaN(this.#resumedMs)) this.#resumedMs = clockMs;
    if (state.conditioner.count > 0 && state.reportedMs >= this.#resumedMs)
      state.rhythm.note(clockMs - state.reportedMs);
    state.reportedAtReading = reading;
    if (state.isMissing) this.#lookedMs = -Infinity;
    state.isMissing = false;
  }

  review(
    signals: ReadonlyMap<string, Signal>,
    minSilenceMs: number,
    clockMs: number,
    reading: number,
    at: Stamp,
  ): void {
    if (clockMs - this.#lookedMs < minSilenceMs / LOOKS) return;
    this.#lookedMs = clockMs;
    if (Number.isNaN(this.#resumedMs)) this.#resumedMs = clockMs;
    this.#clear(signals, at);
    const absentMs = ({ state }: Signal): number => clockMs - Math.max(state.reportedMs, this.#resumedMs);
    const gone: Signal[] = [];
    for (const signal of signals.values()) {
      const { state, policy } = signal;
      if (state.isMissing || reading - state.reportedAtReading < FEWEST_MISSED) continue;
      // What is sent only on change may stay away for ever.
      if (state.conditioner.count < EXPECTED_READINGS || !policy.watchesHealth || signal.isHeld) continue;
      if (absentMs(signal) > state.rhythm.limitMs(policy.minSilenceMs, false)) gone.push(signal);
    }
    if (gone.length === 0) return;
    for (const { state } of gone) state.isMissing = state.afterGap = true;
    const names = gone.map(({ name }) => name);
    const [lastedMs, missed] = [clockMs - gone[0].state.reportedMs, reading - gone[0].state.reportedAtReading];
    const rest = gone.length < signals.size ? 'the other signals go on' : 'messages or rows still come, but empty';
    const summary = `${listSome(names, MOST_NAMED)} ${gone.length > 1 ? 'have' : 'has'} been missing for ${formatDuration(lastedMs)}; ${rest}`;
    const onset = { timeMs: at.timeMs - lastedMs, sample: at.sample - missed + 1 };
    this.health.raise(`${MISSING}${names[0]}`, 'silent', names.slice(0, MOST_NAMED), summary, at, onset);
  }

  #clear(signals: ReadonlyMap<string, Signal>, at: Stamp): void {
    const { health } = this;
    const isBack = (name: string): boolean => !signals.get(name)?.state.isMissing;
    for (const { key, event } of health.notices.open) {
      if (!key.startsWith(MISSING) || !event.signals.every(isBack)) continue;
      const isWatched = event.signals.some((name) => signals.has(name));
      const summary = `${event.signals.join(', ')} ${event.signals.length > 1 ? 'are' : 'is'} ${isWatched ? 'reported again' : 'no longer watched'}`;
      health.notices.clear(key, isWatched ? 'recovered' : 'dismissed', { summary }, at);
    }
    for (const key of health.dismissed)
      if (key.startsWith(MISSING) && isBack(key.slice(MISSING.length))) health.forget(key);
  }
}
