export { CycleTimer } from './cycle-timer.js';
export { hbeCriticalValue, hbeUpperTail, smoothedWeights, type WeightSums } from './hbe.js';
export { PeriodFinder, type PeriodFinderOptions } from './period-finder.js';
export { Rac, type RacOptions } from './rac.js';
export { StreamingLasso, type StreamingLassoOptions } from './streaming-lasso.js';
