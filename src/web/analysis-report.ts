import type { Span } from '../analysis/analysis.js';
import type { Figure, Findings } from '../analysis/findings.js';
import type { Table } from '../core/table.js';
import type { Axis, ReportData, ReportSection, Series, Shade } from './api.js';
import { tableScale } from './pictures/axes.js';
import type { Ruling } from './pictures/charts.js';
import { draw, needsOf } from './pictures/draw.js';
import { MOST_REPORT_PLOTS, THINNED_NOTE } from './report-limits.js';
import { Thinning } from './thinning.js';

/** More than a plot has pixels for. */
const MOST_SHADES = 2000;
/** As many as the style sheet has. */
const TONES = 8;

/** Rows go by their times if they have any, and those never go back. */
async function axisOf(table: Table, hasTimes: boolean): Promise<Axis> {
  let latestMs = -Infinity;
  let isOrdered = hasTimes;
  if (hasTimes) {
    await table.scan(({ timeMs }) => {
      if (timeMs < latestMs) isOrdered = false;
      latestMs = timeMs;
    });
  }
  return isOrdered ? 'time' : 'row';
}

async function sectionOf(
  table: Table & { hasTimes: boolean },
  spans: readonly Span[],
  mostPlots: number,
  toneOf: (label: string) => number,
  needs: ReturnType<typeof needsOf>,
  timeZone: string,
): Promise<{ section: ReportSection; notes: string[]; ruling: Ruling }> {
  const axis = await axisOf(table, table.hasTimes);
  const signals = table.signals.slice(0, mostPlots);
  const drawn = new Set([...signals, ...needs.signals]);
  const thinnings = new Map([...drawn].map((name) => [table.signals.indexOf(name), new Thinning()]));
  const seriesOf = (name: string): Series => (thinnings.get(table.signals.indexOf(name)) as Thinning).series();
  const shaded = spans
    .toSorted((a, b) => b.endSample - b.startSample - (a.endSample - a.startSample))
    .slice(0, MOST_SHADES)
    .sort((a, b) => a.startSample - b.startSample);
  // A stretch reaches to the start of the next row, so that neighbours touch.
  const ends = shaded.flatMap(({ startSample, endSample }) => [startSample, endSample + 1]);
  const places = new Map([0, ...ends, ...needs.samples].map((row) => [row, 0]));
  let latestX = 0;
  await table.scan(({ sample, timeMs, values }) => {
    latestX = axis === 'time' ? timeMs : sample;
    if (places.has(sample)) places.set(sample, latestX);
    for (const [column, thinning] of thinnings) {
      if (Number.isFinite(values[column])) thinning.add(latestX, values[column]);
    }
  });
  const placeOf = (sample: number): number => (sample < table.rowCount ? (places.get(sample) as number) : latestX);
  const shades = shaded.map(
    ({ startSample, endSample, label }): Shade => ({
      from: placeOf(startSample),
      to: placeOf(endSample + 1),
      label,
      tone: toneOf(label),
    }),
  );
  const plots = signals.map((name) => ({
    name,
    unit: '',
    isStepped: false,
    series: seriesOf(name),
  }));
  const notes = [
    signals.length < table.signals.length &&
      `${table.name}: the first ${signals.length} of ${table.signals.length} signals are plotted; choose with --columns.`,
    shaded.length < spans.length &&
      `${table.name}: the longest ${shaded.length} of ${spans.length} stretches are shaded.`,
    [...thinnings.values()].some(({ isThinned }) => isThinned) && THINNED_NOTE,
  ];
  return {
    section: { name: table.name, axis, plots, shades },
    notes: notes.filter((note) => note !== false),
    ruling: { scale: tableScale(axis, placeOf(0), latestX, timeZone), placeOf, seriesOf },
  };
}

/** An analysis's pictures, and each table's signals with the stretches that it found. A label has one colour in all. */
export async function analysisPlots(
  tables: readonly (Table & { hasTimes: boolean })[],
  spans: readonly Span[],
  findings?: Findings,
  timeZone: string = 'UTC',
): Promise<Pick<ReportData, 'sections' | 'notes' | 'pictures'>> {
  const figures: readonly Figure[] = findings?.figures ?? [];
  const rulings: Ruling[] = [];
  const tones = new Map<string, number>();
  const toneOf = (label: string): number => tones.set(label, tones.get(label) ?? tones.size).get(label) as number;
  const sections: ReportSection[] = [];
  const notes = new Set<string>();
  for (const [index, table] of tables.entries()) {
    const own = spans.filter((span) => (span.table ?? 0) === index);
    const made = await sectionOf(
      table,
      own,
      Math.ceil(MOST_REPORT_PLOTS / tables.length),
      toneOf,
      needsOf(figures, index),
      timeZone,
    );
    rulings.push(made.ruling);
    sections.push(made.section);
    for (const note of made.notes) notes.add(note);
  }
  const pictures = findings && draw(findings, rulings, (label) => `tone-${toneOf(label) % TONES}`);
  return { sections, notes: [...notes], pictures };
}
