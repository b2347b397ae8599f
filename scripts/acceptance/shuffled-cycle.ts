// Each predictive detector alone, through the engine, on cycles that are shuffled after 5,000 readings.
// Usage: tsx scripts/acceptance/shuffled-cycle.ts [FIRST_SEED]
import {
  CALM_READINGS,
  eventsOf,
  PREDICTIVE,
  raisedSamples,
  shuffledCycle,
} from '../../test/detectors/shuffled-cycle.js';
import { median } from '../../test/support/numbers.js';
import { countArguments } from '../support.js';
import { report } from './report.js';

const [firstSeed] = countArguments(1);
const series = Array.from({ length: 100 }, (_, run) => shuffledCycle(firstSeed + run));
for (const detector of PREDICTIVE) {
  const firsts = eventsOf(detector, series).map((events) => raisedSamples(events)[0] - CALM_READINGS);
  const delays = firsts.filter((delay) => delay >= 0);
  const [early, missed] = [firsts.filter((delay) => delay < 0), firsts.filter(Number.isNaN)];
  report(
    delays.length >= 90,
    `${detector}: ${delays.length} of 100 (${early.length} alerted before, ${missed.length} missed), ` +
      `median delay ${median(delays)} readings`,
  );
}
