import type * as z from 'zod';
import type { AlertKind, Band, Details, Severity } from '../core/alert.js';
import type { Snapshot } from '../core/snapshot.js';

/** One number that a detector offers at each reading. The engine, not the detector, decides what it means. */
export interface Channel {
  readonly name: string;
  readonly kind: AlertKind;
  /**
   * `high`: larger is stranger. `both`: either end is. Both are judged against the channel's own past, and alert when
   * they pass the farthest that is usual by a margin.
   * `verdict`: the detector knows; 1 or more opens an incident and 0 ends it.
   */
  readonly judgement: 'high' | 'both' | 'verdict';
  /** Evidence of a smaller magnitude never alerts, whatever its past. */
  readonly floor?: number;
  /**
   * The detector has already allowed for youth, wandering and chance, and `floor` is its limit. The engine adds only
   * what the channel's own record shows, and moves the floor with the sensitivity.
   */
  readonly isStandardised?: boolean;
  /** Multiplies the learned margin. Default 1. */
  readonly caution?: number;
  /** The readings that it takes to respond, such as the length of an average. Default 1. */
  readonly lagReadings?: number;
  /**
   * The evidence is a level in the sensor's own units and owes nothing to what was learned, so it can tell when a fault
   * is really over. `reading` is the value itself, whose band is quoted as usual and whose gross departures are critical.
   */
  readonly absolute?: 'reading' | 'average';
  /** It is how long something has lasted, in milliseconds, and alerts at about twice the longest that is usual. */
  readonly isDuration?: boolean;
  /** It calms down between the repeats of a fault, so its incident waits this many readings longer. Default 0. */
  readonly lingerReadings?: number;
  /** It responds to a change rather than to a state, and calms down while the fault goes on. */
  readonly transient?: boolean;
  /** The usual level must be passed by this many steps of the sensor's resolution. For evidence in the sensor's units. */
  readonly resolutionSteps?: number;
  /** The usual level must be passed by this much. For unit-free evidence. */
  readonly leastMargin?: number;
  /** @deprecated Has no effect: margins no longer rest on a standard deviation. */
  readonly leastDeviations?: number;
  /** Of a verdict. Default `warning`. An `info` verdict is a notice: raised and cleared in one step. */
  readonly severity?: Severity;
}

/** By channel. The engine fills it with NaN, which means "nothing to say", before each update. */
export type Evidence = Float64Array;

/** What every update is told. The engine reuses the object, so keep none of it. */
export interface Moment {
  /** Epoch milliseconds. It may step either way: take durations from `intervalMs`. */
  readonly timeMs: number;
  /** `timeMs` moved to the local time zone, for daily rhythms. */
  readonly localTimeMs: number;
  /** Since the previous update; never negative, and 0 in a burst. */
  readonly intervalMs: number;
  /** The reading's number, as in alerts. */
  readonly sample: number;
  /** True while an incident that this detector supports is open: what it compares against must then stay as it is. */
  readonly holding: boolean;
  /** 1, or less under overload. Scale the slice of slow work that is done in this update by it. */
  readonly effort: number;
}

/** One good value of one signal, after conditioning: always finite, and a rate if the signal is a counter. */
export interface Sample extends Moment {
  readonly value: number;
  /** The smallest step seen so far, or 0 while the signal has never moved. */
  readonly resolution: number;
  readonly isSwitch: boolean;
  /** The value may not follow on from the one before: time has been lost, or an angle has gone the other way round. */
  readonly afterGap?: boolean;
  /** The machine has just booted and its clock may not have been set, so the time of day may be hours behind. */
  readonly isTimeDoubtful?: boolean;
  /** The device reports only changes, so repeats of a value and the times between values say nothing about it. */
  readonly isHeld?: boolean;
  /** Nothing was reported: the last value of a held signal stands in for this much of a reading. */
  readonly standsInFor?: number;
  /** The band that the engine would have quoted as usual for this value. NaN while it is learning. */
  readonly usualLow: number;
  readonly usualHigh: number;
}

/** All of a device's signals, each at its latest good value, so always finite. */
export interface Frame extends Moment {
  readonly values: Float64Array;
  /** 1 where the value came with this reading, 0 where it is held from an earlier one. */
  readonly fresh: Uint8Array;
  readonly resolutions: Float64Array;
  /** Of the signals, for a detector whose model names its own. */
  readonly names?: readonly string[];
}

export interface SignalLabel {
  readonly name: string;
  /** Empty when unknown. */
  readonly unit: string;
  /** For explanations: it is on or off, and the values to which a quoted band is to be cut. */
  readonly isSwitch?: boolean;
  readonly range?: Band;
}

/** Why a channel's evidence is what it is, in the sensor's own terms. */
export interface Explanation {
  /** A sentence for an operator, without a full stop: `bearing.temp rose to 68.9, usually 60.1 to 62.4`. */
  summary: string;
  /** Overrides the channel's severity, for a verdict. */
  severity?: Severity;
  /** How long ago it began, if the detector knows better than the engine. */
  lasted?: { readings: number; ms: number };
  /** Indices into the signals, the likeliest culprit first. A signal detector leaves it out. */
  blame?: number[];
  /** Of the first culprit. */
  observed?: number;
  expected?: Band;
  details?: Details;
}

/** What the engine has made of a channel's evidence. */
export interface Finding {
  /** The channel's kind, or what it has turned into: a spike that lasts is a level shift, and a slow one is a drift. */
  readonly kind: AlertKind;
  readonly isHigh: boolean;
  /** The range of the channel's evidence in ordinary times. NaN for a verdict. */
  readonly usual: Band;
}

/** A device's operating state. */
export interface Mode {
  readonly id: number;
  readonly name?: string;
}

/** A detector's fields are its state, by the rules of `core/snapshot.ts`. */
export interface Detector<Input extends Moment> {
  /** Judges the input by what came before it, then learns from it. It allocates nothing that lasts. */
  update(input: Input, evidence: Evidence): void;
  /** Called only just after an update in which the channel had evidence. It must not change any state. */
  explain?(channel: number, signals: readonly SignalLabel[], finding: Finding): Explanation;
  /** The incident that it was holding for has been accepted or dismissed: the present is to count as normal. */
  accept?(): void;
  /** Why it cannot work here, yet or ever, as a phrase for `status`: `needs 3 more cycles`. Undefined while it works. */
  idleReason?(signals: readonly SignalLabel[]): string | undefined;
  /** @internal Something holds on to this very instance for now, so it is not to be swapped out. */
  readonly isInUse?: boolean;
  /** What it has learned or kept, as JSON data for the status, the page and reports. It must not change any state. */
  describe?(signals: readonly SignalLabel[]): Details;
}

export interface SignalDetector extends Detector<Sample> {
  /** True while a model of the signal's course finds it ordinary, which excuses mild departures from its calendar or cycle. */
  readonly findsOrdinary?: boolean;
}

export interface DeviceDetector extends Detector<Frame> {
  /** Takes over what a narrower instance had learned, when signals have been added at the end. */
  inherit?(narrower: this): void;
  /** The state that the device is in, if the detector tracks states and knows it. */
  readonly mode?: Mode | undefined;
  /** True while the device is making a change of state that it has often made, which excuses other evidence. */
  readonly inOrdinaryTransition?: boolean;
  /** True while its modes say all there is to say about how the signals go together, which excuses other joint evidence. */
  readonly explainsRelations?: boolean;
}

interface Definition<Options, Shared> {
  readonly name: string;
  /** One line for the config reference. */
  readonly summary: string;
  /** Of the state's layout. Raise it, and extend `migrate`, when fields change. */
  readonly version: number;
  /** A definition with no channels only keeps records, and is not affected by a choice of detectors. */
  readonly channels: readonly Channel[];
  readonly onByDefault: boolean;
  /** Its typed arrays are held only by the fields of its state, so the engine may move them into one buffer. */
  readonly isPackable?: boolean;
  /**
   * @internal Its instances differ only in the fields of their state, and nothing else holds on to one. So the engine
   * may keep that state as a compact image between readings, and lend the instance to another signal.
   */
  readonly isSwappable?: boolean;
  /** A strict object with a default and a description for every key. */
  readonly options: z.ZodType<Options>;
  /** Opens what all instances with these options share, such as a model. Throws InputError or UnavailableError. */
  load?(options: Options): Shared;
  /** Turns state saved by an earlier version into the present layout. */
  migrate?(saved: Snapshot, fromVersion: number): Snapshot;
}

export interface SignalDetectorDefinition<Options = unknown, Shared = unknown> extends Definition<Options, Shared> {
  readonly scope: 'signal';
  /** It takes readings to be evenly spaced, so it sees a held signal at a steady pace, and mere events not at all. */
  readonly needsEvenSteps?: boolean;
  create(options: Options, context: { seed: number; shared: Shared }): SignalDetector;
}

export interface DeviceDetectorDefinition<Options = unknown, Shared = unknown> extends Definition<Options, Shared> {
  readonly scope: 'device';
  /** Narrower devices do without it. */
  readonly minSignals: number;
  /** A warning, if a device of this many signals cannot get what the options ask for. */
  caveat?(options: Options, width: number): string | undefined;
  create(options: Options, context: { seed: number; shared: Shared; width: number }): DeviceDetector;
}

export type DetectorDefinition = SignalDetectorDefinition | DeviceDetectorDefinition;
