// What a topic says about the one value that it carries.
import type { Reading, SignalHint } from '../core/reading.js';
import { BoundedMap } from './bounded-map.js';
import { emptyRecord } from './fields.js';
import { meaningOf, namesQuantity } from './names.js';
import { unitOfSuffix } from './units.js';

const SAYS_NOTHING = /^(?:value|val|state|status|reading|data|get)$/i;
const CHANNEL = /^(?:\d{1,2}|ch\d{1,2}|l[123]|[ad]c|status|state|sensors?|binary_sensor|data|values?)$/i;
/** Totals and states of a period, which mean nothing without the segment before them. */
const QUALIFIER = /^(?:\d+|total|today|avg|mean|min|max|forward|reverse)$/i;

interface BareTopic {
  readonly family: string | undefined;
  readonly hint: SignalHint;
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
  return { family, hint: { ...meaningOf(label).hint, ...(unit && { unit }), ...(label !== topic && { label }) } };
}

/** Gives a reading of one bare value the label and unit that its topic ends in, and the family that it begins with. */
export function describeBareValue(reading: Reading): void {
  if (reading.values.value === undefined) return;
  for (const name in reading.values) if (name !== 'value') return;
  let bare = described.get(reading.device);
  if (!bare) {
    bare = interpret(reading.device);
    described.set(reading.device, bare);
  }
  if (bare.family !== undefined) reading.family ??= bare.family;
  const hints = emptyRecord<SignalHint>();
  hints.value = reading.hints?.value ? { ...bare.hint, ...reading.hints.value } : bare.hint;
  reading.hints = hints;
}
