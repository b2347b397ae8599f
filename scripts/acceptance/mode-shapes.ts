// Which summariser tells a curved or thin mode from the gap beside it, and at what cost.
// Usage: tsx scripts/acceptance/mode-shapes.ts [SEEDS] [READINGS_A_LAP]
import { sizeInBytes } from '../../src/core/snapshot.js';
import { clusters } from '../../src/detectors/clusters/index.js';
import { SUMMARISER_NAMES } from '../../src/detectors/clusters/methods.js';
import { CURVES, gapTrial } from '../../test/detectors/clusters/curves.js';
import { countArguments } from '../support.js';

const [seeds, lapReadings] = countArguments(3, 6000);

for (const options of [...SUMMARISER_NAMES.map((summariser) => ({ summariser })), { capacity: 128 }]) {
  let falseAlerts = 0;
  const found = Object.keys(CURVES).map((curve) => {
    const trials = Array.from({ length: seeds }, (_, seed) => gapTrial(curve, options, seed + 1, lapReadings));
    for (const trial of trials) falseAlerts += trial.falseAlerts;
    return `${curve} ${trials.filter(({ alert }) => alert).length}`;
  });
  const detector = clusters.create(clusters.options.parse(options), { width: 2, seed: 1, shared: undefined });
  const kibibytes = (sizeInBytes(detector) / 1024).toFixed(0);
  console.log(
    `${JSON.stringify(options)}: of ${seeds}, ${found.join(', ')}; ${falseAlerts} false alerts; ${kibibytes} KiB`,
  );
}
