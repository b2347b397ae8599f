import uPlot from 'uplot';
import { printable, roundForPeople } from '../../core/text.js';
import type { Plotted, Shade } from '../api.js';
import { h, render } from './dom.js';
import { joined, type Ruler, withUnit } from './words.js';

const HEIGHT_PX = 180;
const FONT_PX = 11;
const FONT = `${FONT_PX}px system-ui, sans-serif`;
const SHADE_TONES = 8;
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
const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export interface Picture {
  readonly plotted: Plotted;
  readonly shades: readonly Shade[];
  /** Said beside its name while no point is picked. */
  readonly caption?: string;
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
  readonly #sizes = new ResizeObserver(() => this.#chart?.setSize(this.#size));
  readonly #sightings = new IntersectionObserver((entries) => entries.some((e) => e.isIntersecting) && this.#draw(), {
    rootMargin: '800px',
  });
  readonly #listeners = new AbortController();
  #chart: uPlot | undefined;
  #picture: Picture;
  #zoom: [number, number] | undefined;
  /** The point chosen by keyboard. The cursor alone cannot tell apart readings that share a pixel. */
  #picked: number | undefined;

  constructor(
    picture: Picture,
    private readonly ruler: Ruler,
    private readonly bandWord: string,
  ) {
    this.#picture = picture;
    this.element = h('figure', { class: 'card plot' }, this.#title, this.#canvas);
    const { signal } = this.#listeners;
    darkScheme.addEventListener('change', () => this.#chart?.redraw(false), { signal });
    addEventListener('beforeprint', () => this.#draw(), { signal });
    this.#canvas.addEventListener('keydown', (event) => this.#obeyKey(event));
    for (const type of ['blur', 'pointerenter']) this.#canvas.addEventListener(type, () => this.#unpick());
    this.#canvas.addEventListener('dblclick', () => this.#zoomTo(undefined));
    this.#sightings.observe(this.#canvas);
    this.#sizes.observe(this.#canvas);
    this.show(picture);
  }

  show(picture: Picture): void {
    const pickedX = ({ plotted }: Picture): number => plotted.series.x[this.#picked ?? -1];
    if (pickedX(picture) !== pickedX(this.#picture)) this.#picked = undefined;
    this.#picture = picture;
    this.#chart?.setData(this.#data);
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
    const { x, y, low, high } = this.#picture.plotted.series;
    return [x, high, low, y];
  }

  get #size(): { width: number; height: number } {
    return { width: this.#canvas.clientWidth, height: HEIGHT_PX };
  }

  get #range(): [number, number] {
    const { plotted, until = -Infinity } = this.#picture;
    const [first = 0, last = 0] = [plotted.series.x[0], plotted.series.x.at(-1)];
    const end = Math.max(last, until);
    return this.#zoom ?? [end > first ? first : end - (this.ruler.axis === 'time' ? 10 * SECOND : 10), end];
  }

  #draw(): void {
    if (this.#chart) return;
    this.#sightings.disconnect();
    const { axis, timeZone } = this.ruler;
    const look = { stroke: colour('quiet'), font: FONT, ticks: { show: false }, gap: 4 };
    const grid = { stroke: colour('grid'), width: 1 };
    const [stepped, straight] = [uPlot.paths.stepped?.({ align: 1 }), uPlot.paths.linear?.()];
    const paths: uPlot.Series.PathBuilder = (...args) =>
      (this.#picture.plotted.isStepped ? stepped : straight)?.(...args) ?? null;
    const edge = { width: 0, points: { show: false }, paths };
    const options: uPlot.Options = {
      ...this.#size,
      ms: 1,
      ...(timeZone && { tzDate: (timeMs) => uPlot.tzDate(new Date(timeMs), timeZone) }),
      padding: [18, 16, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 8 } },
      scales: { x: { time: axis === 'time', range: () => this.#range } },
      axes: [
        {
          ...look,
          grid: { show: false },
          size: 34,
          space: 84,
          values: axis === 'time' ? TIME_LABELS : (_, rows) => rows.map((row) => (row % 1 ? '' : `row ${row}`)),
        },
        {
          ...look,
          grid,
          space: 28,
          values: (_, ticks) => tickLabels(this.#picture.plotted, ticks),
          size: (_, labels) => Math.max(48, ...(labels ?? []).map(({ length }) => 12 + 0.62 * FONT_PX * length)),
        },
      ],
      series: [
        {},
        edge,
        edge,
        { stroke: (chart) => this.#ink(chart), width: 1.4, paths, points: { size: 4, space: 24 } },
      ],
      bands: [{ series: [1, 2], fill: colour('band') }],
      hooks: {
        drawAxes: [(chart) => this.#paintShades(chart)],
        setCursor: [() => this.#describe()],
        setSelect: [
          (chart) => {
            const { left, width } = chart.select;
            if (width > 0) this.#zoomTo([chart.posToVal(left, 'x'), chart.posToVal(left + width, 'x')]);
            chart.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
          },
        ],
      },
    };
    this.#chart = new uPlot(options, this.#data, this.#canvas);
  }

  #unpick(): void {
    this.#picked = undefined;
    this.#chart?.setCursor({ left: -10, top: -10 });
  }

  #zoomTo(range: [number, number] | undefined): void {
    this.#zoom = range;
    this.#chart?.setData(this.#data);
  }

  #paintShades(chart: uPlot): void {
    const { ctx, bbox } = chart;
    const pixel = devicePixelRatio;
    const [start, end] = [bbox.left, bbox.left + bbox.width];
    ctx.save();
    ctx.font = FONT.replace(/^\d+/, String(FONT_PX * pixel));
    ctx.textAlign = 'left';
    ctx.textBaseline = 'bottom';
    for (const { from, to, label, tone } of this.#picture.shades) {
      const left = Math.max(start, chart.valToPos(from, 'x', true));
      const right = to === undefined ? end : Math.min(end, chart.valToPos(to, 'x', true));
      if (right < left) continue;
      const isIncident = typeof tone === 'string';
      const width = Math.max(right - left, isIncident ? 3 * pixel : 0);
      ctx.fillStyle = colour(isIncident ? tone : `tone-${tone % SHADE_TONES}`)();
      ctx.globalAlpha = 0.11;
      ctx.fillRect(left, bbox.top, width, bbox.height);
      ctx.globalAlpha = 1;
      ctx.fillRect(left, bbox.top - 2 * pixel, width, 2 * pixel);
      const text = printable(label);
      if (ctx.measureText(text).width + 4 * pixel < width) ctx.fillText(text, left, bbox.top - 4 * pixel);
    }
    ctx.restore();
  }

  /** Thinned readings are drawn fainter, lest their slower zigzag be taken for a change. */
  #ink(chart: uPlot): string | CanvasGradient {
    const { completeFrom, series } = this.#picture.plotted;
    const edge = completeFrom !== undefined && series.x[0] < completeFrom ? chart.valToPos(completeFrom, 'x', true) : 0;
    if (!(edge > 0 && edge < Infinity)) return colour('line')();
    const gradient = chart.ctx.createLinearGradient(edge - 1, 0, edge, 0);
    gradient.addColorStop(0, colour('faint')());
    gradient.addColorStop(1, colour('line')());
    return gradient;
  }

  /** Tells the picked point, or else the caption. */
  #describe(): void {
    const { plotted, shades, caption } = this.#picture;
    const { name, unit, series } = plotted;
    const index = this.#picked ?? this.#chart?.cursor.idx ?? -1;
    const [x, y, low, high] = [series.x[index], series.y[index], series.low[index], series.high[index]];
    const text =
      typeof y === 'number'
        ? joined(
            this.ruler.tell(x),
            withUnit(y, unit),
            low !== null && `${this.bandWord} ${low} to ${high}`,
            shades.find(({ from, to = Infinity }) => from <= x && x <= to)?.label,
          )
        : (caption ?? unit);
    render(this.#title, h('strong', {}, name), h('span', {}, text));
    this.#canvas.setAttribute('aria-label', printable(`Plot of ${name}. ${text}`));
  }

  #obeyKey(event: KeyboardEvent): void {
    const chart = this.#chart;
    if (event.key === 'Escape') this.#zoomTo(undefined);
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    if (!chart || step === undefined || event.altKey) return;
    event.preventDefault();
    const { x } = this.#picture.plotted.series;
    const from = this.#picked ?? chart.cursor.idx ?? x.length;
    this.#picked = Math.max(0, Math.min(x.length - 1, from + step * (event.shiftKey ? 20 : 1)));
    chart.setCursor({ left: chart.valToPos(x[this.#picked], 'x'), top: 1 });
  }
}

/** A column of plots that follows a changing list of signals. */
export class Plots {
  readonly element = h('div', { class: 'stack' });
  readonly #plots = new Map<string, Plot>();

  /** `bandWord` comes before a band's edges: `usually 3 to 5`. */
  constructor(
    private readonly ruler: Ruler,
    private readonly bandWord: string = 'usually',
  ) {}

  show(pictures: readonly Picture[]): this {
    for (const [name, plot] of this.#plots) {
      if (pictures.some(({ plotted }) => plotted.name === name)) continue;
      plot.destroy();
      this.#plots.delete(name);
    }
    for (const [index, picture] of pictures.entries()) {
      const known = this.#plots.get(picture.plotted.name);
      known?.show(picture);
      const plot = known ?? new Plot(picture, this.ruler, this.bandWord);
      this.#plots.set(picture.plotted.name, plot);
      const present = this.element.children[index] ?? null;
      if (present !== plot.element) this.element.insertBefore(plot.element, present);
    }
    return this;
  }
}
