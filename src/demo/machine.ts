import type { Random } from '../algorithms/common/random.js';
import type { AlertKind } from '../core/alert.js';

/** The plant takes this many steps a second, and each machine may publish one message in each. */
export const STEPS_PER_SECOND = 20;

/** Something that goes wrong with a machine for a while, and is then put right. */
export interface Fault {
  /** What has happened, for the viewer: `the bearing loses its grease`. */
  readonly story: string;
  /** How it ends: `the bearing is greased`. */
  readonly repair: string;
  /** The step at which it first begins. Leave the detectors enough readings to learn from. */
  readonly startStep: number;
  readonly durationSteps: number;
  /** The alerts that count as having found it. */
  readonly kinds: readonly AlertKind[];
}

/** The fault that a machine has now. */
export interface ActiveFault {
  /** In the machine's `faults`. */
  readonly index: number;
}

/** Gives the message for a step, counted from 0: an object is sent as JSON, and undefined sends nothing. */
export type Simulation = (step: number, fault: ActiveFault | undefined) => object | string | undefined;

/** One simulated machine. Every alert about it outside its faults is a false one, and fails the demo's test. */
export interface Machine {
  /** Also the device's name: `plant/pump`. */
  readonly topic: string;
  /** One line: `a pump with a bearing temperature, a flow and a current`. */
  readonly description: string;
  /** By signal. A real device's format or a rule would give them. */
  readonly units: Readonly<Record<string, string>>;
  /** They must not overlap. */
  readonly faults: readonly Fault[];
  /** Added to the demo's config as a rule for this device, such as `{detectors: {shape: true}}`. */
  readonly rule?: Readonly<Record<string, unknown>>;
  /** All chance comes from `random`. */
  simulate(random: Random): Simulation;
}

/** As a sensor would print it. */
export function rounded(value: number, decimals: number): number {
  return Number(value.toFixed(decimals));
}
