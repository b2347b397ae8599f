import { sizeInBytes } from '../../src/core/snapshot.js';
import { clusters } from '../../src/detectors/clusters/index.js';
import { CENTRES, machine } from '../../test/detectors/clusters/support.js';
import { cpuMicroseconds } from './cpu.js';

const WIDTH = 8;

/** The CPU time a reading and the size of the clusters detector, on a four-mode machine with eight signals. */
export function detectorCost(options: object, transitions: number): { microseconds: number; bytes: number } {
  const centres = CENTRES.map((centre) => [...centre, ...centre, ...centre].slice(0, WIDTH));
  const plant = machine(1, { centres, lag: 2 });
  const [warmUp, timed] = [0, 1].map(() => Array.from(plant.transitions(transitions), (row) => Float64Array.from(row)));
  const detector = clusters.create(clusters.options.parse(options), { width: WIDTH, seed: 1, shared: undefined });
  const moment = { timeMs: 0, localTimeMs: 0, intervalMs: 1000, sample: 0, holding: false, effort: 1 };
  const resolutions = Float64Array.of(0.1, 0.5, 5, 0.1, 0.5, 5, 0.1, 0.5);
  const frame = { ...moment, values: warmUp[0], fresh: new Uint8Array(WIDTH).fill(1), resolutions };
  const evidence = new Float64Array(clusters.channels.length);
  const [, microseconds] = [warmUp, timed].map((rows) =>
    cpuMicroseconds((step) => {
      frame.values = rows[step];
      detector.update(frame, evidence);
    }, rows.length),
  );
  return { microseconds, bytes: sizeInBytes(detector) };
}
