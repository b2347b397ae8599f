import { QUANTITIES, QUANTITY_NAMES, type Quantity, type QuantityName, type Role } from './quantities.js';

/** What a signal is taken to be, with sizes in its own unit. */
export interface Meaning {
  /** Undefined if no row fits, so that it is judged free of units. */
  readonly quantity?: QuantityName;
  readonly from?: 'config' | 'format' | 'unit' | 'name' | 'topic';
  readonly role: Role;
  readonly leastChange: number;
  readonly leastShare: number;
  /** 0 if the quantity has no scale of its own. */
  readonly grossChange: number;
  readonly leastRunMs: number;
  readonly standby: number;
  readonly mayStandStill: boolean;
  readonly lowestPossible: number;
  readonly highestPossible: number;
}

/** All that is known of a signal. */
export interface Clues {
  readonly device: string;
  readonly name: string;
  readonly unit: string;
  /** From a rule, and from the format. */
  readonly configured?: QuantityName | 'none';
  readonly hinted?: string;
  readonly leastChange?: number;
  /** It has only ever been on or off, as far as is known. */
  readonly isSwitch: boolean;
  /** One of its first values, or NaN. */
  readonly example: number;
  /** The user has asked for it by name, or has given it a limit. */
  readonly isWanted?: boolean;
}

/** A name that says nothing, so that the part before it has to. */
const BARE = /^(?:value|val|state|status|reading|data|avg|mean|total|today)?$/;

/** `ENERGY.apparentPower2` as `energy` and `apparent_power`. */
function partsOf(path: string): string[] {
  return path.split(/[./]/).map((part) =>
    part
      .replace(/([a-z]{2}|\d)([A-Z])/g, '$1_$2')
      .toLowerCase()
      .replace(/(?<!co|pm\d?|pm2_|\d)\d+/g, '_')
      .replace(/[^a-z\d]+/g, '_')
      .replace(/^_|_$/g, ''),
  );
}

/** The last part that says something, and the bare ones after it. */
function wordsOf(path: string): string[] {
  const parts = partsOf(path);
  const last = parts.findLastIndex((part) => !BARE.test(part));
  return parts.slice(Math.max(0, last)).filter(Boolean);
}

function conversionOf({ units }: Quantity, unit: string): readonly [number, number?] | undefined {
  return units && Object.hasOwn(units, unit) ? units[unit] : undefined;
}

function isTypical(quantity: Quantity, { unit, example }: Clues): boolean {
  const [scale, offset = 0] = conversionOf(quantity, unit) ?? [1];
  const [low, high] = quantity.typical ?? [-Infinity, Infinity];
  return !((example - offset) / scale < low || (example - offset) / scale > high);
}

function isUnwatched({ role }: Quantity): boolean {
  return role === 'setting' || role === 'bookkeeping';
}

/** It is learned like any other signal. */
function isPlain(name: QuantityName): boolean {
  return QUANTITIES[name].role === 'measurement' || QUANTITIES[name].role === 'use';
}

/** The signal of a bare value is called after the end of its topic. */
function isTopicEnd({ device, name }: Clues): boolean {
  return `${device}/`.includes(`/${name}/`);
}

function mayBe(quantity: Quantity, clues: Clues): boolean {
  if (clues.isWanted && isUnwatched(quantity)) return false;
  if (quantity.values && (quantity.values === 'switch') !== clues.isSwitch) return false;
  if (quantity.needsName && clues.unit && !conversionOf(quantity, clues.unit)) return false;
  if (quantity.begins && !clues.unit && !Number.isNaN(clues.example)) return quantity.begins(clues.example);
  return !quantity.needsTypical || isTypical(quantity, clues);
}

function identify(clues: Clues): Pick<Meaning, 'quantity' | 'from'> {
  const { configured, unit } = clues;
  if (configured) return configured === 'none' ? { from: 'config' } : { quantity: configured, from: 'config' };
  const find = (fits: (quantity: Quantity) => boolean | undefined): QuantityName | undefined =>
    QUANTITY_NAMES.find((name) => mayBe(QUANTITIES[name], clues) && fits(QUANTITIES[name]));
  const named = (words: string | undefined): QuantityName | undefined =>
    words === undefined ? undefined : find(({ names }) => names?.test(words));

  const exact = QUANTITY_NAMES.find((name) => name === clues.hinted);
  const hinted = exact ? (clues.isWanted && isUnwatched(QUANTITIES[exact]) ? undefined : exact) : named(clues.hinted);
  if (hinted && !isPlain(hinted)) return { quantity: hinted, from: 'format' };
  const [own, ...bare] = wordsOf(clues.name);
  const isBare = BARE.test(own ?? '');
  const byTopic = isBare ? named(wordsOf(clues.device)[0]) : undefined;
  const groups = partsOf(clues.name).slice(0, -1);
  const byName = byTopic ?? named(own) ?? named(bare.at(-1));
  const byGroup = find((quantity) => groups.some((group) => quantity.groups?.test(group)));
  if (byGroup) return { quantity: byGroup, from: 'name' };
  const byUnit = find((quantity) => !quantity.needsName && conversionOf(quantity, unit) !== undefined);
  // A set-point in °C is no temperature, and a cell's volts are no mains.
  const isNameFiner = byName && !isPlain(byName);
  // The class `pressure` is of tyres and of the weather alike, which the unit tells apart.
  const isUnitFiner = hinted === 'pressure' && byUnit;
  if (hinted && !isNameFiner && !isUnitFiner) return { quantity: hinted, from: 'format' };
  if (byUnit && !isNameFiner) return { quantity: byUnit, from: 'unit' };
  return byName ? { quantity: byName, from: byTopic || isTopicEnd(clues) ? 'topic' : 'name' } : {};
}

export function meaningOf(clues: Clues): Meaning {
  const identity = identify(clues);
  const quantity: Quantity | undefined = identity.quantity && QUANTITIES[identity.quantity];
  const { role = 'measurement', leastShare = 0, leastRunHours = 0 } = quantity ?? {};
  // A raw register or a strange unit has no scale that the table knows.
  const conversion = quantity && (clues.unit ? conversionOf(quantity, clues.unit) : isTypical(quantity, clues) && [1]);
  const [scale, offset = 0] = conversion || [0];
  const [low, high] = (scale && quantity?.possible) || [];
  // Without a spread, which would give each its own hidden class in V8, and slow down every reading.
  return {
    quantity: identity.quantity,
    from: identity.from,
    role,
    leastChange: clues.leastChange ?? scale * (quantity?.least ?? 0),
    leastShare: clues.leastChange === undefined ? leastShare : 0,
    grossChange: scale * (quantity?.gross ?? 0),
    standby: scale * (quantity?.standby ?? 0),
    mayStandStill: quantity?.mayStandStill ?? false,
    leastRunMs: leastRunHours * 3_600_000,
    lowestPossible: low === undefined ? -Infinity : low * scale + offset,
    highestPossible: high === undefined ? Infinity : high * scale + offset,
  };
}
