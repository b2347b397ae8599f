// Each predictive detector alone, through the engine, on cycles that are shuffled after 5,000 readings.
// Usage: tsx scripts/acceptance/shuffled-cycle.ts [FIRST_SEED]
import {
  CALM_READINGS,
  eventsOf,
  PREDICTIVE,
  raisedSamples,
  shuffledCycle,
} from '../../test/detectors/shuffled-cycle.js';

const firstSeed = Number(process.argv[2] ?? 1);
const series = Array.from({ length: 100 }, (_, run) => shuffledCycle(firstSeed + run));
for (const detector of PREDICTIVE) {
  const firsts = eventsOf(detector, series).map((events) => raisedSamples(events)[0] - CALM_READINGS);
  const delays = firsts.filter((delay) => delay >= 0).sort((a, b) => a - b);
  const [early, missed] = [firsts.filter((delay) => delay < 0), firsts.filter(Number.isNaN)];
  const passes = delays.length >= 90;
  console.log(
    `${detector}: ${delays.length} of 100 (${early.length} alerted before, ${missed.length} missed), ` +
      `median delay ${delays[delays.length >> 1]} readings${passes ? '' : ' MISSED'}`,
  );
  if (!passes) process.exitCode = 1;
}
