import { LIMITS } from '../core/limits.js';
import type { FieldValue, Reading, SignalHint } from '../core/reading.js';
import type { Refusal } from '../core/source.js';

/** Thrown to give up on one message. Not an Error, since a flood of them must not pay for stack traces. */
export class Refused {
  constructor(
    readonly reason: Refusal,
    readonly cause: string,
  ) {}
}

const NOTHING_INHERITED: object = Object.freeze(Object.create(null));

/** An object in which `__proto__` and `constructor` are ordinary keys. Faster than `Object.create(null)`. */
export function emptyRecord<Value>(): Record<string, Value> {
  return Object.create(NOTHING_INHERITED);
}

/** The signals of one reading while a format collects them, within the limits. */
export class Fields {
  readonly values: Record<string, FieldValue> = emptyRecord();
  hints: Record<string, SignalHint> | undefined = undefined;
  deviceTimeMs: number | undefined = undefined;
  delivery: Reading['delivery'] = undefined;
  /** Text fields and tags of formats other than JSON, which a mapping may name the device by. */
  labels: Record<string, string> | undefined = undefined;
  count = 0;

  add(name: string, value: FieldValue, hint?: SignalHint): void {
    checkName(name);
    checkFieldCount(++this.count);
    this.values[name] = typeof value === 'number' && !(Math.abs(value) <= LIMITS.magnitude) ? null : value;
    if (hint) this.describe(name, hint);
  }

  describe(name: string, hint: SignalHint): void {
    this.hints ??= emptyRecord();
    this.hints[name] = hint;
  }
}

export function checkName(name: string): void {
  if (name.length > LIMITS.nameLength) {
    throw new Refused('name-too-long', `a name is longer than ${LIMITS.nameLength} characters`);
  }
}

export function checkFieldCount(count: number): void {
  if (count > LIMITS.fieldsPerMessage) {
    throw new Refused('too-many-fields', `more than ${LIMITS.fieldsPerMessage} fields`);
  }
}

/** A unit as a device gave it, if it is short enough to be one. */
export function unitHint(unit: unknown): SignalHint | undefined {
  return typeof unit === 'string' && unit !== '' && unit.length <= 24 ? { unit } : undefined;
}
