// What is painted on a plot beside its line and band.
import type uPlot from 'uplot';
import { printable } from '../../core/text.js';
import type { IncidentPlot, Shade } from '../api.js';

export const FONT_PX = 11;
export const FONT = `${FONT_PX}px system-ui, sans-serif`;
const SHADE_TONES = 8;

export const colour = (name: string) => (): string => getComputedStyle(document.body).getPropertyValue(`--${name}`);

export interface Marks {
  readonly shades: readonly Shade[];
  readonly limits?: readonly number[];
  readonly mark?: IncidentPlot['mark'];
  /** A stretch of the x axis to compare with, such as the usual length of a cycle. */
  readonly gauge?: { readonly length: number; readonly label: string };
}

/** Paints in the chart's own pixels, and leaves out a label that would be printed over another. */
class Painter {
  readonly pixel = devicePixelRatio;
  readonly start: number;
  readonly end: number;
  readonly #labels: { left: number; right: number; bottom: number }[] = [];

  constructor(readonly chart: uPlot) {
    this.start = chart.bbox.left;
    this.end = chart.bbox.left + chart.bbox.width;
  }

  x(value: number): number {
    return this.chart.valToPos(value, 'x', true);
  }

  y(value: number): number {
    return this.chart.valToPos(value, 'y', true);
  }

  label(given: string, wantedLeft: number, bottom: number, tone: string): void {
    const { ctx } = this.chart;
    const text = printable(given);
    ctx.font = FONT.replace(/^\d+/, String(FONT_PX * this.pixel));
    const { width } = ctx.measureText(text);
    const left = Math.max(this.start, Math.min(wantedLeft, this.end - width));
    const right = left + width + 6 * this.pixel;
    const isCovered = this.#labels.some(
      (other) => left < other.right && other.left < right && Math.abs(other.bottom - bottom) < FONT_PX * this.pixel,
    );
    if (isCovered) return;
    this.#labels.push({ left, right, bottom });
    Object.assign(ctx, { textAlign: 'left', textBaseline: 'bottom', lineJoin: 'round', lineWidth: 3 * this.pixel });
    Object.assign(ctx, { strokeStyle: colour('card')(), fillStyle: colour(tone)() });
    ctx.strokeText(text, left, bottom);
    ctx.fillText(text, left, bottom);
  }

  /** Each line is x, y, x, y. */
  lines(tone: string, lines: readonly number[][], isDashed: boolean = false): void {
    const { ctx } = this.chart;
    Object.assign(ctx, { strokeStyle: colour(tone)(), lineWidth: 1.5 * this.pixel });
    ctx.setLineDash(isDashed ? [5 * this.pixel, 4 * this.pixel] : []);
    ctx.beginPath();
    for (const [fromX, fromY, toX, toY] of lines) {
      ctx.moveTo(fromX, fromY);
      ctx.lineTo(toX, toY);
    }
    ctx.stroke();
    ctx.setLineDash([]);
  }
}

function paintShades(painter: Painter, shades: readonly Shade[]): void {
  const { chart, pixel, start, end } = painter;
  const { ctx, bbox } = chart;
  for (const { from, to, label, tone } of shades) {
    const left = Math.max(start, painter.x(from));
    const right = to === undefined ? end : Math.min(end, painter.x(to));
    if (right < left) continue;
    const isIncident = typeof tone === 'string';
    const width = Math.max(right - left, isIncident ? 3 * pixel : 0);
    const name = isIncident ? tone : `tone-${tone % SHADE_TONES}`;
    ctx.fillStyle = colour(name)();
    ctx.globalAlpha = 0.11;
    ctx.fillRect(left, bbox.top, width, bbox.height);
    ctx.globalAlpha = 1;
    ctx.fillRect(left, bbox.top - 2 * pixel, width, 2 * pixel);
    if (isIncident || (0.6 * label.length * FONT_PX + 4) * pixel < width)
      painter.label(label, left, bbox.top - 4 * pixel, name);
  }
}

function paintMark(painter: Painter, { x, y, low, high }: NonNullable<Marks['mark']>): void {
  const { chart, pixel } = painter;
  const [at, top, bottom, reach] = [painter.x(x), painter.y(high), painter.y(low), 5 * pixel];
  if (at < painter.start - pixel || at > painter.end + pixel) return;
  painter.lines('well', [
    [at, top, at, bottom],
    [at - reach, top, at + reach, top],
    [at - reach, bottom, at + reach, bottom],
  ]);
  chart.ctx.fillStyle = colour('critical')();
  chart.ctx.beginPath();
  chart.ctx.arc(at, painter.y(y), 3.5 * pixel, 0, 2 * Math.PI);
  chart.ctx.fill();
}

export function paintMarks(chart: uPlot, { shades, limits = [], mark, gauge }: Marks): void {
  const painter = new Painter(chart);
  const { pixel, start, end } = painter;
  const { top, height } = chart.bbox;
  chart.ctx.save();
  paintShades(painter, shades);
  for (const limit of limits) {
    const y = painter.y(limit);
    if (!(y >= top && y <= top + height)) continue;
    painter.lines('critical', [[start, y, end, y]], true);
    painter.label(`limit ${limit}`, start + 4 * pixel, y - 2 * pixel, 'critical');
  }
  if (mark) paintMark(painter, mark);
  const length = gauge ? painter.x(gauge.length) - painter.x(0) : 0;
  if (gauge && length > 0 && length < end - start) {
    const [y, tick] = [top + height - 5 * pixel, 3 * pixel];
    const [left, right] = [start + 4 * pixel, start + 4 * pixel + length];
    painter.lines('well', [
      [left, y, right, y],
      [left, y - tick, left, y + tick],
      [right, y - tick, right, y + tick],
    ]);
    painter.label(gauge.label, right + 6 * pixel, y + 6 * pixel, 'well');
  }
  chart.ctx.restore();
}
