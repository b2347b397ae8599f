import type { SignalHint } from '../../core/reading.js';
import type { Fields } from '../fields.js';
import { type FieldGuide, flattenJson } from '../flatten.js';
import type { Envelope } from '../format.js';

export const ALL_HOUSEKEEPING: FieldGuide = () => 'housekeeping';

/** Hints by field name, from lists of names by unit. A unit that starts with `+` marks a counter. */
export function hintTable(namesByUnit: Record<string, string>): ReadonlyMap<string, SignalHint> {
  return new Map(
    Object.entries(namesByUnit).flatMap(([unit, names]) => {
      const hint: SignalHint = unit[0] === '+' ? { unit: unit.slice(1), kind: 'counter' } : { unit };
      return names.split(' ').map((name) => [name, hint] as const);
    }),
  );
}

/** Whether a mapping describes fields by their paths in the payload, so that it was written for plain JSON. */
export function isMappedAsJson({ rules }: Envelope, stem: string): boolean {
  return Object.keys(rules.signals ?? {}).some((name) => name.startsWith(stem));
}

/** For dialects whose topic names the signal: a bare value gets that name, and the fields of JSON go under it. */
export function readNamed(envelope: Envelope, name: string, guide?: FieldGuide): Fields {
  return flattenJson(envelope.json ?? envelope.text, envelope.rules, guide, name);
}
