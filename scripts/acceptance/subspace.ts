// The subspace detector on a machine with a loose signal, and on devices with nothing wrong.
// Usage: tsx scripts/acceptance/subspace.ts [QUIET_READINGS]
import { Random } from '../../src/algorithms/common/random.js';
import { factorMachine, looseTrial, rig, type Values } from '../../test/detectors/subspace/machine.js';
import { median } from '../../test/support/numbers.js';
import { FAULT_FREE } from '../evaluate/fault-free.js';
import { countArguments } from '../support.js';
import { report } from './report.js';

const [quietReadings] = countArguments(259_200);

for (const [label, only, persistence] of [
  ['subspace alone, white factors', ['subspace'], 0],
  ['subspace alone, factors AR(1) at 0.8', ['subspace'], 0.8],
  ['subspace alone, factors AR(1) at 0.99', ['subspace'], 0.99],
  ['default detectors, factors AR(1) at 0.8', null, 0.8],
] as const) {
  const trials = Array.from({ length: 100 }, (_, seed) => looseTrial(seed + 1, only && [...only], { persistence }));
  const delays = trials.filter(({ isNamed }) => isNamed).map(({ delay }) => delay);
  const early = trials.reduce((sum, { falseAlerts }) => sum + falseAlerts, 0);
  report(
    delays.length >= 95,
    `${label}: named first in ${delays.length} of 100, median delay ${median(delays)}, ${early} alerts before the fault`,
  );
}

function reportQuiet(label: string, next: (step: number) => Values): void {
  const raised = rig()
    .feed(quietReadings, next)
    .filter(({ event }) => event === 'raised');
  console.log(
    `${label}: ${raised.length} alerts in ${quietReadings} readings`,
    raised
      .slice(0, 8)
      .map(({ step, kind }) => `${kind} at ${step}`)
      .join(', '),
  );
}

for (const [name, feed] of Object.entries(FAULT_FREE)) {
  const [a, b, c] = [1, 2, 3].map((seed) => feed(new Random(seed)));
  reportQuiet(`three signals, ${name}`, (step) => ({ a: a(step), b: b(step), c: c(step) }));
}
for (const persistence of [0.8, 0.999]) {
  const machine = factorMachine(1, { persistence });
  reportQuiet(`twelve signals, factors AR(1) at ${persistence}`, () => machine.next());
}
