// The tables of docs/evaluation.md: npm run evaluate -- DATA_FOLDER [TABLE]..., where TABLES below has the names.
import { join } from 'node:path';
import { DETECTORS } from '../../src/detectors/registry.js';
import { Engine } from '../../src/engine/engine.js';
import type { EngineSettings } from '../../src/engine/settings.js';
import { crossValidate } from './cross-validation.js';
import { LOADERS, type Series, type SetName } from './data.js';
import { FAULT_FREE, falseAlerts } from './fault-free.js';
import { alertsPerDay, nabScore, nabScoreOfScores, type Run, rowFigures, run, sum } from './measures.js';

const FAULT_FREE_DAYS = 30;
const COLUMNS = ['NAB alerts', 'NAB scores', 'SKAB F1', 'TEP detected', 'home alerts a day', 'home rows flagged'];

const [folder, ...asked] = process.argv.slice(2);
const loaded = new Map<SetName, Series[]>();

function files(name: SetName): Series[] {
  if (!loaded.has(name)) loaded.set(name, LOADERS[name](join(folder, name)));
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

function figures(settings: EngineSettings): { cells: string[]; microseconds: number } {
  const runsOn = (name: SetName): Run[] => files(name).map((series) => run(series, settings));
  const [skab, tep, home] = [runsOn('skab'), runsOn('tep'), runsOn('home')];
  const readings = sum(files('nab').map(({ rows }) => rows.length));
  const before = process.cpuUsage();
  const nab = runsOn('nab');
  const microseconds = process.cpuUsage(before).user / readings;
  const cells = [
    nabScore(nab).toFixed(1),
    nabScoreOfScores(nab).toFixed(1),
    skabCell(skab),
    tepCell(tep),
    alertsPerDay(home).toFixed(3),
    `${rowFigures(home).falseAlarms.toFixed(1)}%`,
  ];
  return { cells, microseconds };
}

const TABLES: Record<string, () => void> = {
  defaults() {
    printHeader(COLUMNS);
    print(figures({}).cells);
  },
  sensitivity() {
    printHeader(['`sensitivity`', ...COLUMNS]);
    for (const sensitivity of [1, 3, 4, 5, 6, 7, 10]) print([sensitivity, ...figures({ sensitivity }).cells]);
  },
  ablation() {
    printHeader(['Detectors', ...COLUMNS, 'µs a reading', 'KiB a signal']);
    // The others have nothing to say until the user gives them a bound or a model.
    const optional = DETECTORS.filter(
      ({ name, channels }) => channels.length > 0 && !['limit', 'classes'].includes(name),
    );
    const changes = optional.map(
      ({ name, onByDefault }) => [`${onByDefault ? 'without' : 'with'} \`${name}\``, { [name]: !onByDefault }] as const,
    );
    // The first run also pays for compiling.
    figures({});
    for (const [label, detectors] of [['the defaults', {}] as const, ...changes]) {
      const { cells, microseconds } = figures({ detectors });
      const { deviceBytes } = new Engine({ detectors }, { onEvent() {} }).cost(3);
      print([label, ...cells, microseconds.toFixed(1), (deviceBytes / 3 / 1024).toFixed(1)]);
    }
  },
  subspace() {
    const alone = (name: SetName): Run[] => files(name).map((series) => run(series, {}, ['subspace']));
    printHeader(['SKAB F1', 'TEP detected']);
    print([skabCell(alone('skab')), tepCell(alone('tep'))]);
  },
  validation() {
    const { nab, skab, nabByCandidate } = crossValidate({
      nab: files('nab'),
      home: files('home'),
      skab: files('skab'),
    });
    const scores = nabByCandidate.map((runs) => nabScore(runs));
    printHeader(['NAB alerts, held out', 'NAB alerts, all candidates', 'SKAB F1, held out']);
    print([
      nabScore(nab).toFixed(1),
      `${Math.min(...scores).toFixed(1)} to ${Math.max(...scores).toFixed(1)}`,
      skabCell(skab),
    ]);
  },
  'fault-free'() {
    printHeader(['Feed', 'Alerts after the third day, by seed']);
    for (const feed of Object.keys(FAULT_FREE))
      print([feed, [1, 2, 3].map((seed) => falseAlerts(feed, seed, FAULT_FREE_DAYS).length).join(', ')]);
  },
};

if (!folder || asked.some((name) => !(name in TABLES))) {
  console.error(`usage: npm run evaluate -- DATA_FOLDER [${Object.keys(TABLES).join('|')}]...`);
  process.exit(2);
}
for (const name of asked.length > 0 ? asked : ['defaults']) TABLES[name]();
