// The simulated house under several seeds: tsx scripts/acceptance/house.ts [SEED...]
import { alertLine } from '../../src/formats/alert-text.js';
import { liveInHouse } from '../../test/simulation/house/house.js';
import { countArguments } from '../support.js';

const MOST_OTHERS = 3;
const seeds = process.argv.length > 2 ? countArguments() : [1, 2, 3, 4, 5];

for (const seed of seeds) {
  const { found, others } = liveInHouse(seed);
  const faults = found.map(
    ({ fault, event, afterMinutes }) => `${fault} ${event ? `after ${afterMinutes} min` : 'MISSED'}`,
  );
  console.log(`seed ${seed}: ${faults.join(', ')}; ${others.length} other incidents`);
  for (const event of others) console.log(`  ${alertLine(event)} {${event.detectors}}`);
  if (others.length > MOST_OTHERS || found.some(({ event }) => !event)) process.exitCode = 1;
}
