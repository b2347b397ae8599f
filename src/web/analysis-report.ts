import type { Span } from '../analysis/analysis.js';
import type { Table } from '../core/table.js';
import type { Axis, ReportData, ReportSection, Shade } from './api.js';
import { MOST_REPORT_PLOTS, THINNED_NOTE } from './report-limits.js';
import { Thinning } from './thinning.js';

/** More than a plot has pixels for. */
const MOST_SHADES = 2000;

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
): Promise<{ section: ReportSection; notes: string[] }> {
  const axis = await axisOf(table, table.hasTimes);
  const signals = table.signals.slice(0, mostPlots);
  const thinnings = signals.map(() => new Thinning());
  const shaded = spans
    .toSorted((a, b) => b.endSample - b.startSample - (a.endSample - a.startSample))
    .slice(0, MOST_SHADES)
    .sort((a, b) => a.startSample - b.startSample);
  // A stretch reaches to the start of the next row, so that neighbours touch.
  const places = new Map(
    shaded.flatMap(({ startSample, endSample }) => [startSample, endSample + 1].map((row) => [row, 0])),
  );
  let latestX = 0;
  await table.scan(({ sample, timeMs, values }) => {
    latestX = axis === 'time' ? timeMs : sample;
    if (places.has(sample)) places.set(sample, latestX);
    for (const [column, thinning] of thinnings.entries()) {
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
  const plots = signals.map((name, column) => ({
    name,
    unit: '',
    isStepped: false,
    series: thinnings[column].series(),
  }));
  const notes = [
    signals.length < table.signals.length &&
      `${table.name}: the first ${signals.length} of ${table.signals.length} signals are plotted; choose with --columns.`,
    shaded.length < spans.length &&
      `${table.name}: the longest ${shaded.length} of ${spans.length} stretches are shaded.`,
    thinnings.some(({ isThinned }) => isThinned) && THINNED_NOTE,
  ];
  return { section: { name: table.name, axis, plots, shades }, notes: notes.filter((note) => note !== false) };
}

/** Each table's signals, with the stretches that an analysis has found shaded alike wherever their labels are. */
export async function analysisPlots(
  tables: readonly (Table & { hasTimes: boolean })[],
  spans: readonly Span[],
): Promise<Pick<ReportData, 'sections' | 'notes'>> {
  const tones = new Map<string, number>();
  const toneOf = (label: string): number => tones.set(label, tones.get(label) ?? tones.size).get(label) as number;
  const sections: ReportSection[] = [];
  const notes = new Set<string>();
  for (const [index, table] of tables.entries()) {
    const own = spans.filter((span) => (span.table ?? 0) === index);
    const made = await sectionOf(table, own, Math.ceil(MOST_REPORT_PLOTS / tables.length), toneOf);
    sections.push(made.section);
    for (const note of made.notes) notes.add(note);
  }
  return { sections, notes: [...notes] };
}
