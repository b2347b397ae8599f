import uPlot from 'uplot';
import { printable, roundForPeople } from '../../core/text.js';
import type { Plotted } from '../api.js';
import { indexAt } from '../series.js';
import { type Child, h, render } from './dom.js';
import { colour, FONT, FONT_PX, type Marks, paintMarks } from './plot-marks.js';
import { type Range, Viewport } from './viewport.js';
import { joined, type Scale, withUnit } from './words.js';

/** A limit that is farther off than this many times the plot's own range would flatten it. */
const FARTHEST_LIMIT = 4;
const [SECOND, MINUTE, DAY] = [1000, 60_000, 86_400_000];
const [DATE, NONE] = ['\n{D} {MMM}', null];
/** From this step between ticks: the label, then what to add on a new year, month, day, hour, minute and second. */
const TIME_LABELS = [
  [365 * DAY, '{YYYY}', NONE, NONE, NONE, NONE, NONE, NONE, 1],
  [28 * DAY, '{MMM}', '\n{YYYY}', NONE, NONE, NONE, NONE, NONE, 1],
  [DAY, '{D} {MMM}', '\n{YYYY}', NONE, NONE, NONE, NONE, NONE, 1],
  [MINUTE, '{HH}:{mm}', DATE, NONE, DATE, NONE, NONE, NONE, 1],
  [SECOND, '{HH}:{mm}:{ss}', DATE, NONE, DATE, NONE, NONE, NONE, 1],
  [1, '{mm}:{ss}.{fff}', NONE, NONE, NONE, NONE, NONE, NONE, 1],
];

const darkScheme = matchMedia('(prefers-color-scheme: dark)');

export interface Picture extends Marks {
  readonly plotted: Plotted;
  /** Tells it from the others in its column. Default: its name. */
  readonly key?: string;
  /** Beside its name, such as its latest value. */
  readonly headline?: Child;
  /** Said below its name while no point is picked. */
  readonly caption?: string;
  readonly actions?: Child;
  /** Below the plot. */
  readonly note?: Child;
  /** Comes before the band's edges, in place of the column's word. */
  readonly bandWord?: string;
  /** The band is what was expected at each moment, and not the signal's usual range. */
  readonly isExpectation?: boolean;
  /** Another line, with the words for both. */
  readonly second?: { readonly y: (number | null)[]; readonly names: readonly [string, string] };
  readonly isShort?: boolean;
  /** The plot reaches at least this far, so that a silence shows. */
  readonly until?: number;
}

function tickLabels({ isStepped, series }: Plotted, ticks: number[]): string[] {
  if (isStepped && series.y.every((y) => !y || y === 1)) return ticks.map((tick) => ['off', 'on'][tick] ?? '');
  const step = Math.abs(ticks[1] - ticks[0]) || undefined;
  return ticks.map((tick) => {
    const rounded = roundForPeople(tick, step);
    return Math.abs(rounded) >= 1e9 ? rounded.toExponential() : String(rounded);
  });
}

/** One signal, with its band and shades. It is drawn only once it comes into view. */
class Plot {
  readonly element: HTMLElement;
  readonly #title = h('figcaption', {});
  readonly #canvas = h('div', { class: 'canvas', tabindex: 0, role: 'img' });
  readonly #note = h('div', { class: 'note' });
  readonly #sizes = new ResizeObserver(() => this.#chart?.setSize(this.#size));
  readonly #sightings = new IntersectionObserver((entries) => entries.some((e) => e.isIntersecting) && this.#draw(), {
    rootMargin: '800px',
  });
  readonly #listeners = new AbortController();
  #chart: uPlot | undefined;
  /** The point chosen by keyboard. The cursor alone cannot tell apart readings that share a place. */
  #picked: number | undefined;

  constructor(
    public picture: Picture,
    private readonly viewport: Viewport,
    private readonly scale: Scale,
    private readonly bandWord: string,
  ) {
    this.element = h(
      'figure',
      { class: picture.isShort ? 'card plot short' : 'card plot' },
      this.#title,
      this.#canvas,
      this.#note,
    );
    const { signal } = this.#listeners;
    const canvas = this.#canvas;
    darkScheme.addEventListener('change', () => this.#chart?.redraw(false), { signal });
    addEventListener('beforeprint', () => this.#draw(), { signal });
    canvas.addEventListener('keydown', (event) => this.#obeyKey(event));
    for (const type of ['pointerdown', 'pointermove'] as const)
      canvas.addEventListener(type, (event) => this.#follow(event));
    // A finger's place stays, so that it can be read and zoomed in on.
    canvas.addEventListener('pointerleave', ({ pointerType }) => pointerType === 'mouse' && viewport.point(undefined));
    canvas.addEventListener('blur', () => this.#picked !== undefined && viewport.point(undefined));
    canvas.addEventListener('dblclick', () => viewport.zoomTo(undefined));
    this.#sightings.observe(canvas);
    this.#sizes.observe(canvas);
  }

  update(isDataNew: boolean): void {
    if (this.picture.plotted.series.x[this.#picked ?? -1] !== this.viewport.cursorX) this.#picked = undefined;
    if (isDataNew) this.#chart?.setData(this.#data);
    this.#placeCursor();
    this.#describe();
  }

  destroy(): void {
    this.#listeners.abort();
    this.#sizes.disconnect();
    this.#sightings.disconnect();
    this.#chart?.destroy();
    this.element.remove();
  }

  get #data(): uPlot.AlignedData {
    const { x, y, low, high } = this.picture.plotted.series;
    return [x, high, low, this.picture.second?.y ?? x.map(() => null), y];
  }

  get #size(): { width: number; height: number } {
    return { width: this.#canvas.clientWidth, height: this.#canvas.clientHeight };
  }

  /** Of the point at the cursor, or -1. */
  get #index(): number {
    const { cursorX } = this.viewport;
    const { series, isStepped } = this.picture.plotted;
    if (cursorX === undefined || !(cursorX >= series.x[0])) return -1;
    const next = indexAt(series, cursorX);
    const isNextNearer =
      series.x[next] === cursorX || (!isStepped && series.x[next] - cursorX < cursorX - series.x[next - 1]);
    return this.#picked ?? (isNextNearer ? next : next - 1);
  }

  #heights(least: number | null, most: number | null): uPlot.Range.MinMax {
    const { mark, limits = [], gauge } = this.picture;
    if (least === null || most === null) return [0, 1];
    const reach = FARTHEST_LIMIT * (most - least || Math.abs(most) || 1);
    const isMarked = mark && mark.x >= this.viewport.range[0] && mark.x <= this.viewport.range[1];
    const all = [
      least,
      most,
      ...(isMarked ? [mark.y, mark.low, mark.high] : []),
      ...limits.filter((limit) => limit > least - reach && limit < most + reach),
    ];
    const [low, high] = [Math.min(...all), Math.max(...all)];
    const margin = 0.1 * (high - low || Math.abs(high) || 1);
    return [low - (gauge ? 2.5 : 1) * margin, high + margin];
  }

  #draw(): void {
    if (this.#chart) return;
    this.#sightings.disconnect();
    const { axis, timeZone, ticks } = this.scale;
    const look = { stroke: colour('quiet'), font: FONT, ticks: { show: false }, gap: 4 };
    const grid = { stroke: colour('grid'), width: 1 };
    const [stepped, straight] = [uPlot.paths.stepped?.({ align: 1 }), uPlot.paths.linear?.()];
    const paths: uPlot.Series.PathBuilder = (...args) =>
      (this.picture.plotted.isStepped ? stepped : straight)?.(...args) ?? null;
    const edge = { width: 0, points: { show: false }, paths };
    const label = ticks?.label ?? ((row: number): string => (row % 1 ? '' : `row ${row}`));
    const options: uPlot.Options = {
      ...this.#size,
      ms: 1,
      ...(timeZone && { tzDate: (timeMs) => uPlot.tzDate(new Date(timeMs), timeZone) }),
      padding: [18, 24, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 8 } },
      scales: {
        x: { time: axis === 'time', range: () => [...this.viewport.range] },
        y: { range: (_, least, most) => this.#heights(least, most) },
      },
      axes: [
        {
          ...look,
          grid: { show: false },
          size: axis === 'time' ? 34 : 24,
          space: ticks ? 32 + 6 * label(ticks.steps[0]).length * Number(ticks.steps.length > 1) : 84,
          ...(ticks && { incrs: ticks.steps }),
          values: axis === 'time' ? TIME_LABELS : (_, places) => places.map(label),
        },
        {
          ...look,
          grid,
          space: 24,
          values: (_, heights) => tickLabels(this.picture.plotted, heights),
          size: (_, labels) => Math.max(52, ...(labels ?? []).map(({ length }) => 12 + 0.62 * FONT_PX * length)),
        },
      ],
      series: [
        {},
        edge,
        edge,
        { stroke: colour('tone-1'), width: 1.4, points: { show: false } },
        {
          stroke: (chart) => this.#ink(chart),
          width: 1.4,
          paths,
          points: { size: 4, space: 24, fill: colour('line') },
        },
      ],
      bands: [{ series: [1, 2], fill: () => colour(this.picture.isExpectation ? 'expected' : 'band')() }],
      hooks: {
        draw: [(chart) => paintMarks(chart, this.picture), () => this.#placeCursor()],
        setSelect: [
          (chart) => {
            const { left, width } = chart.select;
            if (width > 0) this.viewport.zoomTo([chart.posToVal(left, 'x'), chart.posToVal(left + width, 'x')]);
            chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
          },
        ],
      },
    };
    this.#chart = new uPlot(options, this.#data, this.#canvas);
  }

  /** Where the mouse is, the chart does that itself. */
  #placeCursor(): void {
    const { cursorX } = this.viewport;
    if (
      !this.#chart ||
      (this.#picked === undefined && this.#canvas.matches(':hover') && matchMedia('(hover: hover)').matches)
    )
      return;
    const left = cursorX === undefined ? -10 : this.#chart.valToPos(cursorX, 'x');
    this.#chart.setCursor({ left: Number.isFinite(left) ? left : -10, top: 1 });
  }

  #follow({ clientX }: PointerEvent): void {
    if (!this.#chart) return;
    const { left, width } = this.#chart.over.getBoundingClientRect();
    this.#picked = undefined;
    this.viewport.point(
      clientX > left && clientX < left + width ? this.#chart.posToVal(clientX - left, 'x') : undefined,
    );
  }

  /** Thinned readings are drawn fainter, lest their slower zigzag be taken for a change. */
  #ink(chart: uPlot): string | CanvasGradient {
    const { completeFrom, series } = this.picture.plotted;
    const edge = completeFrom !== undefined && series.x[0] < completeFrom ? chart.valToPos(completeFrom, 'x', true) : 0;
    if (!(edge > 0 && edge < Infinity)) return colour('line')();
    const gradient = chart.ctx.createLinearGradient(edge - 1, 0, edge, 0);
    gradient.addColorStop(0, colour('faint')());
    gradient.addColorStop(1, colour('line')());
    return gradient;
  }

  /** Tells the point at the cursor, or else the caption. */
  #describe(): void {
    const { plotted, shades, caption, headline, actions, note, second, bandWord = this.bandWord } = this.picture;
    const { name, label = name, unit, series } = plotted;
    const index = this.#index;
    const [x, y, low, high] = [series.x[index], series.y[index], series.low[index], series.high[index]];
    const text =
      typeof y === 'number'
        ? joined(
            this.scale.tell(x),
            second
              ? `${second.names[0]} ${y} · ${second.names[1]} ${withUnit(second.y[index] ?? '?', unit)}`
              : withUnit(y, unit),
            low !== null && `${bandWord} ${low} to ${high}`,
            shades.find(({ from, to = Infinity }) => from <= x && x <= to)?.label,
          )
        : (caption ?? unit);
    render(this.#title, h('strong', {}, label), headline && h('b', {}, headline), h('span', {}, text), actions);
    render(this.#note, note);
    this.#canvas.setAttribute('aria-label', printable(`Plot of ${label}. ${text}`));
  }

  #obeyKey(event: KeyboardEvent): void {
    const { viewport } = this;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === 'Escape') viewport.zoomTo(undefined);
    if (event.key === '+' || event.key === '=') viewport.zoomIn();
    if (event.key === '-') viewport.zoomOut();
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const { series } = this.picture.plotted;
    const from = this.#index < 0 ? indexAt(series, viewport.range[1] + 1) : this.#index;
    this.#picked = Math.min(
      series.x.length - 1,
      Math.max(indexAt(series, viewport.whole[0]), from + step * (event.shiftKey ? 20 : 1)),
    );
    viewport.point(series.x[this.#picked]);
  }
}

/** A column of plots that follows a changing list of signals. They share their range, zoom and cursor. */
export class Plots {
  readonly element = h('div', { class: 'stack' });
  /** The buttons for those who cannot drag. */
  readonly zoomButtons = h('span', { class: 'segments', role: 'group', 'aria-label': 'Zoom' });
  readonly viewport = new Viewport((isRangeNew) => this.#update(isRangeNew));
  readonly #plots = new Map<string, Plot>();

  /** `bandWord` comes before a band's edges: `usually 3 to 5`. */
  constructor(
    private readonly scale: Scale,
    private readonly bandWord: string = 'usually',
  ) {}

  /** `startOf` says where the range begins, given where the readings do and where they end. */
  show(pictures: readonly Picture[], startOf: (extent: Range) => number = ([first]) => first): this {
    const byKey = new Map(pictures.map((picture) => [picture.key ?? picture.plotted.name, picture]));
    for (const [key, plot] of this.#plots) {
      if (byKey.has(key)) continue;
      plot.destroy();
      this.#plots.delete(key);
    }
    const places = pictures
      .flatMap(({ plotted: { series }, until }) => [series.x[0], series.x.at(-1), until])
      .filter((x) => x !== undefined);
    const end = places.length > 0 ? Math.max(...places) : 0;
    const start = startOf([Math.min(...places), end]);
    this.viewport.whole = [start < end ? start : end - (this.scale.axis === 'time' ? 10 * SECOND : 10), end];
    for (const [index, [key, picture]] of [...byKey].entries()) {
      const plot = this.#plots.get(key) ?? new Plot(picture, this.viewport, this.scale, this.bandWord);
      plot.picture = picture;
      this.#plots.set(key, plot);
      const present = this.element.children[index] ?? null;
      if (present !== plot.element) this.element.insertBefore(plot.element, present);
    }
    this.#update(true);
    return this;
  }

  #update(isDataNew: boolean): void {
    for (const plot of this.#plots.values()) plot.update(isDataNew);
    if (!isDataNew) return;
    const { viewport } = this;
    // Not `disabled`, which would lose the keyboard's place.
    const zoom = (sign: string, name: string, press: () => void, isIdle: boolean): HTMLElement =>
      h('button', { type: 'button', 'aria-label': name, title: name, 'aria-disabled': String(isIdle), press }, sign);
    render(
      this.zoomButtons,
      zoom('+', 'Zoom in', () => viewport.zoomIn(), false),
      zoom('−', 'Zoom out', () => viewport.zoomOut(), !viewport.zoom),
    );
  }
}
