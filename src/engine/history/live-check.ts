// What was learned from a file holds only at the file's rate and in its units. The first live readings show whether it does.
import type { Reading } from '../../core/reading.js';
import { formatDuration } from '../../core/text.js';
import type { Watch } from '../detection/watch.js';
import type { Joint } from '../devices/joint.js';
import type { Signal } from '../devices/signal.js';
import type { DeviceHealth } from '../health/device-health.js';
import { ReportGaps } from '../health/report-gaps.js';
import type { Tracker } from '../incidents/tracker.js';
import { ESTABLISHED_READINGS, TUNING } from '../judge/tuning.js';
import { isLearned } from '../meaning/roles.js';
import type { DeviceClock } from '../time/clocks.js';
import { precedentsOf } from './precedents.js';

/** How a history's rows were spaced. */
export interface Pace {
  /** All but the rarest gaps lie between these. */
  readonly shortestMs: number;
  readonly longestMs: number;
  readonly medianMs: number;
  /** The spacing of rows on the round times of a clock, as a database's means are. Otherwise 0. */
  readonly gridMs: number;
}

interface SignalCheck {
  readonly name: string;
  /** As they were at the history's end. */
  readonly wasHeld: boolean;
  readonly typicalStep: number;
  readonly decimals: number;
  /** Its first live values. */
  values: number[];
}

/** Plain data, saved with the device until the live feed has been seen enough. */
export interface LiveCheck extends Pace {
  signals: SignalCheck[];
  readings: number;
  gapsMs: number[];
  isPaceKnown: boolean;
  /** Nothing is known yet of how long the live device may be silent. */
  hidesSilence: boolean;
}

/** What the check needs of its device. */
interface Device {
  readonly name: string;
  readonly signals: ReadonlyMap<string, Signal>;
  readonly joint: Joint;
  readonly clock: DeviceClock;
  readonly health: DeviceHealth;
  readonly tracker: Tracker;
  readonly context: { warn(message: string): void };
  liveCheck: LiveCheck | undefined;
  noteGap(): void;
  refresh(joint: Signal[]): void;
}

/** Rates that differ by less than this are the same. */
export const PACE_RATIO = 1.5;
const GAPS_TO_TELL = { same: 2, slower: 3, faster: 12, irregular: 12 };
/** Rows on a finer grid are taken for samples, and those on a coarser one for means. */
const MEANS = { fromMs: 300_000, surelyFromMs: 3_600_000, extraDecimals: 2, stepRatio: 1.3 };
/** No swing within a row's interval goes this many usual bands. */
const SURE_BANDS = 10;
/** Limits are known after this many blocks. */
const FIRST_BLOCKS = 4;

function spellingOf(unit: string): string {
  return unit
    .replace(/^%.*/, '%')
    .replace(/^Cel$|^(?:deg ?)?C$/i, '°C')
    .replace('mbar', 'hPa');
}

function decimalsOf(values: readonly number[]): number {
  return Math.max(0, ...values.map((value) => /\.(\d+)$/.exec(String(value))?.[1].length ?? 0));
}

export function liveCheckOf(pace: Pace, signals: readonly Signal[], hidesSilence: boolean): LiveCheck {
  return {
    ...{ ...pace, readings: 0, gapsMs: [], isPaceKnown: false, hidesSilence },
    signals: signals.map(({ name, isHeld, state: { conditioner } }) => ({
      ...{ name, wasHeld: isHeld, typicalStep: conditioner.typicalStep, values: [] },
      decimals: decimalsOf([
        conditioner.previous,
        conditioner.lowest,
        conditioner.highest,
        Number(conditioner.smallestStep.toPrecision(6)),
      ]),
    })),
  };
}

/** The same detector, with limits that know only the range of the value. The others are known again in two days. */
function withRangeOnly(old: Watch): Watch {
  if (old.channels.every(({ kind }) => kind === 'limit')) return old;
  const watch = old.blank();
  if (old.setup.definition.onByDefault) watch.restore({ ...old.save(), judgement: watch.save().judgement });
  const [{ limits }, known, gauge] = [watch.judge, old.judge.limits, old.valueChannel];
  limits.historyMs = TUNING.matureMs / FIRST_BLOCKS / TUNING.blockShare;
  if (gauge >= 0 && known.isKnown(gauge))
    limits.seed(gauge, known.readings, [known.usual(gauge, 1)], [known.usual(gauge, -1)]);
  return watch;
}

function notePrecedents({ tracker: { learning }, clock }: Device, { name, watches }: Signal): void {
  if (learning.precedents.some(({ signal }) => signal === name)) return;
  learning.precedents = [...learning.precedents, ...precedentsOf(watches, clock.nowMs)];
}

function keepRangeOnly(signal: Signal): void {
  signal.detectors.replace(withRangeOnly);
  Object.assign(signal.state.rhythm, new ReportGaps());
}

function isSurelyMeans({ gridMs }: LiveCheck, { decimals, values }: SignalCheck, signal: Signal): boolean {
  if (gridMs < MEANS.fromMs || signal.state.conditioner.isSwitch) return false;
  // A mean of a load that comes and goes looks like a steady one.
  const isUse = signal.meaning.role === 'use' || signal.state.conditioner.kind === 'counter';
  return gridMs >= MEANS.surelyFromMs || isUse || decimals >= decimalsOf(values) + MEANS.extraDecimals;
}

/** Samples that come faster cannot differ more from each other than those of the history did. */
function stepsFarther({ gridMs }: LiveCheck, { values, typicalStep }: SignalCheck): boolean {
  const steps = values.slice(1).map((value, at) => Math.abs(value - values[at]));
  return gridMs >= MEANS.fromMs && steps.sort((a, b) => a - b)[steps.length >> 1] > MEANS.stepRatio * typicalStep;
}

/** Whether a value is a fault even if the history held only means. */
function isBeyondDoubt(liveCheck: LiveCheck, own: SignalCheck, signal: Signal, value: number): boolean {
  const { usual, bandWidth, meaning } = signal;
  const departure = usual ? Math.max(usual.low - value, value - usual.high) : 0;
  if (meaning.grossChange > 0) return departure >= meaning.grossChange / 2;
  return !isSurelyMeans(liveCheck, own, signal) && departure > SURE_BANDS * bandWidth;
}

/** Keeps the evidence of this one reading from being judged or learned. */
function passOver(watches: readonly Watch[], judgesValue: boolean): void {
  for (const watch of watches) {
    for (const [channel, { judgement }] of watch.channels.entries()) {
      if (judgement !== 'verdict' && !(judgesValue && channel === watch.valueChannel)) watch.judge.quieten(channel, 1);
    }
  }
}

function changePace(device: Device, liveCheck: LiveCheck, gapsMs: readonly number[], isFaster: boolean): void {
  const means: string[] = [];
  for (const own of liveCheck.signals) {
    const signal = device.signals.get(own.name);
    if (!signal || !isLearned(signal.meaning)) continue;
    notePrecedents(device, signal);
    if (isFaster && (isSurelyMeans(liveCheck, own, signal) || stepsFarther(liveCheck, own))) {
      means.push(own.name);
      restart(device, signal);
    } else keepRangeOnly(signal);
  }
  device.joint.detectors.replace((watch) =>
    means.length > 0 && watch.channels.length > 0 ? watch.blank() : withRangeOnly(watch),
  );
  device.tracker.markWatches();
  device.clock.usualIntervalMs = gapsMs.toSorted((a, b) => a - b)[gapsMs.length >> 1];
  if (liveCheck.hidesSilence) {
    device.health.rhythm = new ReportGaps();
    for (const gapMs of gapsMs) device.health.rhythm.note(gapMs);
  }
  const rate = `${device.name} reports every ${formatDuration(device.clock.usualIntervalMs)}, unlike its history`;
  const afresh =
    means.length > 0
      ? `; ${means.join(', ')} may have been averaged there, and ${means.length > 1 ? 'start' : 'starts'} afresh`
      : '';
  device.context.warn(
    means.length === liveCheck.signals.length ? rate + afresh : `${rate}, so only the usual ranges are kept${afresh}`,
  );
}

function restart(device: Device, signal: Signal): void {
  device.tracker.abandon('relearning', ({ blamed, traits }) => blamed[0] === signal.name && traits.kind !== 'limit');
  signal.relearn();
  // The mean of a door's contact is a fraction, which would keep it from being taken for a door.
  signal.state.example = Number.NaN;
  signal.apply(signal.policy);
}

function weighPace(device: Device, liveCheck: LiveCheck, { values }: Reading): void {
  const faster = liveCheck.gapsMs.filter((gapMs) => gapMs < liveCheck.shortestMs / PACE_RATIO);
  const slower = liveCheck.gapsMs.filter((gapMs) => gapMs > liveCheck.longestMs * PACE_RATIO);
  const otherCount = faster.length + slower.length;
  const sameCount = liveCheck.gapsMs.length - otherCount;
  const isFaster = faster.length >= GAPS_TO_TELL.faster;
  // An irregular history has gaps of all lengths, but half of them are no longer than its median.
  const { gapsMs, medianMs } = liveCheck;
  const isAlwaysSlower = gapsMs.length >= GAPS_TO_TELL.irregular && Math.min(...gapsMs) > medianMs * PACE_RATIO;
  if (isFaster || isAlwaysSlower || slower.length >= sameCount + GAPS_TO_TELL.slower) {
    changePace(device, liveCheck, isFaster ? faster : isAlwaysSlower ? gapsMs : slower, isFaster);
    Object.assign(liveCheck, { isPaceKnown: true, hidesSilence: false });
    return;
  }
  // A feed that keeps no schedule may begin at the history's rate by chance, so the weighing goes on for a while.
  liveCheck.isPaceKnown = liveCheck.readings >= ESTABLISHED_READINGS;
  if (liveCheck.isPaceKnown || sameCount >= otherCount + GAPS_TO_TELL.same) liveCheck.hidesSilence = false;
  const isInDoubt = otherCount > sameCount;
  const mayBeMeans = liveCheck.gridMs >= MEANS.fromMs && (faster.length > 1 || sameCount + slower.length === 0);
  if (isInDoubt) passOver(device.joint.watches, false);
  for (const own of isInDoubt || mayBeMeans ? liveCheck.signals : []) {
    const [signal, value] = [device.signals.get(own.name), values[own.name]];
    if (!signal || value === undefined || value === null) continue;
    passOver(signal.watches, !mayBeMeans || isBeyondDoubt(liveCheck, own, signal, Number(value)));
  }
}

/** Call before a live reading is judged. `gapMs` has passed on the device's clock since the one before. */
export function checkLive(device: Device, liveCheck: LiveCheck, reading: Reading, gapMs: number): void {
  if (liveCheck.readings++ === 0) {
    // The history may end in the middle of anything, and nothing is known of the time since.
    if (gapMs > liveCheck.longestMs * PACE_RATIO) device.noteGap();
  } else if (!liveCheck.isPaceKnown && !reading.mayBeDelayed) liveCheck.gapsMs.push(gapMs);
  for (const own of liveCheck.signals) {
    const [signal, value] = [device.signals.get(own.name), reading.values[own.name]];
    if (!signal) continue;
    // What has never come live cannot go missing.
    if (own.values.length === 0) signal.state.isMissing = value === undefined;
    if (value === undefined || value === null) continue;
    const [unit, liveUnit] = [signal.state.hintedUnit, reading.hints?.[own.name]?.unit];
    if (own.values.length === 0 && unit && liveUnit && spellingOf(unit) !== spellingOf(liveUnit)) {
      device.context.warn(
        `${device.name}: ${own.name} comes in ${liveUnit}, and its history was in ${unit}, so it starts afresh`,
      );
      signal.state.hintedUnit = liveUnit;
      restart(device, signal);
      device.refresh(device.joint.signals.filter((each) => each !== signal));
    }
    if (own.values.length <= GAPS_TO_TELL.faster) own.values.push(Number(value));
  }
  if (!liveCheck.isPaceKnown) weighPace(device, liveCheck, reading);
  // A signal that is held between its reports is sampled at a rate of its own.
  const changed = liveCheck.signals.filter(
    ({ name, wasHeld }) => (device.signals.get(name)?.isHeld ?? wasHeld) !== wasHeld,
  );
  for (const { name } of changed) {
    const signal = device.signals.get(name) as Signal;
    if (!isLearned(signal.meaning) || signal.state.count <= liveCheck.readings) continue;
    notePrecedents(device, signal);
    keepRangeOnly(signal);
    device.tracker.markWatches();
    const how = signal.isHeld ? 'only when it changes' : 'even when it has not changed';
    device.context.warn(`${device.name}: ${name} comes ${how}, unlike in its history, so only its usual range is kept`);
  }
  const isOver = liveCheck.readings >= ESTABLISHED_READINGS;
  liveCheck.signals = liveCheck.signals.filter((own) => !changed.includes(own) && !(isOver && own.values.length > 0));
  if (isOver && liveCheck.signals.length === 0) device.liveCheck = undefined;
}
