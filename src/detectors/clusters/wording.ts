import type { WeightedClusters } from '../../algorithms/clustering/weighted-clusters.js';
import { roundForPeople } from '../../core/text.js';
import { possibleBand, quantityText } from '../common/wording.js';
import type { Explanation, Mode, SignalLabel } from '../detector.js';
import { nearestCluster } from './gaps.js';
import { type ModeTable, NO_MODE } from './mode-table.js';
import { type ModeChange, ownersOf } from './reconcile.js';

/** The user's names, by mode id. */
export type ModeNames = Readonly<Record<string, string>>;

interface Subject {
  readonly modes: ModeTable;
  readonly units: Float64Array;
  readonly signals: readonly SignalLabel[];
  readonly names: ModeNames;
}

/** In the sensors' units and in the order of `signals`; null for a signal that it has not yet been seen with. */
interface Shape {
  /** In readings, faded by age. */
  readonly weight: number;
  readonly centre: (number | null)[];
  /** A standard deviation. */
  readonly spread: (number | null)[];
}

export interface ModeMap {
  readonly signals: string[];
  /** By signal, the unit in which distances from a mode are measured. */
  readonly noise: number[];
  readonly modes: (Shape & Mode & { readonly share: number; readonly visits: number })[];
  readonly microClusters: (Shape & { readonly mode: number })[];
}

const MAX_BLAMED = 3;

function title(id: number, names: ModeNames): string {
  return names[id] === undefined ? `mode ${id}` : `mode ${id} (${names[id]})`;
}

/** How the current mode differs from the nearest of those that were known before the alert. */
export function explainNewMode({ modes, units, signals, names }: Subject, id: number, alertId: number): Explanation {
  const row = modes.rowOf(id);
  const known = row === NO_MODE ? NO_MODE : modes.nearest(modes.shapes.centre(row), units, alertId || id);
  if (known === NO_MODE) return { summary: 'in a state never seen before' };
  const centre = modes.shapes.centre(row);
  const differences = Array.from(centre, (value, axis) => {
    const usual = modes.shapes.mean(known, axis);
    const reach = Math.max(2 * Math.sqrt(modes.shapes.variance(known, axis)), units[axis]);
    const round = (number: number): number => roundForPeople(number, reach || Math.abs(value - usual));
    const expected = possibleBand(signals[axis], { low: round(usual - reach), high: round(usual + reach) });
    const excess = modes.excess(known, axis, value, units[axis]);
    return { axis, excess, observed: round(value), usual: round(usual), expected };
  }).sort((first, second) => second.excess - first.excess);
  const blamed = differences.slice(0, MAX_BLAMED).filter(({ excess }, rank) => rank === 0 || excess >= 1);
  const phrases = blamed.map(({ axis, observed, usual }) => {
    const { name, unit, isSwitch } = signals[axis];
    if (isSwitch) return `${name} is ${observed > usual ? 'on' : 'off'}`;
    return `${name} is ${observed}${unit && ` ${unit}`} instead of ${usual}`;
  });
  const nearest = title(modes.id(known), names);
  return {
    summary: `in a state never seen before: nearest to ${nearest}, but ${phrases.join(', ')}`,
    blame: blamed.map(({ axis }) => axis),
    observed: blamed[0].observed,
    expected: blamed[0].expected,
    details: { mode: id, nearestMode: modes.id(known) },
  };
}

/** How a place within a mode's range differs from the nearest at which the device has been. */
export function explainGap(
  { units, signals, names }: Subject,
  id: number,
  position: Float64Array,
  clusters: WeightedClusters,
): Explanation {
  const nearest = nearestCluster(clusters, position, units);
  const distance = (axis: number): number => Math.abs(position[axis] - clusters.mean(nearest, axis)) / units[axis] || 0;
  const ranked = [...units.keys()]
    .filter((axis) => Number.isFinite(units[axis]))
    .sort((a, b) => distance(b) - distance(a));
  // It takes two to make a combination, and while the device is on the move no signal's place is known.
  if (ranked.length < 2) return { summary: 'in a state never seen before' };
  const blame = ranked
    .slice(0, MAX_BLAMED)
    .filter((axis, rank) => rank < 2 || distance(axis) > distance(ranked[0]) / 2);
  const text = (axis: number, value: number): string => quantityText(value, signals[axis].unit, 10 * units[axis]);
  const here = blame.map((axis) => `${signals[axis].name} ${text(axis, position[axis])}`).join(' with ');
  const known = blame.map((axis) => text(axis, clusters.mean(nearest, axis))).join(' with ');
  const [first] = blame;
  const [usual, reach] = [
    clusters.mean(nearest, first),
    2 * Math.max(units[first], Math.sqrt(clusters.variance(nearest, first))),
  ];
  return {
    summary: `in a state never seen before: ${here}, each usual in ${title(id, names)} but not together; the nearest known is ${known}`,
    blame,
    observed: position[first],
    expected: possibleBand(signals[first], { low: usual - reach, high: usual + reach }),
    details: { mode: id, nearestMode: id },
  };
}

export function explainChange({ kind, id, other }: ModeChange, names: ModeNames): Explanation {
  const summaries = {
    merged: `${title(id, names)} has merged into ${title(other, names)}`,
    split: `${title(other, names)} has split off from ${title(id, names)}`,
    vanished: `${title(id, names)} has not been seen for a long time, and is forgotten`,
  };
  return { summary: summaries[kind], blame: [], details: { change: kind, mode: id, ...(other ? { other } : {}) } };
}

export function describeModes({ modes, units, signals, names }: Subject, microClusters: WeightedClusters): ModeMap {
  const shapeOf = (clusters: WeightedClusters, row: number, width: number): Shape => ({
    weight: clusters.weight(row),
    centre: Array.from(units, (_, axis) => (axis < width ? clusters.mean(row, axis) : null)),
    spread: Array.from(units, (_, axis) => (axis < width ? Math.sqrt(clusters.variance(row, axis)) : null)),
  });
  return {
    signals: signals.slice(0, units.length).map(({ name }) => name),
    noise: Array.from(units),
    modes: Array.from({ length: modes.count }, (_, row) => ({
      id: modes.id(row),
      ...(names[modes.id(row)] === undefined ? {} : { name: names[modes.id(row)] }),
      share: modes.shapes.weight(row) / modes.shapes.totalWeight,
      visits: modes.visits(row),
      ...shapeOf(modes.shapes, row, modes.width(row)),
    })).sort((first, second) => first.id - second.id),
    microClusters: Array.from(ownersOf(microClusters, modes, units), (owner, row) => ({
      mode: modes.id(owner),
      ...shapeOf(microClusters, row, units.length),
    })),
  };
}
