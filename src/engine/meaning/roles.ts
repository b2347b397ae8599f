import { alarm } from '../../detectors/alarm.js';
import { battery } from '../../detectors/battery.js';
import type { DetectorDefinition } from '../../detectors/detector.js';
import type { Policy, Setup } from '../settings/policy.js';
import type { Meaning } from './meaning.js';
import type { QuantityName } from './quantities.js';

/** What stands in for `level` where nothing is to be learned. */
const STAND_INS: Partial<Record<QuantityName, DetectorDefinition>> = {
  alarm,
  battery: battery('battery'),
  cell: battery('cell'),
  'battery-low': battery('battery-low'),
  'battery-ok': battery('battery-ok'),
};

/** Signals of one policy and quantity share their setups. */
const fitted = new WeakMap<Policy, Map<QuantityName, readonly Setup[]>>();

export function isWatched({ role }: Meaning): boolean {
  return role !== 'setting' && role !== 'bookkeeping';
}

export function isLearned({ role }: Meaning): boolean {
  return role === 'measurement' || role === 'use';
}

function withStandIn(setups: readonly Setup[], definition: DetectorDefinition, savedAs: string): Setup[] {
  const { channels } = definition;
  const own = { definition, channels, savedAs, pools: new Map(), evidence: new Float64Array(channels.length) };
  return setups.flatMap((setup) => {
    const { name } = setup.definition;
    if (name === 'level') return Object.assign({}, setup, own);
    return name === 'limit' || !setup.isBuiltIn ? setup : [];
  });
}

/** An alarm contact or a battery keeps only its limits, its record-keepers and a program's own detectors. */
export function detectorsFor({ quantity }: Meaning, policy: Policy): readonly Setup[] {
  const definition = quantity && STAND_INS[quantity];
  if (!quantity || !definition) return policy.signalDetectors;
  const byQuantity = fitted.get(policy) ?? new Map();
  if (!byQuantity.has(quantity)) {
    fitted.set(
      policy,
      byQuantity.set(quantity, withStandIn(policy.signalDetectors, definition, `level of ${quantity}`)),
    );
  }
  return byQuantity.get(quantity);
}
