// How much of a score is owed to choosing the constants on the same files.
import { TUNING } from '../../src/engine/tuning.js';
import type { Series } from './data.js';
import { alertsPerDay, nabPoints, type Run, raisedRows, rowFigures, run, sum } from './measures.js';

type Tuning = Partial<typeof TUNING>;

const FOLDS = 5;
const MOST_HOME_ALERTS_PER_DAY = 0.1;
const MOST_SKAB_FALSE_ALARMS = 20;
const VARIED = ['margin', 'youthReadings', 'wander', 'noiseSpacings', 'wariness', 'halfLifeReadings'] as const;

/** The shipped constants, and each of the main ones at two thirds and at one and a half times its value. */
const CANDIDATES: Tuning[] = [{}, ...VARIED.flatMap((key) => [2 / 3, 1.5].map((by) => ({ [key]: by * TUNING[key] })))];

function runsUnder(tuning: Tuning, files: readonly Series[]): Run[] {
  const shipped = { ...TUNING };
  Object.assign(TUNING, tuning);
  const runs = files.map((series) => run(series));
  Object.assign(TUNING, shipped);
  return runs;
}

/** Each file's run under the candidate that did best on the files of the other folds. */
function heldOut(byCandidate: readonly Run[][], merit: (runs: Run[], candidate: number) => number): Run[] {
  return Array.from({ length: FOLDS }, (_, fold) => {
    const merits = byCandidate.map((runs, candidate) =>
      merit(
        runs.filter((_run, file) => file % FOLDS !== fold),
        candidate,
      ),
    );
    return byCandidate[merits.indexOf(Math.max(...merits))].filter((_run, file) => file % FOLDS === fold);
  }).flat();
}

export function crossValidate(sets: Record<'nab' | 'home' | 'skab', Series[]>): {
  nab: Run[];
  skab: Run[];
  nabByCandidate: Run[][];
} {
  const [nab, home, skab] = [sets.nab, sets.home, sets.skab].map((files) =>
    CANDIDATES.map((each) => runsUnder(each, files)),
  );
  return {
    nabByCandidate: nab,
    nab: heldOut(nab, (runs, candidate) =>
      alertsPerDay(home[candidate]) > MOST_HOME_ALERTS_PER_DAY
        ? -Infinity
        : sum(runs.map((each) => nabPoints(each.series, raisedRows(each)))),
    ),
    skab: heldOut(skab, (runs) => {
      const { f1, falseAlarms } = rowFigures(runs);
      return f1 - Math.max(0, falseAlarms - MOST_SKAB_FALSE_ALARMS) / 100;
    }),
  };
}
