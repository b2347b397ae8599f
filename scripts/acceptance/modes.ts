// The default detectors on a machine with four modes, and then a fifth. Usage: tsx scripts/acceptance/modes.ts [SEEDS]
import { gateway, machine, raised } from '../../test/detectors/clusters/support.js';
import { countArguments } from '../support.js';
import { report } from './report.js';

const [seeds] = countArguments(10);

for (const [name, shape] of Object.entries({ 'in step': {}, 'with a lag': { lag: 3 } })) {
  for (let seed = 1; seed <= seeds; seed++) {
    const [{ feed }, plant] = [gateway(), machine(seed, shape)];
    const learning = raised(feed(plant.threeRounds())).length;
    const later = raised(feed(plant.transitions(100))).length;
    const delay = feed(plant.stay(4, 200)).find(({ kind }) => kind === 'new-mode')?.delay ?? Infinity;
    report(
      later <= 2 && delay <= 60,
      `${name}, seed ${seed}: ${learning} alerts in three rounds, ${later} in the next 100 changes; fifth mode after ${delay} readings`,
    );
  }
}
