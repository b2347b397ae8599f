import type { DetectorDefinition } from './detector.js';
import { forecast } from './forecast.js';
import { limit } from './limit.js';

/** Every built-in detector, in the order in which they run. */
export const DETECTORS: readonly DetectorDefinition[] = [
  // One signal at a time.
  limit,
  forecast,
  // A whole device.
];
