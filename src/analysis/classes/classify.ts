import { InputError } from '../../core/errors.js';
import type { Table } from '../../core/table.js';
import { roundForPeople } from '../../core/text.js';
import { type Classifier, RecentBins } from '../../detectors/classes/classifier.js';
import type { AnalysisContext } from '../analysis.js';
import { scanReadings } from './readings.js';

export interface Classified {
  readonly file: string;
  /** The class of most of its rows. */
  readonly class: string;
  /** Largest first. `distance` is the mean, over those rows, of 1 − cosine to the nearest example. */
  readonly shares: { class: string; share: number; distance: number }[];
  readonly stretches: { startSample: number; endSample: number; class: string }[];
  readonly omittedStretches: number;
}

const MOST_STRETCHES = 1000;

/** Classifies a recording window by window. The last rows are judged together with those just before them. */
export async function classifyTable(
  classifier: Classifier,
  table: Table,
  labelRow: AnalysisContext['labelRow'],
): Promise<Classified> {
  const { window, signals } = classifier.model;
  const recent = new RecentBins(classifier.model);
  const tallies = new Map<string, { rows: number; distances: number }>();
  const stretches: Classified['stretches'] = [];
  let stretch: Classified['stretches'][number] | undefined;
  let stretchCount = 0;
  const judgeUpTo = (endSample: number): void => {
    const startSample = stretch ? stretch.endSample + 1 : 0;
    if (endSample < startSample) return;
    const { name, distance } = classifier.classify(recent.counts);
    const { rows, distances } = tallies.get(name) ?? { rows: 0, distances: 0 };
    const added = endSample - startSample + 1;
    tallies.set(name, { rows: rows + added, distances: distances + added * distance });
    if (stretch?.class === name) stretch.endSample = endSample;
    else {
      stretch = { startSample, endSample, class: name };
      if (++stretchCount <= MOST_STRETCHES) stretches.push(stretch);
    }
    for (let sample = startSample; labelRow && sample <= endSample; sample++) labelRow(sample, name);
  };

  const columns = [...signals.keys()];
  const names = signals.map(({ name }) => name);
  await scanReadings(table, names, (values, sample) => {
    recent.add(classifier.binOf(values, columns));
    if (recent.readings % window === 0) judgeUpTo(sample);
  });
  const fewest = Math.ceil(window / 2);
  if (recent.readings < fewest) {
    throw new InputError(`${table.name}: it has ${recent.readings} readings, and at least ${fewest} are needed`);
  }
  judgeUpTo(table.rowCount - 1);
  const shares = [...tallies]
    .sort(([, first], [, second]) => second.rows - first.rows)
    .map(([name, { rows, distances }]) => ({
      class: name,
      share: roundForPeople(rows / table.rowCount),
      distance: roundForPeople(distances / rows),
    }));
  return {
    file: table.name,
    class: shares[0].class,
    shares,
    stretches,
    omittedStretches: stretchCount - stretches.length,
  };
}
