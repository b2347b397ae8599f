// How often a healthy simulated pump is called odd, and how large a fault must be to be named.
import { mergerRig, simulatedSite } from '../../test/fleet/simulated.js';

const VIBRATION_NOISE = 0.1;
const [HEALTHY_BATCHES, FAULTY_BATCHES] = [24, 4];
const FAULTS = [10, 20, 40];

for (const [size, fleets] of [
  [4, 100],
  [20, 40],
]) {
  for (const spread of [1, 3, 10]) {
    let falseAlerts = 0;
    const named = FAULTS.map(() => 0);
    for (let fleet = 0; fleet < fleets; fleet++) {
      const sites = Array.from({ length: size }, (_, index) =>
        simulatedSite(`s${index}`, 1 + fleet * size + index, { spread }),
      );
      const rig = mergerRig();
      rig.run(sites, HEALTHY_BATCHES);
      falseAlerts += rig.raised.length;
      for (const [index, fault] of FAULTS.entries()) {
        const trial = mergerRig({}, structuredClone(rig.merger.save()));
        sites[0].fault = [0, 0, fault * VIBRATION_NOISE];
        trial.run(sites, FAULTY_BATCHES);
        if (trial.raised.some(({ device, signals }) => device === 's0/plant/pump1' && signals[0] === 'vibration'))
          named[index]++;
      }
    }
    const shares = FAULTS.map((fault, index) => `${fault}: ${Math.round((100 * named[index]) / fleets)}%`);
    console.log(
      `${size} pumps that differ by ${spread}: ${falseAlerts} false alerts among ${size * fleets}; named at ${shares.join(', ')}`,
    );
  }
}
