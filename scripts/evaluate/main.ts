// The tables of docs/evaluation.md: npm run evaluate -- DATA_FOLDER [TABLE]..., where TABLES below has the names.
// The name of a constant in place of a table gives its two rows of the table `constants`.
import { join } from 'node:path';
import { DETECTORS } from '../../src/detectors/registry.js';
import { Engine } from '../../src/engine/engine.js';
import { TUNING } from '../../src/engine/judge/tuning.js';
import type { EngineSettings } from '../../src/engine/settings/schema.js';
import { labelledFigures, ordinaryFigures, plantedFigures, withoutNames } from './corpus.js';
import { LOADERS, type Series, type SetName } from './data.js';
import { FAULT_FREE, falseAlerts } from './fault-free.js';
import { nabScore, nabScoreOfScores, type Run, rowFigures, run } from './measures.js';

const FAULT_FREE_DAYS = 30;
/** Of each ordinary log, after the rows that are not scored. */
const QUICK_READINGS = 16_000;
const SEEDS = [1, 2, 3];
const COLUMNS = ['Alerts a signal-month', 'Planted found', 'Labelled F1', 'NAB alerts', 'SKAB F1', 'TEP detected'];

const [folder, ...asked] = process.argv.slice(2);
const loaded = new Map<SetName, Series[]>();

function files(name: SetName): Series[] {
  if (!loaded.has(name)) loaded.set(name, LOADERS[name][1](join(folder, LOADERS[name][0])));
  return loaded.get(name) as Series[];
}

function print(cells: readonly unknown[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

function printHeader(cells: readonly string[]): void {
  console.log();
  print(cells);
  print(cells.map(() => '---'));
}

function skabCell(runs: readonly Run[]): string {
  const { f1, falseAlarms } = rowFigures(runs);
  return `${f1.toFixed(3)} at ${falseAlarms.toFixed(1)}%`;
}

function tepCell(runs: readonly Run[]): string {
  const { detected, falseAlarms } = rowFigures(runs);
  return `${detected.toFixed(1)}% at ${falseAlarms.toFixed(2)}%`;
}

function runsOn(name: SetName, settings: EngineSettings = {}): Run[] {
  return files(name).map((series) => run(series, settings));
}

/** The main figures, with one seed of planted faults. */
function cellsOf(settings: EngineSettings): string[] {
  const ordinary = runsOn('ordinary', settings);
  return [
    ordinaryFigures(ordinary).alerts.toFixed(2),
    `${plantedFigures(ordinary, SEEDS.slice(0, 1), settings).found.toFixed(0)}%`,
    labelledFigures(runsOn('labelled', settings)).f1.toFixed(2),
    nabScore(runsOn('nab', settings)).toFixed(1),
    skabCell(runsOn('skab', settings)),
    tepCell(runsOn('tep', settings)),
  ];
}

function printOrdinary(label: string, runs: readonly Run[]): void {
  const { alerts, loudest, critical, first, notes, flagged } = ordinaryFigures(runs);
  const { count, found, tidy, delay } = plantedFigures(runs, SEEDS, {});
  print([
    `${label}: alerts a signal-month (loudest source); critical`,
    `${alerts.toFixed(2)} (${loudest.toFixed(2)}); ${critical.toFixed(3)}`,
  ]);
  print([`${label}: alerts a signal in the first week; notes in all`, `${first.toFixed(2)}; ${notes.toFixed(2)}`]);
  print([`${label}: rows under an alert`, `${flagged.toFixed(1)}%`]);
  print([
    `${label}: of ${count} planted faults, found; tidy; delay`,
    [found, tidy, delay].map((share) => `${share.toFixed(1)}%`).join('; '),
  ]);
}

/** Quick enough to repeat for every constant: the start of each ordinary log, NAB and SKAB, and no models. */
function quickCells(): string[] {
  const settings = { detectors: { surprisal: false } };
  const ordinary = files('ordinary').map((series) => run(startOf(series), settings));
  return [
    ordinaryFigures(ordinary).alerts.toFixed(2),
    `${plantedFigures(ordinary, SEEDS.slice(0, 1), settings).found.toFixed(0)}%`,
    nabScore(runsOn('nab', settings)).toFixed(1),
    skabCell(runsOn('skab', settings)),
  ];
}

function startOf(series: Series): Series {
  const rows = series.firstScored + Math.round(QUICK_READINGS / series.signals.length);
  return { ...series, rows: series.rows.slice(0, rows), timesMs: series.timesMs.slice(0, rows) };
}

function printVaried(constant: keyof typeof TUNING): void {
  const shipped = TUNING[constant];
  for (const factor of [0.5, 1.5]) {
    TUNING[constant] = factor * shipped;
    print([`\`${constant}\` × ${factor}`, ...quickCells()]);
  }
  TUNING[constant] = shipped;
}

const TABLES: Record<string, () => void> = {
  defaults() {
    printHeader(['Measure', 'driftgate']);
    printOrdinary('Ordinary life', runsOn('ordinary'));
    const { f1, flagged } = labelledFigures(runsOn('labelled'));
    print(['Labelled events: F1; normal rows under an alert', `${f1.toFixed(3)}; ${flagged.toFixed(1)}%`]);
    const nab = runsOn('nab');
    print(['NAB from alerts; from scores', `${nabScore(nab).toFixed(1)}; ${nabScoreOfScores(nab).toFixed(1)}`]);
    const free = rowFigures(runsOn('skabFree')).falseAlarms;
    print([
      'SKAB F1 at its false-alarm rate; fault-free run flagged',
      `${skabCell(runsOn('skab'))}; ${free.toFixed(1)}%`,
    ]);
    print(['Tennessee Eastman detected, at its false-alarm rate', tepCell(runsOn('tep'))]);
  },
  nameless() {
    printHeader(['Measure', 'driftgate']);
    printOrdinary(
      'Without names',
      files('ordinary').map((series) => run(withoutNames(series))),
    );
  },
  sensitivity() {
    printHeader(['`sensitivity`', ...COLUMNS]);
    for (const sensitivity of [3, 5, 7]) print([sensitivity, ...cellsOf({ sensitivity })]);
  },
  ablation() {
    printHeader(['Detectors', ...COLUMNS, 'KiB a signal']);
    // The others have nothing to say until the user gives them a bound or a model.
    const optional = DETECTORS.filter(
      ({ name, channels }) => channels.length > 0 && !['limit', 'classes'].includes(name),
    );
    for (const { name, onByDefault } of optional) {
      // Unless it is switched off, `surprisal` runs on the signals that have earned a model.
      const isOn = onByDefault || name === 'surprisal';
      const detectors = { [name]: !isOn };
      const { deviceBytes } = new Engine({ detectors }, { onEvent() {} }).cost(3);
      print([
        `${isOn ? 'without' : 'with'} \`${name}\``,
        ...cellsOf({ detectors }),
        (deviceBytes / 3 / 1024).toFixed(1),
      ]);
    }
  },
  subspace() {
    const alone = (name: SetName): Run[] => files(name).map((series) => run(series, {}, ['subspace']));
    printHeader(['SKAB F1', 'TEP detected']);
    print([skabCell(alone('skab')), tepCell(alone('tep'))]);
  },
  constants() {
    printHeader(['Constant', 'Alerts a signal-month', 'Planted found', 'NAB alerts', 'SKAB F1']);
    print(['as shipped', ...quickCells()]);
    for (const constant of Object.keys(TUNING)) printVaried(constant as keyof typeof TUNING);
  },
  'fault-free'() {
    printHeader(['Feed', 'Alerts after the third day, by seed']);
    for (const feed of Object.keys(FAULT_FREE))
      print([feed, [1, 2, 3].map((seed) => falseAlerts(feed, seed, FAULT_FREE_DAYS).length).join(', ')]);
  },
};

if (!folder || asked.some((name) => !(name in TABLES || name in TUNING))) {
  console.error(`usage: npm run evaluate -- DATA_FOLDER [${Object.keys(TABLES).join('|')}]...`);
  process.exit(2);
}
for (const name of asked.length > 0 ? asked : ['defaults']) {
  if (name in TUNING) printVaried(name as keyof typeof TUNING);
  else TABLES[name]();
}
