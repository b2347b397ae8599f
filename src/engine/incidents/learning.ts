import type { Trigger, Watch } from '../detection/watch.js';
import { hasPrecedent, type Precedent } from '../history/precedents.js';
import type { Side } from '../judge/limits.js';
import { TUNING } from '../judge/tuning.js';
import type { UsualLevel } from './dismissals.js';
import type { Incident } from './joining.js';
import { channelOf, isActive, isSameSource, type Source, type Symptom } from './symptom.js';
import type { TrackedDevice } from './tracked-device.js';

/** Evidence that has passed its limit on some days in a row. Plain data. */
export interface Habit extends Source {
  readonly days: number;
  /** On the device's clock. */
  readonly lastMs: number;
  readonly peak: number;
}

const MOST_HABITS = 32;

/** What a device's detectors and limits may learn from its incidents. */
export class Learning {
  habits: Habit[] = [];
  precedents: Precedent[] = [];
  #held: Watch[] = [];

  constructor(private readonly device: TrackedDevice) {}

  /** Tells each watch which of its channels these incidents rest on. */
  hold(open: readonly Incident[]): void {
    for (const watch of this.#held) watch.release();
    this.#held.length = 0;
    for (const { symptoms } of open) {
      for (const symptom of symptoms) {
        const watch = this.#watchOf(symptom);
        watch?.hold(channelOf(watch, symptom), isActive(symptom) ? symptom.side : 0);
        if (watch) this.#held.push(watch);
      }
    }
  }

  /** Whether a history at another rate has shown as much. */
  hasPrecedent(trigger: Trigger): boolean {
    if (this.precedents.length === 0) return false;
    this.precedents = this.precedents.filter(({ untilMs }) => untilMs > this.device.clock.nowMs);
    return hasPrecedent(trigger, this.precedents);
  }

  /** Makes the present normal for one source of evidence. */
  accept(source: Source, peak: number): void {
    const watch = this.#watchOf(source);
    if (!watch) return;
    const channel = channelOf(watch, source);
    const { absolute, judgement, lagReadings = 1 } = watch.channels[channel];
    // Evidence that depends on what the detector has learned will fall back by itself.
    const fallsBack = judgement === 'verdict' || (!absolute && watch.detector.accept !== undefined);
    if (fallsBack) watch.judge.quieten(channel, TUNING.settlingReadings + 2 * lagReadings);
    else watch.judge.limits.accept(channel, source.side, peak);
    // Its averages are still on their way to the new level.
    for (const [other, each] of absolute === 'reading' && judgement !== 'verdict' ? watch.channels.entries() : []) {
      const isAverage = each.absolute === 'average' && each.resolutionSteps && each.kind !== 'noise';
      if (isAverage) watch.judge.limits.accept(other, source.side, source.side * watch.judge.latest(channel) || peak);
    }
    if (absolute === 'reading') this.device.signalNamed(source.signal ?? '')?.stays?.restart();
    watch.detector.accept?.();
  }

  /** Nothing beyond this level is usual any more, and evidence that is past it now is to be told again. */
  retract(usual: UsualLevel): void {
    const watch = this.#watchOf(usual);
    watch?.judge.limits.retract(channelOf(watch, usual), usual.side, usual.level);
    this.habits = this.habits.filter((habit) => !isSameSource(habit, usual));
  }

  /** A change that lasts is accepted. It will be undone some day, which is no news either. */
  settle(symptom: Symptom): void {
    if (isActive(symptom)) this.accept(symptom, symptom.peak);
    const watch = symptom.traits.transient ? this.#watchOf(symptom) : undefined;
    watch?.judge.limits.accept(channelOf(watch, symptom), -symptom.side as Side, symptom.peak);
  }

  /** The incident is over: the signal has recovered, or has settled where it had jumped to. */
  end({ symptoms, hasRelearned, ageReadings }: Incident, hasSettled: boolean): void {
    for (const symptom of symptoms) {
      // What relearned under the fault finds the repair strange, and an average is slow to come back within a limit.
      if (hasSettled || (hasRelearned && isActive(symptom))) this.settle(symptom);
      else if (isActive(symptom)) this.#quieten(symptom, ageReadings);
      this.#remember(symptom, ageReadings);
    }
  }

  /** Notes that it has come today, and gives on how many days in a row it has. */
  count({ signal, detector, channel, side, peak, calmLevel }: Symptom): number {
    const { nowMs } = this.device.clock;
    const source = { signal, detector, channel, side };
    const earlier = this.habits.find(
      (habit) => isSameSource(habit, source) && nowMs - habit.lastMs < TUNING.longestHabitPauseMs,
    );
    const isToday =
      earlier !== undefined && nowMs - earlier.lastMs < Math.min(TUNING.shortestDayMs, this.#historyMs(signal) / 4);
    // A thaw on the third day of a defrost is no more of the same.
    const isAlike = earlier !== undefined && peak - earlier.peak <= (peak - calmLevel) / 3;
    const habit = isToday
      ? { ...earlier, peak: Math.max(peak, earlier.peak) }
      : { ...source, days: isAlike ? earlier.days + 1 : 1, lastMs: nowMs, peak };
    this.habits = [...this.habits.filter((each) => !isSameSource(each, source)), habit].slice(-MOST_HABITS);
    return isAlike ? habit.days : 0;
  }

  /** Evidence that is still strange as its incident ends is given time to follow, and with it the rest of its model's. */
  #quieten(symptom: Symptom, ageReadings: number): void {
    const watch = this.#watchOf(symptom);
    if (!watch) return;
    const { lagReadings } = symptom.traits;
    const isModel = watch.channels.every(({ absolute }) => !absolute);
    for (const [channel, each] of watch.channels.entries()) {
      if (isModel && each.judgement !== 'verdict') watch.judge.quieten(channel, TUNING.settlingReadings);
    }
    watch.judge.quieten(channelOf(watch, symptom), Math.max(ageReadings, TUNING.settlingReadings + 2 * lagReadings));
  }

  /** A mild excursion becomes usual. A plain one stays news, unless it has now come on several days in a row. */
  #remember(symptom: Symptom, ageReadings: number): void {
    const watch = symptom.traits.isVerdict ? undefined : this.#watchOf(symptom);
    if (!watch) return;
    const { signal, side } = symptom;
    const { limits } = watch.judge;
    const at = channelOf(watch, symptom);
    const culprit = this.device.signalNamed(symptom.blamed[0]);
    const isPlain = watch.channels[at].isDuration
      ? (symptom.traits.kind === 'stuck' && symptom.strength >= TUNING.plainStrength) || culprit?.meaning.role === 'use'
      : symptom.strength >=
        (symptom.traits.absolute === 'reading' && symptom.isLasting ? TUNING.plainStrength : TUNING.youngStrength);
    if (
      (isPlain && culprit?.state.maturity.hasShownRange) ||
      symptom.severity === 'critical' ||
      symptom.strength > TUNING.junkRatio
    )
      limits.noteAlert(at, side);
    else limits.lift(at, side, symptom.peak);

    // A machine that has only just been met, and is back in a state that it held for a while, is showing its round.
    const isRound = this.#historyMs(signal) < TUNING.matureMs && ageReadings > TUNING.joinReadings;
    if (this.count(symptom) < TUNING.habitDays - Number(isRound)) return;
    // The evidence that was too young to alert on the first days is not to take its turn now.
    for (const each of signal === null ? [watch] : (this.device.signalNamed(signal)?.watches ?? [])) {
      for (const other of each.channels.keys()) each.judge.limits.acceptRecent(other);
    }
  }

  #historyMs(signal: string | null): number {
    return this.device.signalNamed(signal ?? '')?.state.maturity.historyMs ?? this.device.clock.nowMs;
  }

  #watchOf(source: Source): Watch | undefined {
    const watch = this.device.watchOf(source);
    return watch && channelOf(watch, source) >= 0 ? watch : undefined;
  }
}
