import type { AlertEvent, Band } from '../core/alert.js';
import type { SignalKind } from '../core/reading.js';
import type { Mode } from '../detectors/detector.js';

export type DeviceState = 'learning' | 'normal' | 'alerting' | 'silent' | 'muted';

/** Cheap enough to list for every device. */
export interface DeviceSummary {
  name: string;
  /** What its broker or payload calls it. */
  label?: string;
  state: DeviceState;
  readings: number;
  signalCount: number;
  openIncidents: number;
  /** Epoch milliseconds of the latest reading. */
  lastTimeMs: number;
  bytes: number;
  format?: string;
  mode?: Mode;
  /** How much longer it is muted. */
  mutedForMs?: number;
}

/** A detector that cannot work here, yet or ever. */
export interface IdleDetector {
  detector: string;
  reason: string;
}

/** An incident that the user has called normal. */
export interface DismissalView {
  /** Of the incident. `undismiss` takes it. */
  id: string;
  /** When it was dismissed. Empty if a release that did not keep that took the dismissal. */
  time: string;
  summary: string;
  /** What it has taught. */
  lesson: string;
}

export interface SignalView {
  name: string;
  /** What sentences call it, if not by its name. */
  label?: string;
  /** Of `value` and `usual`: a counter's is per hour. Empty when unknown. */
  unit: string;
  kind: SignalKind;
  /** What settled the kind. */
  kindFrom: 'config' | 'format' | 'name' | 'values';
  /** What it is taken to mean, and why. Without a quantity it is judged free of units. */
  quantity?: string;
  quantityFrom?: 'config' | 'format' | 'unit' | 'name' | 'topic';
  role?: 'measurement' | 'use' | 'alarm' | 'battery' | 'setting' | 'bookkeeping';
  /** A smaller change never alerts. */
  leastChange?: number;
  /** Its history has not shown its range yet, so only a gross departure alerts. */
  isLearning?: boolean;
  /** Taken to be sent only when it changes, so that its last value is held. */
  onChange: boolean;
  readings: number;
  badReadings: number;
  /** The latest value as it is watched: a counter's is its rate. */
  value?: number;
  usual?: Band;
  resolution: number;
  detectors: string[];
  idleDetectors?: IdleDetector[];
}

export interface DeviceView extends DeviceSummary {
  link?: string;
  usualIntervalMs: number;
  /** It is reported as silent after this long without a reading. Absent while it is not watched for that. */
  silentAfterMs?: number;
  /** Whether times are taken from its messages rather than from their arrival. */
  usesOwnClock: boolean;
  /** Those that watch the device as a whole. */
  detectors: string[];
  idleDetectors?: IdleDetector[];
  /** Where a detector cannot do all that its options ask for, with this many signals. */
  caveats?: { detector: string; caveat: string }[];
  /** The signals that they see, in their order. */
  jointSignals: string[];
  signals: SignalView[];
  /** Fields that are taken for settings or bookkeeping: the first 64. */
  notWatched?: { name: string; quantity: string }[];
  /** The latest event of each open incident. */
  incidents: AlertEvent[];
  /** The latest 32, the oldest first. */
  dismissals?: DismissalView[];
}

export interface Counters {
  readings: number;
  /** Retained or repeated messages. */
  staleReadings: number;
  /** Failed reads and sentinel values. */
  badValues: number;
  /** Readings of devices, and values of signals, for which the memory budget had no room. */
  refusedReadings: number;
  refusedValues: number;
  /** Devices that were dropped to make room, having sent few readings and then nothing for long. */
  evictedDevices: number;
  /** Times that a detector threw, and was started afresh. */
  detectorFailures: number;
  raised: number;
  cleared: number;
  openIncidents: number;
  devices: number;
  signals: number;
  usedBytes: number;
  budgetBytes: number;
}

export interface Cost {
  signalBytes: number;
  /** Of a whole device, with its signals. */
  deviceBytes: number;
  devicesThatFit: number;
}
