import type { Explanation } from '../../detectors/detector.js';
import type { Context } from '../context.js';
import type { Trigger, Watch } from '../detection/watch.js';
import { grossLevelOf, relevanceOf } from '../judge/relevance.js';
import { TUNING } from '../judge/tuning.js';
import { acceptValue } from '../judge/use.js';
import type { Stamp } from './emitter.js';
import type { Incident } from './joining.js';
import type { Learning } from './learning.js';
import { channelOf, follow, kindOf, type Symptom, symptomOf } from './symptom.js';
import type { TrackedDevice } from './tracked-device.js';

/** A new symptom, with what there is to say about it. */
export interface Found {
  readonly symptom: Symptom;
  readonly explanation: Explanation;
  readonly onset: Stamp;
}

/** Asks a detector, just after its update, what its evidence means. */
export function explain(symptom: Symptom, watch: Watch, device: TrackedDevice, context: Context): Explanation {
  const usual = symptom.traits.isVerdict ? { low: Number.NaN, high: Number.NaN } : symptom.usual;
  const labels = device.signalsOf(watch).map(({ label }) => label);
  const summary = `${watch.signal ?? 'the device'} is behaving unusually`;
  try {
    const finding = { kind: kindOf(symptom), isHigh: symptom.side > 0, usual };
    return (
      watch.detector.explain?.(channelOf(watch, symptom), labels, finding) ?? {
        summary: `${summary} (${watch.name}: ${symptom.channel})`,
      }
    );
  } catch (error) {
    context.detectorFailed(watch.name, error);
    return { summary };
  }
}

/** A device's modes account for a change that it has often made, and for how its signals go together. */
function isExplainedByModes({ watch, channel }: Trigger, device: TrackedDevice): boolean {
  const { absolute, judgement, kind, isDuration } = watch.channels[channel];
  if (judgement === 'verdict' || isDuration) return false;
  if (device.hasExplainedRelations && watch.signal === null) return true;
  const isBriefNoise = kind === 'noise' && watch.judge.run(channel).readings < TUNING.gradualReadings;
  return device.inOrdinaryTransition && (absolute === undefined || isBriefNoise);
}

/** A day off or a long cycle is no fault if a model that was trained on the signal finds its course ordinary. */
function isExplainedByModel({ watch, channel, strength }: Trigger, device: TrackedDevice): boolean {
  if (watch.name !== 'forecast' || watch.channels[channel].kind !== 'pattern' || strength >= TUNING.youngStrength)
    return false;
  return device.signalNamed(watch.signal ?? '')?.watches.some(({ detector }) => detector.findsOrdinary) ?? false;
}

/** A machine's first starts and changes of load move its other signals too, which is learned. */
function isFromSwitching({ watch, channel, side }: Trigger, device: TrackedDevice): boolean {
  const signal = device.signalNamed(watch.signal ?? '');
  const { judgement, isDuration, absolute } = watch.channels[channel];
  // A fridge's compressor is switched all day, and says nothing of how warm it may get.
  if (judgement === 'verdict' || isDuration || !watch.setup.isBuiltIn || signal?.meaning.grossChange) return false;
  if (!device.isBeingSwitched) return false;
  if (signal && absolute) acceptValue(signal, side);
  if (!signal) watch.detector.accept?.();
  return true;
}

/** Turns the evidence that has passed its limit in this reading into the symptoms that are worth telling. */
export function examine(
  triggers: readonly Trigger[],
  { open, learning }: { open: readonly Incident[]; learning: Learning },
  device: TrackedDevice,
  context: Context,
): Found[] {
  const isJump = ({ watch, channel }: Trigger): boolean =>
    watch.channels[channel].transient === true && watch.channels[channel].kind === 'spike';
  const jumped = triggers.filter(isJump).map(({ watch }) => watch);
  const notes: Found[] = [];
  const found = triggers.flatMap((trigger) => {
    if (isExplainedByModes(trigger, device) || isExplainedByModel(trigger, device)) return [];
    const { watch, channel } = trigger;
    if (isFromSwitching(trigger, device) || learning.hasPrecedent(trigger)) return [];
    const { timeMs, sample } = device.stamp;
    // What has just jumped has not crept, and did not begin earlier, however long it was a little high before.
    const run = jumped.includes(watch) ? { readings: 1, sample, ms: 0 } : watch.judge.run(channel);
    const symptom = symptomOf(trigger, run.readings);
    follow(symptom, watch.judge.latest(channel));
    const explanation = explain(symptom, watch, device, context);
    if (watch.signal === null)
      symptom.blamed = (explanation.blame ?? []).flatMap((at) => device.signalsOf(watch)[at]?.name ?? []);
    symptom.severity = explanation.severity ?? symptom.severity;

    const culprit = device.signalNamed(symptom.blamed[0]);
    const relevance = symptom.severity === 'info' ? 'alert' : relevanceOf(trigger, explanation, culprit);
    const { ms, readings } = explanation.lasted ?? { ms: run.ms, readings: sample - run.sample };
    const result = { symptom, explanation, onset: { timeMs: timeMs - ms, sample: sample - readings } };
    if (
      relevance === 'alert' ||
      (relevance === 'note' && open.some(({ event }) => event.signals[0] === culprit?.name))
    ) {
      symptom.grossLevel = grossLevelOf(trigger, culprit);
      if (symptom.peak > symptom.grossLevel) symptom.severity = 'critical';
      return result;
    }
    if (symptom.traits.isVerdict) watch.detector.accept?.();
    if (relevance === 'nothing') return [];
    learning.count(symptom);
    // The first readings of a fault are small too, and its alert is to come without a note before it.
    if (symptom.traits.isVerdict || run.readings >= TUNING.calmReadings) notes.push(result);
    return [];
  });
  const culprit = found.length === 0 && notes.length > 0 ? device.signalNamed(notes[0].symptom.blamed[0]) : undefined;
  if (!culprit?.state.maturity.takeNote(culprit.state.count)) return found;
  notes[0].symptom.severity = 'info';
  notes[0].explanation.summary += '; no alert while it is still learning';
  notes[0].explanation.details = { ...notes[0].explanation.details, learning: true };
  return [notes[0]];
}
