// Measures driftgate beside Node-RED and bare MQTT.js, one after another, and prints the table of docs/benchmarks.md.
// Usage: npm run bench [-- --peers DIR] [--cli FILE] [--binary FILE] [--subjects A,B] [--measures A,B]
// Needs Linux, mosquitto and a quiet machine. It builds the release and installs the peers unless it is given them.
import { execFileSync } from 'node:child_process';
import { cpus, loadavg } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT } from '../build/bundle.js';
import { CPU, type Figures, HOME_CPU, MEASURES, RSS, SETTLED_CPU } from './compare/measures.js';
import { driftgate, peers } from './compare/subjects.js';

const text = (fallback?: string) => ({ type: 'string', default: fallback }) as const;
const { values: flags } = parseArgs({
  options: {
    peers: text(join(ROOT, 'build/peers')),
    cli: text(),
    binary: text(),
    subjects: text('node-red,mqtt.js,npm,binary'),
    measures: text(Object.keys(MEASURES).join()),
  },
});

function choose<Item>(names: string | undefined, items: Record<string, Item>): Item[] {
  return String(names)
    .split(',')
    .map((name) => {
      if (!Object.hasOwn(items, name)) throw new Error(`"${name}" is not one of ${Object.keys(items).join(', ')}`);
      return items[name];
    });
}

const all = [
  ...peers(resolve(String(flags.peers))),
  driftgate('npm', [process.execPath, resolve(ROOT, flags.cli ?? 'dist/cli.cjs')]),
  driftgate('binary', [resolve(ROOT, flags.binary ?? `build/release/driftgate-linux-${process.arch}`)]),
];
const subjects = choose(flags.subjects, Object.fromEntries(all.map((subject) => [subject.name, subject])));
const measures = choose(flags.measures, MEASURES);
if (!flags.cli && !flags.binary) execFileSync('npm', ['run', 'release', '--', process.arch], { cwd: ROOT });

const results = new Map<string, Figures>(subjects.map(({ name }) => [name, {}]));
for (const measure of measures) {
  for (const subject of subjects) {
    const figures = await measure(subject);
    Object.assign(results.get(subject.name) as Figures, figures);
    if (Object.keys(figures).length > 0) console.error(subject.name, `load ${loadavg()[0]}`, JSON.stringify(figures));
  }
}

const format = (value: number | undefined): string =>
  value?.toLocaleString('en', { maximumSignificantDigits: value < 1 ? 2 : 3 }) ?? '';
const row = (cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);
console.log(`${cpus().length} x ${cpus()[0].model}, Node.js ${process.version}\n`);
row(['Measure', ...results.keys()]);
row(new Array(results.size + 1).fill('---'));
for (const label of new Set([...results.values()].flatMap(Object.keys))) {
  const values = [...results.values()].map((figures) => figures[label]);
  row([label, ...values.map(format)]);
  const baseline = results.get('node-red')?.[label];
  if (baseline && [CPU, SETTLED_CPU, HOME_CPU, RSS].includes(label))
    row(['against Node-RED', ...values.map((value) => format(value / baseline))]);
}
