// RAC on its paper's test signal, beside the two baselines that it has to beat. Usage: tsx scripts/acceptance/rac.ts [RUNS]

import { adaptiveMean, baselineError, lastValue } from '../../test/algorithms/forecast/baselines.js';
import { paperSignal, RAC_CASES, scoreRac } from '../../test/algorithms/forecast/paper-signal.js';
import { countArguments } from '../support.js';
import { report } from './report.js';

const [runs] = countArguments(20);
const signals = Array.from({ length: runs }, (_, run) => paperSignal(run + 1));
console.log(`last value: MSE ${baselineError(lastValue, signals).toFixed(2)}`);
console.log(`adaptive mean: MSE ${baselineError(adaptiveMean, signals).toFixed(2)}`);
for (const [name, options, test, [least, most], mostFalseAlarms] of RAC_CASES) {
  const { mse, found, falseAlarms } = scoreRac(options, runs, test);
  const passes = mse >= least && mse <= most && (!test || (found >= 0.95 && falseAlarms <= mostFalseAlarms));
  const detection = test ? `, found ${found.toFixed(2)}, false alarms ${falseAlarms.toFixed(2)}` : '';
  report(passes, `${name}: MSE ${mse.toFixed(2)}${detection}`);
}
