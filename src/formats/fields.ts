import { LIMITS } from '../core/limits.js';
import type { FieldValue, Reading, SignalHint } from '../core/reading.js';
import { emptyRecord } from '../core/reading.js';
import type { Refusal } from '../core/source.js';

/** Thrown to give up on one message. Not an Error, since a flood of them must not pay for stack traces. */
export class Refused {
  constructor(
    readonly reason: Refusal,
    readonly cause: string,
  ) {}
}

/** The engine lists such a field as not watched. A message of nothing else gives no reading. */
export const SETTING: SignalHint = { quantity: 'setting' };
export const BOOKKEEPING: SignalHint = { quantity: 'bookkeeping' };

export function isUnwatched(hint: SignalHint | undefined): boolean {
  return hint?.quantity === SETTING.quantity || hint?.quantity === BOOKKEEPING.quantity;
}

/** The signals of one reading while a format collects them, within the limits. */
export class Fields {
  readonly values: Record<string, FieldValue> = emptyRecord();
  hints: Record<string, SignalHint> | undefined = undefined;
  deviceTimeMs: number | undefined = undefined;
  delivery: Reading['delivery'] = undefined;
  /** Text fields and tags of formats other than JSON, which a mapping may name the device by. */
  labels: Record<string, string> | undefined = undefined;
  /** The JSON object that they came from, in which a field may name the sender. */
  source: Record<string, unknown> | undefined = undefined;
  /** A timestamp that names no zone. It is not used as a time, but still tells one reading from another. */
  timeText: string | undefined = undefined;
  label: string | undefined = undefined;
  family: string | undefined = undefined;
  /** The units were in the message, so the next one may have others. */
  hasOwnUnits = false;
  /** An example of text that holds a number and was not understood, and a guess that the user should hear of. */
  unused: string | undefined = undefined;
  doubt: string | undefined = undefined;
  count = 0;

  add(name: string, value: FieldValue, hint?: SignalHint): void {
    checkName(name);
    checkFieldCount(++this.count);
    this.values[name] = typeof value === 'number' && !(Math.abs(value) <= LIMITS.magnitude) ? null : value;
    if (hint) this.describe(name, hint);
  }

  remove(name: string): void {
    if (!(name in this.values)) return;
    delete this.values[name];
    delete this.hints?.[name];
    this.count--;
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
