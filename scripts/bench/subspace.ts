// CPU time and memory of the subspace detector and of its trackers by width, beside a JSON.parse of the same reading.
import { HistoryPca } from '../../src/algorithms/pca/index.js';
import { sizeInBytes } from '../../src/core/snapshot.js';
import { subspace } from '../../src/detectors/subspace/index.js';
import { Oja } from '../../test/algorithms/pca/baselines.js';
import { factorMachine } from '../../test/detectors/subspace/machine.js';
import { cpuMicroseconds } from './cpu.js';

const DISTINCT_READINGS = 512;

/** The better of two runs after one to warm up, each of about the same total work at any width. */
function microsecondsEach(width: number, work: (reading: number) => void): number {
  const readings = Math.ceil(1_000_000 / Math.max(width, 16));
  const runs = [0, 1, 2].map(() => cpuMicroseconds((step) => work(step % DISTINCT_READINGS), readings));
  return Math.min(runs[1], runs[2]);
}

for (const width of [3, 16, 64, 100, 300, 1000]) {
  const machine = factorMachine(1, { width });
  const readings = Array.from({ length: DISTINCT_READINGS }, () => machine.next());
  const vectors = readings.map((reading) => Float64Array.from(Object.values(reading)));
  const message = JSON.stringify(readings[0], (_, value) =>
    typeof value === 'number' ? Number(value.toPrecision(4)) : value,
  );
  const baseline = microsecondsEach(width, () => JSON.parse(message));
  const report = (name: string, state: object, work: (reading: number) => void): void => {
    const each = microsecondsEach(width, work);
    console.log(
      `${width} signals, ${name}: ${each.toFixed(1)} µs (${(each / baseline).toFixed(1)} × JSON.parse), ${(sizeInBytes(state) / 1024).toFixed(1)} KiB`,
    );
  };

  const detector = subspace.create(subspace.options.parse({}), { seed: 1, shared: undefined, width });
  const evidence = new Float64Array(subspace.channels.length);
  const moment = { timeMs: 0, localTimeMs: 0, intervalMs: 1000, sample: 0, holding: false, effort: 1 };
  const frame = Object.assign(moment, {
    values: vectors[0],
    fresh: new Uint8Array(width).fill(1),
    resolutions: new Float64Array(width).fill(1e-6),
  });
  report('the detector', detector, (reading) => {
    frame.values = vectors[reading];
    detector.update(frame, evidence);
  });
  if (width < 100) continue;
  const options = { dimensions: width, rank: 8, blockSize: 10, seed: 1 };
  const trackers = {
    'History PCA': new HistoryPca(options),
    Oja: new Oja({ ...options, gain: 10 }),
    'block power': new Oja({ ...options, gain: Infinity }),
  };
  for (const [name, tracker] of Object.entries(trackers))
    report(name, tracker, (reading) => tracker.update(vectors[reading]));
}
