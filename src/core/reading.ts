/** How a signal's numbers are to be read: as they are, as on/off, by their rate of growth, or around a circle. */
export type SignalKind = 'gauge' | 'switch' | 'counter' | 'angle';

/** What a format knows about a signal beyond its value. */
export interface SignalHint {
  readonly unit?: string;
  readonly kind?: SignalKind;
  /** What it means: one of the quantities that a rule can name, or a Home Assistant device class. */
  readonly quantity?: string;
  /** What to call it in sentences, and to guess its meaning from, if its name says little: the end of a topic, say. */
  readonly label?: string;
  /** The user has asked for it by name, so it is watched even if it looks like a setting. */
  readonly isWanted?: boolean;
}

/** A number, an on/off state, or `null` (or a non-finite number) for a failed read. */
export type FieldValue = number | boolean | null;

/** One message or row from one device. */
export interface Reading {
  device: string;
  /** Epoch milliseconds: the wall clock on arrival, or the row's time in a file. */
  timeMs: number;
  /** By dotted path. A field that was not reported is absent; an unreadable row has no fields. */
  values: Record<string, FieldValue>;
  /** The time in the payload, if any. It is used only while it is plausible. */
  deviceTimeMs?: number;
  /** Arrival on a clock that never steps. Without it, durations are taken from `timeMs`. */
  steadyMs?: number;
  hints?: Readonly<Record<string, SignalHint>>;
  /**
   * `stale`: a retained or repeated message, neither learned nor a sign of life.
   * `cached`: unchanged fields may be repeats from a cache. `on-change`: fields are sent only when they change.
   */
  delivery?: 'stale' | 'cached' | 'on-change';
  /** It may have waited at the broker, so its arrival may say nothing of when it was measured. */
  mayBeDelayed?: true;
  /** A device that this reading shows to have been a misreading, such as a topic that several senders share. It is forgotten. */
  replaces?: string;
  /** What people call the device, for sentences. */
  label?: string;
  /** Shared by devices that are parts of one thing, such as the topics of an inverter. Their silence is told once. */
  family?: string;
  /** The format that was recognised, for `driftgate status`. */
  format?: string;
  /** The input that it came through, so that an outage of that input is not blamed on the device. */
  link?: string;
  /** The data row of a file, from 0. Alerts then count in rows rather than in the device's own readings. */
  row?: number;
}

/** One moment on both clocks. */
export interface Instant {
  readonly timeMs: number;
  readonly steadyMs: number;
}

const NOTHING_INHERITED: object = Object.freeze(Object.create(null));

/** An object in which `__proto__` and `constructor` are ordinary keys. Faster than `Object.create(null)`. */
export function emptyRecord<Value>(): Record<string, Value> {
  return Object.create(NOTHING_INHERITED);
}

/** A reading with every key. The engine reads objects of one shape much faster than those of many. */
export function blankReading(device: string, timeMs: number, values: Reading['values']): Reading {
  return {
    device,
    timeMs,
    values,
    deviceTimeMs: undefined,
    steadyMs: undefined,
    hints: undefined,
    delivery: undefined,
    mayBeDelayed: undefined,
    replaces: undefined,
    label: undefined,
    family: undefined,
    format: undefined,
    link: undefined,
    row: undefined,
  } satisfies Record<keyof Reading, unknown>;
}
