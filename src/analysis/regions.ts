import * as z from 'zod';
import { partitionedDbscan } from '../algorithms/distributed/partitioned-dbscan.js';
import { ownerOfPoint, ownersNear, type Plan, planSplit, regionsOf, SPLITS } from '../algorithms/distributed/splits.js';
import { InputError } from '../core/errors.js';
import { counted, roundForPeople } from '../core/text.js';
import type { Analysis, Report } from './analysis.js';
import { percent, type ScatterFigure } from './findings.js';
import { ScaledTable } from './modes/scaling.js';

const MOST_SIGNALS = 16;
const PLANNED_ROWS = 100_000;
/** In a dense file DBSCAN's work grows with the square of this. */
const CLUSTERED_ROWS = 20_000;
const SCATTERED_ROWS = 2000;
const MOST_SCATTERED_GATEWAYS = 32;

const regionsOptions = z.strictObject({
  gateways: z.int().min(1).max(1024).default(4).describe('How many gateways share the readings.'),
  split: z.enum(SPLITS).default('kd').describe('How to choose the cuts.'),
  sampled: z.boolean().default(false).describe('Choose each cut from a tenth of the rows.'),
  radius: z
    .number()
    .min(0.001)
    .max(1000)
    .default(1)
    .describe("How far a gateway sees past its region, as a multiple of the signals' noise."),
  minPoints: z
    .int()
    .min(1)
    .optional()
    .describe('Also run DBSCAN in each region, with this many rows within the radius for a core point.'),
});
type RegionsOptions = z.output<typeof regionsOptions>;

function clustersOf(
  points: Float64Array[],
  plan: Plan,
  radius: number,
  minPoints: number,
): { rows: number; sizes: number[]; noise: number } {
  const { labels } = partitionedDbscan(points.slice(0, CLUSTERED_ROWS), plan, { radius, minPoints });
  const sizes: number[] = [];
  for (const label of labels) if (label >= 0) sizes[label] = (sizes[label] ?? 0) + 1;
  const noise = labels.filter((label) => label < 0).length;
  return { rows: labels.length, sizes: sizes.sort((one, other) => other - one), noise };
}

/** A sample of the rows by owner, on the two signals that bound the most regions. */
function regionsScatter(points: readonly Float64Array[], plan: Plan, { signals, axes }: ScaledTable): ScatterFigure[] {
  const boxes = regionsOf(plan, signals.length);
  if (signals.length < 2 || boxes.length > MOST_SCATTERED_GATEWAYS) return [];
  const cuts = signals.map(
    (_, axis) => boxes.filter(({ low, high }) => Number.isFinite(low[axis]) || Number.isFinite(high[axis])).length,
  );
  const [x, y] = [...cuts.keys()].sort((a, b) => cuts[b] - cuts[a]);
  const inOwnUnits = (point: Float64Array, axis: number): number => axes[axis].origin + point[axis] * axes[axis].unit;
  const groups = boxes.map((_, owner) => ({
    label: `gateway ${owner + 1}`,
    mark: String(owner + 1),
    points: [] as [number, number][],
  }));
  for (const point of points.slice(0, SCATTERED_ROWS))
    groups[ownerOfPoint(plan, point)].points.push([inOwnUnits(point, x), inOwnUnits(point, y)]);
  return [
    {
      kind: 'scatter',
      title: 'The regions',
      caption: 'Each dot is a row of a sample.',
      axes: [signals[x], signals[y]],
      groups,
    },
  ];
}

export const regions: Analysis<RegionsOptions> = {
  summary: 'Divides the space of the readings among gateways, so that each owns a compact region and an even share.',
  takesSeveralFiles: false,
  labelsRows: true,
  options: regionsOptions,

  async run({ gateways, minPoints, ...options }, { tables: [table], labelRow }): Promise<Report> {
    if (table.signals.length > MOST_SIGNALS) {
      throw new InputError(`${table.name} has more than ${MOST_SIGNALS} signals; choose some with --columns`);
    }
    const scaled = await ScaledTable.measure(table);
    const { signals, axes } = scaled;
    const points = await scaled.sample(PLANNED_ROWS);
    if (points.length < gateways) throw new InputError(`${table.name} has fewer rows than there are gateways`);
    if (axes.every(({ unit }) => unit === 0))
      throw new InputError(`${table.name}: no signal varies, so there is nothing to divide`);
    const plan = planSplit(points, { ...options, owners: gateways });
    const inOwnUnits = (axis: number, at: number): number | null =>
      Number.isFinite(at) ? axes[axis].origin + at * axes[axis].unit : null;
    const owned = regionsOf(plan, signals.length).map(({ low, high }, owner) => ({
      gateway: owner + 1,
      rows: 0,
      haloRows: 0,
      bounds: signals
        .map((signal, axis) => ({ signal, from: inOwnUnits(axis, low[axis]), below: inOwnUnits(axis, high[axis]) }))
        .filter(({ from, below }) => from !== null || below !== null),
    }));
    let rows = 0;
    await scaled.scan((point, sample) => {
      if (!point) return labelRow?.(sample, '');
      const owner = ownerOfPoint(plan, point);
      rows++;
      for (const near of ownersNear(plan, point, options.radius)) owned[near][near === owner ? 'rows' : 'haloRows']++;
      labelRow?.(sample, String(owner + 1));
    });
    const imbalance = roundForPeople(Math.max(...owned.map((region) => region.rows)) / (rows / gateways));
    const haloShare = roundForPeople(owned.reduce((sum, { haloRows }) => sum + haloRows, 0) / rows);
    const clusters = minPoints === undefined ? undefined : clustersOf(points, plan, options.radius, minPoints);
    const extents = owned.map(({ bounds }) => {
      const limits = bounds.map(({ signal, from, below }) => {
        const shown = (at: number): number => roundForPeople(at, axes[signals.indexOf(signal)].unit);
        return `${from === null ? '' : `${shown(from)} ≤ `}${signal}${below === null ? '' : ` < ${shown(below)}`}`;
      });
      return limits.join(', ') || 'everything';
    });
    const lines = owned.map(
      ({ gateway, rows: own, haloRows }, at) =>
        `${String(gateway).padStart(3)}. ${extents[at]}: ${counted(own, 'row')}, and a halo of ${haloRows}`,
    );
    const most = Math.max(...owned.map((region) => region.rows));
    return {
      json: { ...options, rows, imbalance, haloShare, regions: owned, clusters },
      lines: [
        `${table.name}: ${counted(rows, 'row')} among ${counted(gateways, 'gateway')}`,
        ...lines,
        `The busiest has ${imbalance} times an even share. Halos add ${haloShare} copies of each row.`,
        ...(clusters
          ? [
              `DBSCAN on ${counted(clusters.rows, 'row')}: ${counted(clusters.sizes.length, 'cluster')}, and ${clusters.noise} of noise.`,
            ]
          : []),
      ],
      findings: () => ({
        sentence: `The rows are divided among ${counted(gateways, 'gateway')}, and the busiest has ${percent(most / rows)} of them.`,
        figures: [
          ...regionsScatter(points, plan, scaled),
          {
            kind: 'table',
            title: 'What each gateway owns',
            caption: 'A halo is the rows just past its region, which it also sees.',
            columns: ['Gateway', 'Rows', 'Halo', 'Region'],
            rows: owned.map(({ gateway, rows: own, haloRows }, at) => [
              { text: `gateway ${gateway}`, label: `gateway ${gateway}` },
              { text: String(own), bar: own / most },
              String(haloRows),
              extents[at],
            ]),
          },
        ],
      }),
    };
  },
};
