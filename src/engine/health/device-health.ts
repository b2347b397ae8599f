import type { AlertKind } from '../../core/alert.js';
import { formatDuration, roundForPeople } from '../../core/text.js';
import { tolerateFailure } from '../conditioning/bad-readings.js';
import type { Signal } from '../devices/signal.js';
import { dismissalOf } from '../incidents/description.js';
import type { AlertEmitter, Stamp } from '../incidents/emitter.js';
import { type Notice, Notices } from '../incidents/notices.js';
import { ReportGaps } from './report-gaps.js';

const SILENT = 'silent';
const BAD_READING = 'bad-reading';
const MOST_NAMED = 5;

/** The part of the `health` detector that needs no good reading: a silent device, and signals that give nonsense. */
export class DeviceHealth {
  rhythm = new ReportGaps();
  readonly notices: Notices;
  /** Keys of notices that the user has dismissed while their cause goes on. */
  dismissed: string[] = [];
  /** On the engine's clock: the last sign of life, or the end of a time in which none could have come. */
  heardMs = 0;
  label: string | undefined;
  family: string | undefined;
  /** The device of its family whose `silent` incident tells of this one's silence too. */
  silentWith: DeviceHealth | undefined;
  /** Whether the time since then is all of the device's own making. */
  #isGapOwn = false;
  #echoMs = -Infinity;

  constructor(
    private readonly device: string,
    private readonly emitter: AlertEmitter,
  ) {
    this.notices = new Notices(emitter);
  }

  get isSilent(): boolean {
    return this.isToldSilent || this.silentWith?.isToldSilent === true;
  }

  get isSilenceDismissed(): boolean {
    return this.dismissed.includes(SILENT);
  }

  get isToldSilent(): boolean {
    return this.notices.find(SILENT) !== undefined || this.isSilenceDismissed;
  }

  /** Starts the wait for a sign of life again, since none could have come until now. */
  excuse(nowMs: number): void {
    this.heardMs = nowMs;
    this.#isGapOwn = false;
  }

  /** Takes the time since it was heard for one of its gaps, as its family has shown it to be. */
  learnGap(nowMs: number, isTolerated: boolean): void {
    if (this.#isGapOwn) this.rhythm.note(nowMs - this.heardMs);
    if (isTolerated) this.rhythm.tolerate(nowMs - this.heardMs);
  }

  /** Notes a message with nothing new in it. One alone may be a bridge's cache; a living device soon sends another. */
  isLoneEcho(nowMs: number, withinMs: number): boolean {
    const isLone = nowMs - this.#echoMs > withinMs;
    this.#echoMs = nowMs;
    return isLone;
  }

  /** Gives true if that ends a silence. */
  hear(nowMs: number, at: Stamp): boolean {
    const gapMs = Math.max(0, nowMs - this.heardMs);
    if (this.#isGapOwn) this.rhythm.note(gapMs);
    this.heardMs += gapMs;
    this.#isGapOwn = true;
    const wasSilent = this.silentWith !== undefined;
    this.silentWith = undefined;
    if (!this.isToldSilent) return wasSilent;
    if (this.forget(SILENT)) this.rhythm.tolerate(gapMs);
    const onset = this.notices.find(SILENT)?.event.onset ?? '';
    const lastedMs = at.timeMs - Date.parse(onset);
    const after = lastedMs >= gapMs && lastedMs < 1e11 ? ` after ${formatDuration(lastedMs)}` : '';
    this.notices.clear(SILENT, 'recovered', { summary: `${this.label ?? this.device} is reporting again${after}` }, at);
    return true;
  }

  /** `companions` is the number of its family's other devices that fell silent with it. */
  raiseSilence(nowMs: number, at: Stamp, companions: number): void {
    const lastedMs = nowMs - this.heardMs;
    const { usualGapMs } = this.rhythm;
    const usually = usualGapMs >= 100 ? `, and usually reports every ${formatDuration(usualGapMs)}` : '';
    const who = this.label ?? (companions > 0 ? this.family : this.device);
    const topics = companions > 0 ? ` on ${companions + 1} topics` : '';
    const summary = `${who} has sent nothing${topics} for ${formatDuration(lastedMs)}${usually}`;
    this.raise(SILENT, SILENT, [], summary, at, { timeMs: at.timeMs - lastedMs, sample: at.sample });
  }

  raise(key: string, kind: AlertKind, signals: string[], summary: string, at: Stamp, onset: Stamp): void {
    this.notices.raise(
      key,
      this.device,
      { kind, severity: 'warning', signals, detectors: ['health'], summary },
      at,
      onset,
    );
  }

  /** Whether `reviewReadings` has something to end, even if no signal is failing. */
  get hasBadReadings(): boolean {
    return this.notices.find(BAD_READING) !== undefined || this.dismissed.includes(BAD_READING);
  }

  /** One incident covers all the signals that are failing, since they often share a sensor. */
  reviewReadings(failing: readonly Signal[], clockMs: number, at: Stamp): void {
    const notice = this.notices.find(BAD_READING);
    if (failing.length === 0) {
      this.forget(BAD_READING);
      const summary = `${notice?.event.signals.join(', ')} can be read again`;
      this.notices.clear(BAD_READING, 'recovered', { summary }, at);
      return;
    }
    if (this.dismissed.includes(BAD_READING)) {
      for (const { state } of failing) tolerateFailure(state);
      return;
    }
    const signals = failing.slice(0, MOST_NAMED).map(({ name }) => name);
    if (notice && signals.every((name) => notice.event.signals.includes(name))) return;
    const { badRun, lastMs, impossible } = failing[0].state;
    const cause = Number.isNaN(impossible)
      ? 'failures or error codes'
      : `impossible, such as ${roundForPeople(impossible)}`;
    const summary = `${failing
      .slice(0, MOST_NAMED)
      .map(({ title }) => title)
      .join(', ')} cannot be read: the last ${badRun} readings were ${cause}`;
    if (notice) {
      this.emitter.update(notice, { signals, summary }, at);
      return;
    }
    const onset = { timeMs: at.timeMs - ((clockMs - lastMs) * (badRun - 1)) / badRun, sample: at.sample - badRun + 1 };
    this.raise(BAD_READING, BAD_READING, signals, summary, at, onset);
  }

  dismiss({ key, event }: Notice, cause: string, at: Stamp): void {
    this.dismissed = [...this.dismissed, key];
    this.notices.clear(key, 'dismissed', dismissalOf(event, cause), at);
  }

  /** The cause of a dismissed notice has ended. Gives true if there was one. */
  forget(key: string): boolean {
    if (!this.dismissed.includes(key)) return false;
    this.dismissed = this.dismissed.filter((each) => each !== key);
    this.emitter.revision++;
    return true;
  }
}
