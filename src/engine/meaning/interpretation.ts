// Gathers the clues to one signal's meaning, from its format, its rules and its first values.
import type { SignalHint } from '../../core/reading.js';
import type { SignalState } from '../devices/signal-state.js';
import type { Policy } from '../settings/policy.js';
import { type Clues, type Meaning, meaningOf } from './meaning.js';
import { isLearned } from './roles.js';

interface Signal {
  readonly device: string;
  readonly name: string;
  readonly policy: Policy;
  readonly state: SignalState;
  readonly meaning: Meaning;
}

const LONGEST_WORD = 32;
const LONGEST_LABEL = 64;
const LARGEST_RAW_VALUE = 200_000;
/** A signal that begins with this many impossible values is not what its name says, or not in that unit. */
const MISNAMED_READINGS = 10;

/** What is known of a field before any of its values. */
export function cluesOf(device: string, name: string, policy: Policy, hint: SignalHint | undefined): Clues {
  return {
    ...{
      device,
      name: hint?.label || name,
      unit: policy.unit ?? hint?.unit ?? '',
      isSwitch: true,
      example: Number.NaN,
    },
    ...{ configured: policy.quantity, hinted: hint?.quantity || undefined, leastChange: policy.leastChange },
    isWanted: policy.isWanted || hint?.isWanted,
  };
}

/** Gives true if the hint says something new. A broker may describe a device only after its first readings. */
export function keepHint(state: SignalState, hint: SignalHint | undefined): boolean {
  const { awaitsHint, hintedUnit, hintedQuantity, hintedLabel, isWanted } = state;
  state.hintedUnit ||= hint?.unit?.slice(0, LONGEST_WORD) ?? '';
  state.hintedQuantity = hint?.quantity?.slice(0, LONGEST_WORD) ?? hintedQuantity;
  state.hintedLabel = hint?.label?.slice(0, LONGEST_LABEL) ?? hintedLabel;
  state.isWanted ||= hint?.isWanted ?? false;
  state.awaitsHint = false;
  const isSame = state.hintedUnit === hintedUnit && state.hintedQuantity === hintedQuantity;
  return awaitsHint || !isSame || state.hintedLabel !== hintedLabel || state.isWanted !== isWanted;
}

/** Whether `keepHint` may change anything. */
export function isNewHint(state: SignalState, hint: SignalHint | undefined): boolean {
  if (!hint) return false;
  const { unit, quantity = state.hintedQuantity, label = state.hintedLabel, isWanted } = hint;
  if ((unit && !state.hintedUnit) || (isWanted && !state.isWanted)) return true;
  return (
    quantity.slice(0, LONGEST_WORD) !== state.hintedQuantity || label.slice(0, LONGEST_LABEL) !== state.hintedLabel
  );
}

function meaningAs({ device, name, policy, state }: Signal, isSwitch: boolean, example: number): Meaning {
  const { hintedUnit: unit, hintedQuantity: quantity, hintedLabel: label, isWanted } = state;
  return meaningOf({ ...cluesOf(device, name, policy, { unit, quantity, label, isWanted }), isSwitch, example });
}

export function interpret(signal: Signal): Meaning {
  const { conditioner, example } = signal.state;
  return meaningAs(signal, conditioner.isSwitch && (conditioner.kind === 'switch' || Number.isNaN(example)), example);
}

/** Whether the latest value is to be its example. A first one may be junk, so one that gave no scale is not the last word. */
export function needsExample({ state, meaning }: Signal): boolean {
  if (state.conditioner.onlyZeroOrOne) return false;
  const lacksScale = meaning.quantity !== undefined && meaning.grossChange === 0 && isLearned(meaning);
  return Number.isNaN(state.example) || (state.count < MISNAMED_READINGS && lacksScale);
}

export function isPossible(signal: Signal, value: number): boolean {
  const { policy, state } = signal;
  const isFirst = state.conditioner.count === 0;
  if (policy.missing || (isFirst && (policy.isWanted || state.badRun >= MISNAMED_READINGS))) return true;
  const { lowestPossible, highestPossible } =
    isFirst && value !== 0 && value !== 1 ? meaningAs(signal, false, Number.NaN) : signal.meaning;
  // Until it has shown its scale it may be a raw register, such as thousandths of a degree.
  return (value >= lowestPossible && value <= highestPossible) || (isFirst && Math.abs(value) < LARGEST_RAW_VALUE);
}
