import type { Piece, PiecesFigure, ScatterFigure, TimelineFigure } from '../../analysis/findings.js';
import type { Series } from '../api.js';
import { numberScale, percentOf, pointAt, type Scale, stretched, upright, xGrid, yGrid } from './axes.js';
import { type Content, element, keyOf, type Markup } from './markup.js';

/** Where a table's rows lie, and what its signals read. */
export interface Ruling {
  readonly scale: Scale & { readonly caption: string };
  placeOf(sample: number): number;
  seriesOf(signal: string): Series;
}

/** Gives the class of a label's colour. */
export type Tones = (label: string) => string;

const BAND_DEVIATIONS = 2;
/** A signal is drawn to this many deviations from its lines, so that a glitch does not flatten it. */
const SHOWN_DEVIATIONS = 6;
const FAINTEST_SHARE = 0.2;

function chart(name: string, heightPx: number, ...layers: Content[]): Markup {
  return element('svg', { class: 'chart', width: '100%', height: heightPx, role: 'img', 'aria-label': name }, layers);
}

function piecesChart(name: string, pieces: readonly Piece[], ruling: Ruling, tones: Tones): Markup {
  const { scale, placeOf } = ruling;
  const { x, y } = ruling.seriesOf(name);
  const values = y.filter((value) => Number.isFinite(value)) as number[];
  const reach = (side: number, deviations: number): number =>
    side *
    Math.max(...pieces.map(({ start, end, spread }) => Math.max(side * start, side * end) + deviations * spread));
  const height = numberScale(
    Math.min(reach(-1, BAND_DEVIATIONS), Math.max(Math.min(...values), reach(-1, SHOWN_DEVIATIONS))),
    Math.max(reach(1, BAND_DEVIATIONS), Math.min(Math.max(...values), reach(1, SHOWN_DEVIATIONS))),
  );
  const point = (place: number, value: number): string => pointAt(scale, height, place, value);
  const readings = x.flatMap((place, at) => (Number.isFinite(y[at]) ? point(place, y[at] as number) : []));
  const fits = pieces.map(({ label, startSample, endSample, start, end, spread }) => {
    const line = (deviations: number): string[] => [
      point(placeOf(startSample), start + deviations * spread),
      point(placeOf(endSample), end + deviations * spread),
    ];
    const band = [...line(BAND_DEVIATIONS), ...line(-BAND_DEVIATIONS).reverse()];
    return element(
      'g',
      { class: tones(label) },
      element('title', {}, label),
      element('path', { class: 'spread', d: `M${band.join('L')}Z` }),
      element('path', { class: 'fit', d: `M${line(0).join('L')}` }),
    );
  });
  const borders = pieces.slice(1).map(({ startSample, hasChanged }) => {
    const at = percentOf(scale.at(placeOf(startSample)));
    return element('line', { class: hasChanged ? 'border changed' : 'border', x1: at, x2: at, y1: 0, y2: '100%' });
  });
  const layer = stretched(element('path', { class: 'readings', d: `M${readings.join('L')}` }), fits);
  return chart(`${name} and its fitted lines`, 140, xGrid(scale, true), yGrid(height), borders, layer);
}

export function piecesPicture({ signals }: PiecesFigure, ruling: Ruling, tones: Tones): Content {
  return [
    keyOf([
      ['faint', 'readings'],
      [`band ${tones(signals[0].pieces[0].label)}`, `a segment's line, ± ${BAND_DEVIATIONS} deviations`],
      ['upright', 'this signal changed'],
      ['upright dashed', 'only others did'],
    ]),
    signals.map(({ name, pieces }) => [
      element('h3', {}, name),
      element('div', { class: 'axes' }, piecesChart(name, pieces, ruling, tones)),
    ]),
    element('small', { class: 'axis-name' }, ruling.scale.caption),
  ];
}

export function timelinePicture({ lanes }: TimelineFigure, { scale, placeOf }: Ruling, tones: Tones): Content {
  const rows = lanes.map(({ label, stretches }, lane) => {
    const bars = stretches.map(({ startSample, endSample, share = 1 }) => {
      const [from, to] = [scale.at(placeOf(startSample)), scale.at(placeOf(endSample + 1))];
      const opacity = share < 1 ? Math.max(FAINTEST_SHARE, share).toFixed(2) : undefined;
      const width = percentOf(Math.max(0.001, to - from));
      return element('rect', { x: percentOf(from), width, y: 4, height: 18, opacity });
    });
    const marks = element('g', { class: `stays ${tones(label)}` }, bars);
    return [
      element('span', {}, label),
      chart(`When it was in ${label}`, 26, xGrid(scale, lane === lanes.length - 1), marks),
    ];
  });
  return [element('div', { class: 'lanes' }, rows), element('small', { class: 'axis-name' }, scale.caption)];
}

export function scatterPicture({ axes, groups }: ScatterFigure, tones: Tones): Content {
  const marked = groups.filter(({ mark, points }) => mark !== undefined && points.length > 0);
  const [across, up] = [0, 1].map((axis) => {
    const values = marked.flatMap(({ points }) => points.map((point) => point[axis]));
    return numberScale(Math.min(...values), Math.max(...values));
  });
  const toneOf = ({ label, mark }: ScatterFigure['groups'][number]): string =>
    mark === undefined ? 'faint' : tones(label);
  const dots = groups.map((group) => {
    const d = group.points.map(([x, y]) => `M${pointAt(across, up, x, y)}h0.01`).join('');
    return element('path', { class: `dots ${toneOf(group)}`, d }, element('title', {}, group.label));
  });
  const marks = marked.map(({ mark, points }) => {
    const [x, y] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b)[points.length >> 1]);
    return element('text', { class: 'mark', x: percentOf(across.at(x)), y: upright(up, y), dy: 5 }, mark);
  });
  const layers = [xGrid(across, true), yGrid(up), stretched(dots), marks];
  return [
    keyOf(groups.filter(({ points }) => points.length > 0).map((group) => [`dot ${toneOf(group)}`, group.label])),
    element('h3', {}, axes[1]),
    element('div', { class: 'axes' }, chart(`${axes[1]} against ${axes[0]}`, 340, layers)),
    element('small', { class: 'axis-name' }, axes[0]),
  ];
}
