import { axisRatios, sizeOf } from '../../algorithms/regimes/spcm.js';
import { InputError } from '../../core/errors.js';
import { counted, roundForPeople } from '../../core/text.js';
import type { Analysis, Report } from '../analysis.js';
import { type CleanRows, cleanRows } from '../clean-rows.js';
import { type Findings, percent, type TableFigure, timelineFigure } from '../findings.js';
import { spreadText, stretchJson, stretchText } from '../stretch-text.js';
import { channelsOf } from './channels.js';
import { fitHmm, fitWindows } from './models.js';
import { type RegimesOptions, regimesOptions } from './options.js';
import { type Timeline, timelineOf } from './timeline.js';

const FEWEST_ROWS = 20;
const MOST_SIGNALS_SHOWN = 6;
const MOST_STRETCHES_SHOWN = 40;

interface ReportedState {
  readonly id: number;
  readonly regime: number;
  readonly share: number;
  readonly visits: number;
  /** The standard deviations along its principal axes, over the largest; and their geometric mean. */
  readonly axes: number[];
  readonly size: number;
  readonly signals: { name: string; mean: number; spread: number }[];
}

function reportedStates({ states, moments }: Timeline, names: readonly string[]): ReportedState[] {
  const rowCount = moments.grouped([0]).count(0);
  return states.map(({ regime, visits, spectrum }, state) => ({
    ...{ id: state + 1, regime, share: moments.count(state) / rowCount, visits },
    ...{ axes: axisRatios(spectrum), size: sizeOf(spectrum) },
    signals: names.map((name, signal) => ({
      name,
      mean: moments.mean(state, signal),
      spread: moments.deviation(state, signal),
    })),
  }));
}

/** The signals whose level or spread differs most among the states. */
function tellingSignals({ moments }: Timeline): number[] {
  const whole = moments.grouped([0]);
  const gains = Array.from(moments.weights, (_, signal) => {
    const overall = whole.deviation(0, signal);
    let gain = 0;
    for (let state = 0; overall > 0 && state < moments.length; state++) {
      gain -= moments.count(state) * Math.log(moments.deviation(state, signal) / overall + 0.01);
    }
    return overall > 0 ? gain : -Number.MAX_VALUE;
  });
  const ranked = [...gains.keys()].sort((a, b) => gains[b] - gains[a]);
  return ranked.slice(0, MOST_SIGNALS_SHOWN).sort((a, b) => a - b);
}

function stateText({ id, regime, share, visits, axes, signals }: ReportedState, shown: readonly number[]): string[] {
  const width = Math.max(...shown.map((signal) => signals[signal].name.length));
  const shape = axes.length > 1 && axes.length <= MOST_SIGNALS_SHOWN ? `, axes ${axes.join(' : ')}` : '';
  return [
    '',
    `State ${id}, regime ${regime}: ${roundForPeople(100 * share)}% of rows in ${counted(visits, 'visit')}${shape}`,
    ...shown.map((signal) => {
      const { name, mean, spread } = signals[signal];
      return `  ${name.padEnd(width)}  ${roundForPeople(mean, 10 * spread)} ± ${Number(spread.toPrecision(2))}`;
    }),
  ];
}

function labelOf({ id, regime }: ReportedState): string {
  return `state ${id}, regime ${regime}`;
}

function findingsOf(files: readonly CleanRows[], timeline: Timeline, states: readonly ReportedState[]): Findings {
  const byRegime = states.toSorted((a, b) => a.regime - b.regime);
  const regimeCount = byRegime[byRegime.length - 1].regime;
  const shown = tellingSignals(timeline);
  const timelines = timeline.files.map(({ stretches, omitted }, file) => ({
    ...timelineFigure(
      files.length > 1 ? `The states of ${files[file].name}` : 'When it was in each state',
      file,
      byRegime.map(labelOf),
      stretches.map((each) => ({ ...each, label: labelOf(states[each.state - 1]) })),
    ),
    caption: omitted > 0 ? `The last ${omitted} stays are left out.` : undefined,
  }));
  const table: TableFigure = {
    kind: 'table',
    title: 'What each is like',
    caption:
      'A state is a level and a spread. The states of one regime vary in the same shape, whatever their level, size and direction.',
    columns: ['State', 'Share of the rows', 'Visits', ...shown.map((signal) => files[0].signals[signal])],
    rows: byRegime.map((state) => [
      { text: labelOf(state), label: labelOf(state) },
      { text: percent(state.share), bar: state.share },
      String(state.visits),
      ...shown.map((signal) => spreadText(state.signals[signal].mean, state.signals[signal].spread)),
    ]),
  };
  const commonest = states.reduce((best, state) => (state.share > best.share ? state : best));
  const sentence =
    states.length > 1
      ? `The machine went through ${states.length} states, in ${counted(regimeCount, 'regime')}. It spent longest in state ${commonest.id}: ${percent(commonest.share)} of the rows.`
      : 'The machine stayed in one state throughout.';
  return { sentence, figures: [...timelines, table] };
}

function reportOf(files: readonly CleanRows[], timeline: Timeline, { method, maxStates }: RegimesOptions): Report {
  const states = reportedStates(timeline, files[0].signals);
  const regimes = [...new Set(states.map(({ regime }) => regime))].map((id) => {
    const members = states.filter(({ regime }) => regime === id);
    return { id, share: members.reduce((sum, { share }) => sum + share, 0), states: members.map((state) => state.id) };
  });
  const shown = tellingSignals(timeline);
  const lines = [
    `${counted(states.length, 'state')} in ${counted(regimes.length, 'regime')}. A regime's states have one shape, whatever their level, size and direction.`,
    ...states.flatMap((state) => stateText(state, shown)),
    ...timeline.files.flatMap(({ stretches, omitted }, file) => {
      const unshown = omitted + Math.max(0, stretches.length - MOST_STRETCHES_SHOWN);
      return [
        '',
        `${files[file].name}:`,
        ...stretches
          .slice(0, MOST_STRETCHES_SHOWN)
          .map((each) => `  ${labelOf(states[each.state - 1])}  ${stretchText(each, 'row')}`),
        ...(unshown > 0 ? [`  and ${unshown} more; see --format json and --rows`] : []),
      ];
    }),
  ];
  if (method === 'icsc-hmm' && states.length === maxStates && maxStates > 1) {
    lines.push(
      '',
      'That is as many states as --max-states allows. If signals drift, try --differences or analyze segments.',
    );
  }
  return {
    json: {
      ...{ method, regimes, states },
      timeline: timeline.files.flatMap(({ stretches }, file) =>
        stretches.map((each) => ({
          ...stretchJson(each),
          source: files[file].name,
          state: each.state,
          regime: states[each.state - 1].regime,
        })),
      ),
      omittedStretches: timeline.files.reduce((sum, { omitted }) => sum + omitted, 0),
    },
    lines,
    spans: timeline.files.flatMap(({ stretches }, table) =>
      stretches.map(({ startSample, endSample, state }) => ({
        table,
        startSample,
        endSample,
        label: labelOf(states[state - 1]),
      })),
    ),
    findings: () => findingsOf(files, timeline, states),
  };
}

export const regimes: Analysis<RegimesOptions> = {
  summary: "Gives a timeline of a machine's states, and groups those of one shape whatever the sensor's mounting.",
  takesSeveralFiles: true,
  labelsRows: true,
  options: regimesOptions,

  async run(options, { tables, labelRow }): Promise<Report> {
    if (labelRow && tables.length > 1)
      throw new InputError('--rows takes one file; --format json has the timeline of several');
    const short = tables.find(({ rowCount }) => rowCount < FEWEST_ROWS);
    if (short)
      throw new InputError(
        `${short.name} has ${counted(short.rowCount, 'row')}, and finding states takes ${FEWEST_ROWS}`,
      );
    const files = await cleanRows(tables);
    const channels = await channelsOf(files, options.differences);
    const model = await (options.method === 'icsc-hmm' ? fitHmm : fitWindows)(files, channels, options);
    return reportOf(files, await timelineOf(files, model, labelRow), options);
  },
};
