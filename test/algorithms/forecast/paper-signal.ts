import { Random } from '../../../src/algorithms/common/random.js';
import { Rac } from '../../../src/algorithms/forecast/rac.js';

/** The paper's test signal: a noisy cosine whose amplitude and period change after 5,000 of 10,000 samples. */
export function paperSignal(seed) {
  const random = new Random(seed);
  return Float64Array.from({ length: 10_000 }, (_, index) => {
    const [amplitude, period] = index < 5000 ? [2, 100] : [10, 200];
    return amplitude * Math.cos((2 * Math.PI * (index + 1)) / period + 0.1) + random.normal();
  });
}

/** Means over runs, after 1,000 samples: squared error, whether the change was found, and false alarms. */
export function scoreRac(options, runs, { alarms = (_rac) => false, joinWithin = 0, convert = (y) => y } = {}) {
  const totals = { mse: 0, found: 0, falseAlarms: 0 };
  for (let seed = 1; seed <= runs; seed++) {
    const rac = new Rac(options);
    let [found, lastAlarm] = [0, -Infinity];
    for (const [index, raw] of paperSignal(seed).entries()) {
      const error = convert(raw) - rac.update(convert(raw));
      if (index < 1000) continue;
      totals.mse += error ** 2 / 9000 / runs;
      if (!alarms(rac)) continue;
      if (index >= 5000 && index < 5020) found = 1;
      else if (index - lastAlarm >= joinWithin) totals.falseAlarms += 1 / runs;
      lastAlarm = index;
    }
    totals.found += found / runs;
  }
  return totals;
}

const POINT_TEST = { alarms: (rac) => rac.pointRatio > 6 && rac.pointPValue <= 0.01 };
export const SMOOTHED_TEST = { alarms: (rac) => rac.smoothedScore > 2 && rac.smoothedPValue <= 1e-4, joinWithin: 20 };

const printed = (basis, forgetting) => ({ lags: 0, form: 'printed', forgetting, ...basis });

/** Name, options, test, the range that the squared error must be in, and the most false alarms in a run. */
export const RAC_CASES = [
  ['Trig, λ 0.6', printed({ trig: 10 }, 0.6), undefined, [1, 2.2]],
  ['Cycle, λ 0.6', printed({ cycle: true }, 0.6), undefined, [1, 2.5]],
  ['Cycle, λ 0.995', printed({ cycle: true }, 0.995), POINT_TEST, [0.85 * 33.35, 1.15 * 33.35], 5],
  ['Trig, λ 0.995', printed({ trig: 10 }, 0.995), POINT_TEST, [1, 40], 20],
  ['20 lags', { lags: 20 }, SMOOTHED_TEST, [0.97, 1.4], 1],
  ['five periods', { lags: 0, periods: [25, 50, 100, 200, 400], forgetting: 0.98 }, SMOOTHED_TEST, [0.97, 1.2], 1],
  ['two periods and 10 lags', { lags: 10, periods: [100, 200] }, SMOOTHED_TEST, [0.97, 1.15], 1],
];
