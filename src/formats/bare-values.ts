// What a topic says about the one value that it carries.

import type { Reading, SignalHint } from '../core/reading.js';
import { emptyRecord } from '../core/reading.js';
import { BoundedMap } from './bounded-map.js';
import { isUnwatched } from './fields.js';
import { meaningOf, namesQuantity } from './names.js';
import { unitOfSuffix } from './units.js';

const SAYS_NOTHING = /^(?:value|val|state|status|reading|data|get|stat_t)$/i;
const CHANNEL = /^(?:\d{1,2}|ch\d{1,2}|l[123]|[ad]c|status|state|sensors?|binary_sensor|data|values?)$/i;
/** Totals and states of a period, which mean nothing without the segment before them. */
const QUALIFIER = /^(?:\d+|total|today|avg|mean|min|max|forward|reverse)$/i;

interface BareTopic {
  readonly family: string | undefined;
  readonly hints: { readonly value: SignalHint };
}

const described = new BoundedMap<BareTopic>(4096);

function interpret(topic: string): BareTopic {
  const path = topic.split('/');
  while (path.length > 1 && SAYS_NOTHING.test(path[path.length - 1])) path.pop();
  let label = path.pop() ?? '';
  const parent = path.at(-1) ?? '';
  // As in `sensors/temperature/kitchen`.
  if (namesQuantity(parent) ? !namesQuantity(label) : QUALIFIER.test(label) && parent) label = `${path.pop()} ${label}`;
  while (path.length > 1 && CHANNEL.test(path[path.length - 1])) path.pop();
  // Homie puts a node between the device and its property.
  const family = (path[0] === 'homie' ? path.slice(0, path[1] === '5' ? 3 : 2) : path).join('/') || undefined;
  const unit = unitOfSuffix(label);
  const value = { ...meaningOf(label).hint, ...(unit && { unit }), ...(label !== topic && { label }) };
  return { family, hints: Object.assign(emptyRecord<SignalHint>(), { value }) };
}

/** Gives a reading of one bare value the label and unit that its topic ends in, and the family that it begins with. */
export function describeBareValue(reading: Reading): void {
  if (reading.values.value === undefined) return;
  for (const name in reading.values) if (name !== 'value' && !isUnwatched(reading.hints?.[name])) return;
  let bare = described.get(reading.device);
  if (!bare) {
    bare = interpret(reading.device);
    described.set(reading.device, bare);
  }
  if (bare.family !== undefined) reading.family ??= bare.family;
  const { hints } = reading;
  reading.hints = hints
    ? Object.assign(emptyRecord<SignalHint>(), hints, { value: { ...bare.hints.value, ...hints.value } })
    : bare.hints;
}
