import { HELD, STRANGE_HIGH, STRANGE_LOW, type Watch } from '../watch.js';
import type { Incident } from './joining.js';
import { channelOf, isActive, type Source, type Support } from './support.js';

const SETTLING_READINGS = 50;

/** What a device's watches may and must learn from its incidents. */
export class Lessons {
  #marked: Watch[] = [];

  constructor(private readonly device: { watchOf(source: Source): Watch | undefined }) {}

  /** Tells each watch which of its channels these incidents rest on. */
  hold(open: readonly Incident[]): void {
    for (const watch of this.#marked) watch.clearMarks();
    this.#marked.length = 0;
    for (const { supports } of open) {
      for (const support of supports) {
        const watch = support.isDetached ? undefined : this.#watchOf(support);
        if (!watch) continue;
        const strange = isActive(support) ? (support.side > 0 ? STRANGE_HIGH : STRANGE_LOW) : 0;
        watch.mark(channelOf(watch, support), HELD | strange);
        this.#marked.push(watch);
      }
    }
  }

  /** Makes the present normal for one source of evidence. A level that `isStanding` is to be normal for its averages too. */
  accept(source: Source, peak: number, isStanding = false): void {
    const watch = this.#watchOf(source);
    if (!watch) return;
    const channel = channelOf(watch, source);
    const { absolute, judgement, lagReadings = 1 } = watch.channels[channel];
    // Evidence that depends on what the detector has learned will fall back by itself.
    const fallsBack = judgement === 'verdict' || (!absolute && watch.detector.accept !== undefined);
    if (fallsBack) watch.quieten(channel, SETTLING_READINGS + 2 * lagReadings);
    else watch.calibration.accept(channel, source.side, peak);
    if (isStanding && absolute === 'reading') {
      for (const [other, { kind, judgement, absolute }] of watch.channels.entries()) {
        if (kind !== 'noise' && judgement === 'both' && absolute) watch.calibration.accept(other, source.side, peak);
      }
    }
    if (absolute) watch.calibration.acceptExcursions();
    watch.detector.accept?.();
  }

  /** The excursion is over, and will be normal if it recurs. */
  remember(support: Support): void {
    const watch = support.isDetached || support.traits.isVerdict ? undefined : this.#watchOf(support);
    if (!watch) return;
    watch.calibration.noteAlert(channelOf(watch, support), support.side, support.peak);
    if (!support.traits.transient && support.traits.absolute !== 'reading') return;
    // The way back was hidden by the incident, and will not be when the excursion has become normal.
    for (const [channel, { transient }] of watch.channels.entries()) {
      if (transient) watch.calibration.mirror(channel, support.side);
    }
  }

  /** No incident rests on it any more, whether or not it has calmed down. */
  settle(support: Support): void {
    if (isActive(support) && !support.isDetached) this.accept(support, support.peak);
    else this.remember(support);
  }

  #watchOf(source: Source): Watch | undefined {
    const watch = this.device.watchOf(source);
    return watch && channelOf(watch, source) >= 0 ? watch : undefined;
  }
}
