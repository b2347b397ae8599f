import { Cells } from '../../algorithms/segmentation/cells.js';
import { counted, roundForPeople } from '../../core/text.js';
import { quantityText } from '../../detectors/common/wording.js';
import type { SignalLabel } from '../../detectors/detector.js';
import type { Report } from '../analysis.js';
import { type Findings, inWords, type PiecesFigure } from '../findings.js';
import { stretchJson, stretchText } from '../stretch-text.js';
import type { Measured } from './measure.js';

/** One file or live device. */
export interface Source extends Measured {
  readonly name: string;
  readonly signals: readonly SignalLabel[];
  /** By signal, if some were not there from the start. */
  readonly appearedMs?: readonly number[];
  readonly isCapped: boolean;
  readonly glitches?: number;
}

const MOST_SIGNALS_SHOWN = 6;
const MOST_CHARTS = 24;
/** A signal is named at a border if the evidence for it is this many times ln n, and this share of the strongest. */
const LEAST_EVIDENCE = 3;
const LEAST_SHARE = 0.1;
/** Of the variance of both sides together. It keeps an exact fit from being infinite evidence. */
const LEAST_NOISE_SHARE = 1e-4;
const HOUR_MS = 3_600_000;

/** The signals whose line or spread differs from the segment before, the clearest first. */
function changedSignals(lines: Cells, segment: number): number[] {
  if (segment === 0) return [];
  const both = new Cells(1, lines.weights);
  both.setUnion(0, lines, segment - 1, segment + 1);
  const evidence = Array.from(lines.weights, (_, signal) => {
    const floor = (LEAST_NOISE_SHARE * both.squares(0, signal)) / both.count(0);
    const misfit = (cells: Cells, cell: number): number =>
      cells.count(cell) * Math.log(cells.channelResidual(cell, signal) / cells.count(cell) + floor);
    return floor > 0 ? misfit(both, 0) - misfit(lines, segment - 1) - misfit(lines, segment) : 0;
  });
  const least = Math.max(LEAST_EVIDENCE * Math.log(both.count(0)), LEAST_SHARE * Math.max(...evidence));
  return [...evidence.keys()].filter((signal) => evidence[signal] > least).sort((a, b) => evidence[b] - evidence[a]);
}

/** The share of the error of one straight line that the segments remove, for the signal where it is largest. */
function explainedShare({ lines }: Measured): number {
  const whole = lines.grouped([0]);
  const shares = lines.weights.map((_, signal) => {
    const left = lines.totalResidual(signal);
    const before = whole.channelResidual(0, signal);
    return before > left ? 1 - left / before : 0;
  });
  return Math.max(...shares);
}

function presentSignals({ signals, appearedMs, stretches }: Source, segment: number): number[] {
  return [...signals.keys()].filter((signal) => !appearedMs || appearedMs[signal] <= stretches[segment].endMs);
}

function courseText(lines: Cells, segment: number, signal: number, unit: string): string {
  const { start, end, spread } = lines.line(segment, signal);
  const change = Math.abs(end - start);
  // What rounding leaves of an exact line is no spread.
  const noise = spread > 1e-6 * change ? spread : 0;
  const scale = 10 * noise || change || undefined;
  const scatter = noise > 0 ? ` ± ${Number(noise.toPrecision(2))}` : '';
  if (change <= noise) return `steady at ${quantityText(lines.mean(segment, signal), unit, scale)}${scatter}`;
  const course = `from ${roundForPeople(start, scale)} to ${quantityText(end, unit, scale)}`;
  return `${end > start ? 'rising' : 'falling'} ${course}${scatter}`;
}

function sourceText(source: Source, noun: string): string[] {
  const { name, signals, lines, stretches, isCapped, glitches } = source;
  const count = stretches[stretches.length - 1].endSample - stretches[0].startSample + 1;
  const found = lines.length > 1 ? counted(lines.length, 'segment') : 'one segment';
  const text = [`${name}: ${found} in ${counted(count, noun)} of ${counted(signals.length, 'signal')}`];
  const changes = stretches.map((_, segment) => changedSignals(lines, segment));
  for (const [segment, stretch] of stretches.entries()) {
    const changed = changes[segment];
    const present = presentSignals(source, segment);
    const chosen = [...new Set([...changed, ...changes.flat(), ...present])];
    const shown = chosen
      .filter((signal) => present.includes(signal))
      .slice(0, MOST_SIGNALS_SHOWN)
      .sort((a, b) => a - b);
    const width = Math.max(...shown.map((signal) => signals[signal].name.length));
    text.push('', `${stretch.phase}. ${stretchText(stretch, noun)}`);
    for (const signal of shown) {
      const { name: label, unit } = signals[signal];
      const mark = changed.includes(signal) ? '*' : ' ';
      text.push(`  ${mark} ${label.padEnd(width)}  ${courseText(lines, segment, signal, unit)}`);
    }
  }
  const notes = [
    lines.length > 1 && '* changed at the start of the segment; ± is the standard deviation about the line.',
    signals.length > MOST_SIGNALS_SHOWN && 'Only some signals are shown; --format json has them all.',
    isCapped && 'The data support more segments than these; raise --max-segments to see them.',
    glitches && `Lone glitches were left out: ${counted(glitches, 'value')}.`,
  ].filter((note) => typeof note === 'string');
  return notes.length > 0 ? [...text, '', ...notes] : text;
}

function segmentsJson(source: Source): object[] {
  const { name, signals, lines, stretches } = source;
  return stretches.map((stretch, segment) => ({
    ...stretchJson(stretch),
    source: name,
    phase: stretch.phase,
    changed: changedSignals(lines, segment).map((signal) => signals[signal].name),
    signals: presentSignals(source, segment).map((signal) => ({
      name: signals[signal].name,
      mean: lines.mean(segment, signal),
      ...lines.line(segment, signal),
      slopePerHour: HOUR_MS * lines.slope(segment, signal),
    })),
  }));
}

function piecesFigure(source: Source, table: number, mostSignals: number, isOnly: boolean): PiecesFigure {
  const { name, signals, lines, stretches } = source;
  const changes = stretches.map((_, segment) => changedSignals(lines, segment));
  const shown = [...new Set([...mostChanged(source), ...signals.keys()])].slice(0, mostSignals);
  return {
    kind: 'pieces',
    title: isOnly ? 'The segments' : `The segments of ${name}`,
    caption:
      shown.length < signals.length
        ? `The ${shown.length} of ${signals.length} signals that change most often.`
        : undefined,
    table,
    signals: shown.map((signal) => ({
      name: signals[signal].name,
      pieces: stretches.map(({ startSample, endSample, phase }, segment) => ({
        ...{ startSample, endSample, label: `segment ${phase}`, hasChanged: changes[segment].includes(signal) },
        ...lines.line(segment, signal),
      })),
    })),
  };
}

/** The signals that change at any border, those that do at most of them first. */
function mostChanged({ lines, stretches }: Source): number[] {
  const changes = stretches.flatMap((_, segment) => changedSignals(lines, segment));
  const countOf = (signal: number): number => changes.filter((each) => each === signal).length;
  return [...new Set(changes)].sort((a, b) => countOf(b) - countOf(a));
}

function segmentsFindings(sources: readonly Source[]): Findings {
  const [first] = sources;
  const count = Math.max(...sources.map(({ stretches }) => stretches.length));
  const subject = sources.length > 1 ? `The ${sources.length} files fall` : 'The history falls';
  const changed = mostChanged(first).map((signal) => first.signals[signal].name);
  const who = first.signals.length > 1 && changed.length > 0 ? ` What changes is ${inWords(changed)}.` : '';
  const mostSignals = Math.max(1, Math.min(MOST_SIGNALS_SHOWN, Math.floor(MOST_CHARTS / sources.length)));
  return {
    sentence:
      count > 1
        ? `${subject} into ${count} segments, each with its own level and slope.${who}`
        : 'Nothing changes enough to begin a new segment: one straight line describes each signal.',
    figures: sources.map((source, table) => piecesFigure(source, table, mostSignals, sources.length === 1)),
  };
}

export function segmentsReport(method: string, sources: readonly Source[], noun: 'row' | 'reading'): Report {
  return {
    json: {
      method,
      sources: sources.map((source) => {
        const { name, isCapped, glitches } = source;
        return { name, explainedShare: explainedShare(source), isCapped, glitches };
      }),
      segments: sources.flatMap(segmentsJson),
    },
    lines: sources.flatMap((source) => ['', ...sourceText(source, noun)]).slice(1),
    findings: () => segmentsFindings(sources),
    spans: sources.flatMap(({ stretches }, table) =>
      stretches.map(({ startSample, endSample, phase }) => ({
        table,
        startSample,
        endSample,
        label: `segment ${phase}`,
      })),
    ),
  };
}
