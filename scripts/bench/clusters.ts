// CPU time and memory of the clusters detector at its defaults, beside a JSON.parse of the same eight signals.
import { formatBytes } from '../../src/core/text.js';
import { detectorCost } from './clusters-cost.js';
import { cpuMicroseconds } from './cpu.js';

const PARSES = 300_000;
const MESSAGE = '{"a":10.2,"b":28.5,"c":405,"d":9.9,"e":27.5,"f":395,"g":10.1,"h":28}';

const baseline = cpuMicroseconds(() => JSON.parse(MESSAGE), PARSES);
const { microseconds, bytes } = detectorCost({}, 400);
const ratio = (microseconds / baseline).toFixed(1);
console.log(
  `clusters, 8 signals: ${microseconds.toFixed(2)} µs a reading (${ratio} × JSON.parse), ${formatBytes(bytes)}`,
);
