import { classes } from './classes/index.js';
import { clusters } from './clusters/index.js';
import { correlation } from './correlation.js';
import type { DetectorDefinition } from './detector.js';
import { forecast } from './forecast/index.js';
import { health } from './health.js';
import { history } from './history.js';
import { level } from './level.js';
import { limit } from './limit.js';
import { neighbours } from './neighbours/index.js';
import { quantile } from './quantile.js';
import { rate } from './rate/index.js';
import { shape } from './shape.js';
import { subspace } from './subspace/index.js';
import { surprisal } from './surprisal/index.js';

/** Every built-in detector, in the order in which they run. */
export const DETECTORS: readonly DetectorDefinition[] = [
  // One signal at a time.
  limit,
  health,
  level,
  quantile,
  rate,
  forecast,
  surprisal,
  neighbours,
  // A whole device.
  correlation,
  subspace,
  clusters,
  classes,
  shape,
  history,
];
