import { Random } from '../algorithms/common/random.js';
import type { EngineSettings } from '../engine/settings/schema.js';
import type { ActiveFault, Machine, Simulation } from './machine.js';

export interface PlantObserver {
  message(topic: string, payload: string): void;
  /** A fault has begun or been put right. */
  story(machine: Machine, text: string): void;
}

/** The plant runs far faster than a real one, so silence is noticed sooner too. */
export function settingsFor(machines: readonly Machine[]): EngineSettings {
  const rules = machines.flatMap(({ topic: device, rule, units }) => [
    ...(rule ? [{ ...rule, device }] : []),
    ...Object.entries(units).map(([signal, unit]) => ({ device, signal, unit })),
  ]);
  return { gateway: 'demo', minSilence: '10s', rules };
}

/** The fault that a machine has at a step. Each happens once. */
function faultAt({ faults }: Machine, step: number): ActiveFault | undefined {
  const index = faults.findIndex(
    ({ startStep, durationSteps }) => step >= startStep && step < startStep + durationSteps,
  );
  return index < 0 ? undefined : { index };
}

export function stepsUntilAllIsRepaired(machines: readonly Machine[]): number {
  return Math.max(...machines.flatMap(({ faults }) => faults.map((fault) => fault.startStep + fault.durationSteps)));
}

export class Plant {
  step = 0;
  private readonly simulations: Simulation[];

  constructor(
    private readonly machines: readonly Machine[],
    private readonly observer: PlantObserver,
    seed: number = 1,
  ) {
    // Each has its own generator, so that adding a machine changes no other.
    this.simulations = machines.map((machine) => machine.simulate(new Random(seed + 1000 * hashOf(machine.topic))));
  }

  advance(): void {
    for (const [index, machine] of this.machines.entries()) {
      for (const { startStep, durationSteps, story, repair } of machine.faults) {
        if (this.step === startStep + durationSteps) this.observer.story(machine, repair);
        if (this.step === startStep) this.observer.story(machine, story);
      }
      const message = this.simulations[index](this.step, faultAt(machine, this.step));
      if (message === undefined) continue;
      this.observer.message(machine.topic, typeof message === 'string' ? message : JSON.stringify(message));
    }
    this.step++;
  }
}

function hashOf(text: string): number {
  return [...text].reduce((hash, character) => (hash * 31 + character.charCodeAt(0)) % 1_000_003, 0);
}
