import * as z from 'zod';
import { type Measurement, tuneIndex } from '../algorithms/neighbours/tune.js';
import { InputError } from '../core/errors.js';
import type { Table } from '../core/table.js';
import { Episodes } from '../detectors/neighbours/episodes.js';
import { neighboursOptions } from '../detectors/neighbours/options.js';
import type { Analysis, Report } from './analysis.js';
import { percent } from './findings.js';

const FEWEST_EPISODES = 100;
const SHOWN_CANDIDATES = 6;

const { window, points, features, every } = neighboursOptions.shape;
const options = z.strictObject({
  ...{ window, points, features, every },
  capacity: z.int().min(FEWEST_EPISODES).max(100_000).default(10_000).describe('How many episodes are to be kept.'),
  precision: z.number().min(0.1).max(1).default(0.9).describe('The share of searches that must find the nearest.'),
  memoryWeight: z.number().min(0).default(0).describe("How much the index's size counts beside its speed."),
});

type Options = z.output<typeof options>;

/** The first `capacity` episodes of the table's one signal, end to end. */
async function collect(table: Table, chosen: Options): Promise<{ numbers: number[]; dimensions: number }> {
  if (table.signals.length !== 1) {
    throw new InputError(`${table.name} has ${table.signals.length} signals; choose one with --columns`);
  }
  const episodes = new Episodes(chosen, 0);
  const { dimensions } = episodes;
  const numbers: number[] = [];
  await table.scan(({ values: [value] }) => {
    if (Number.isNaN(value) || numbers.length === chosen.capacity * dimensions) return;
    episodes.push(value);
    if (episodes.isReady && episodes.count % chosen.every === 0) numbers.push(...episodes.vectorAt(0));
  });
  const count = numbers.length / dimensions;
  if (count < FEWEST_EPISODES)
    throw new InputError(`${table.name} has ${count} episodes; ${FEWEST_EPISODES} are needed`);
  return { numbers, dimensions };
}

function inYaml(settings: object): string {
  const entries = Object.entries(settings).map(([key, value]) => `${key}: ${value}`);
  return `{${entries.join(', ')}}`;
}

/** FLANN's automatic configuration, for the neighbours detector. */
export const episodes: Analysis<Options> = {
  summary:
    'Finds the fastest search index for the `neighbours` detector, if it is to keep thousands of past stretches (episodes) of a signal.',
  takesSeveralFiles: false,
  labelsRows: false,
  options,
  async run(chosen, { tables: [table] }): Promise<Report> {
    const { precision, memoryWeight, ...shape } = chosen;
    const { numbers, dimensions } = await collect(table, chosen);
    const rows = chosen.features === 'bits' ? Uint32Array.from(numbers) : Float32Array.from(numbers);
    const { config, measurements } = tuneIndex(rows, dimensions, { precision, memoryWeight });
    const scan = measurements.find((each) => each.config.index === 'scan') as Measurement;
    const candidates = measurements
      .toSorted((one, other) => one.searchCost - other.searchCost)
      .slice(0, SHOWN_CANDIDATES)
      .map((each) => ({ ...each.config, speedUp: scan.searchCost / each.searchCost, memory: each.memory }));
    const [count, neighbours] = [numbers.length / dimensions, { ...shape, ...config }];
    return {
      json: { episodes: count, neighbours, candidates },
      lines: [
        `On ${count} episodes of ${table.signals[0]}, at a precision of ${precision}, by counts of operations:`,
        ...candidates.map(
          ({ speedUp, memory, ...settings }) =>
            `  ${speedUp.toFixed(1)} × as fast as a scan, ${Math.round(100 * memory)}% more memory: ${inYaml(settings)}`,
        ),
        'For the config, under detectors:',
        `  neighbours: ${inYaml(neighbours)}`,
      ],
      findings: () => ({
        sentence: `For ${count} episodes of ${table.signals[0]}, the best index is ${inYaml(config)}.`,
        figures: [
          {
            kind: 'table',
            title: 'The fastest indexes',
            caption: `At a precision of ${precision}, by counts of operations. The text has the line for the config.`,
            columns: ['Index', 'Speed against a scan', 'More memory'],
            rows: candidates.map(({ speedUp, memory, ...settings }) => [
              inYaml(settings),
              { text: `${speedUp.toFixed(1)} times`, bar: speedUp / candidates[0].speedUp },
              percent(memory),
            ]),
          },
        ],
      }),
    };
  },
};
