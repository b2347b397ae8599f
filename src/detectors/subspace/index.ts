import { largestIndices } from '../../algorithms/sparse-pca/shrinkage.js';
import type { Band, Details } from '../../core/alert.js';
import { type Snapshot, snapshot } from '../../core/snapshot.js';
import { bandText, possibleBand, quantityText, scaleOf } from '../common/wording.js';
import type {
  DeviceDetector,
  DeviceDetectorDefinition,
  Evidence,
  Explanation,
  Frame,
  SignalLabel,
} from '../detector.js';
import { averageOf, BAND_DEVIATIONS, findCulprits, MOST_CULPRITS, REPAIR_SWEEPS } from './culprits.js';
import { SMOOTHING } from './departure-scales.js';
import { GroupedModel } from './grouped-model.js';
import { trackerFor } from './learners.js';
import { BIAS, DRIFT, HOTELLING, Monitor, RECENT_ROUNDS, SPE } from './monitor.js';
import { type SubspaceOptions, subspaceOptions } from './options.js';
import { DRIFT_SMOOTHING } from './reference.js';

/** What `describe` lists of the pairs that go together. */
const MOST_PAIRS = 12;
const MOST_PAIRED_SIGNALS = 64;
const LEAST_PAIR_CORRELATION = 0.5;

function around(label: SignalLabel, centre: number, deviation: number): Band {
  return possibleBand(label, { low: centre - BAND_DEVIATIONS * deviation, high: centre + BAND_DEVIATIONS * deviation });
}

/** A switch has no band, and its average is a share of the time. */
function explainSwitch(blame: number[], signals: readonly SignalLabel[], isOn: boolean, how: string): Explanation {
  return { summary: `${signals[blame[0]].name} is ${isOn ? 'on' : 'off'} ${how}`, blame, observed: Number(isOn) };
}

/** The few signals whose sizes are at least half the largest. */
function foremost(sizes: Float64Array): number[] {
  const ranked = largestIndices(sizes, MOST_CULPRITS);
  return ranked.filter((signal) => Math.abs(sizes[signal]) >= Math.abs(sizes[ranked[0]]) / 2);
}

function namesOf(chosen: readonly number[], signals: readonly SignalLabel[]): string {
  const names = chosen.map((signal) => signals[signal].name);
  return [names.slice(0, -1).join(', '), names.at(-1)].filter(Boolean).join(' and ');
}

class SubspaceDetector implements DeviceDetector {
  private readonly monitor: Monitor;
  readonly #tracker: string;
  /** The engine's own array, from the latest update. Only for `explain`, which follows that at once. */
  #resolutions: Float64Array = new Float64Array(0);

  constructor(options: SubspaceOptions, width: number, seed: number) {
    this.monitor = new Monitor(options, width, seed);
    this.#tracker = trackerFor(options, width);
  }

  update(frame: Frame, evidence: Evidence): void {
    this.#resolutions = frame.resolutions;
    this.monitor.update(frame, evidence);
  }

  accept(): void {
    this.monitor.accept();
  }

  describe(signals: readonly SignalLabel[]): Details {
    const { monitor } = this;
    const related = [...signals.keys()].filter((signal) => monitor.isRelated(signal));
    const paired = related.slice(0, MOST_PAIRED_SIGNALS);
    const pairs = paired
      .flatMap((first, at) =>
        paired.slice(at + 1).map((second) => ({
          signals: [signals[first].name, signals[second].name],
          usualCorrelation: monitor.model.correlation(first, second),
        })),
      )
      .filter(({ usualCorrelation }) => Math.abs(usualCorrelation) >= LEAST_PAIR_CORRELATION)
      .sort((a, b) => Math.abs(b.usualCorrelation) - Math.abs(a.usualCorrelation))
      .slice(0, MOST_PAIRS);
    const names = related.map((signal) => signals[signal].name);
    return { tracker: this.#tracker, factors: monitor.model.rank, related: names, pairs };
  }

  idleReason(): string | undefined {
    return this.monitor.idleReason;
  }

  /** The band that the other signals imply for the first of `unknown`, whose own values are not used. For the page. */
  implied(values: Float64Array, unknown: readonly number[], resolution = 0): Band | undefined {
    const { monitor } = this;
    const { model } = monitor;
    const [signal] = unknown;
    if (!(model.scale[signal] > 0)) return undefined;
    const z = new Float64Array(values.length);
    const isUnknown = new Uint8Array(values.length);
    model.standardise(values, z);
    for (const each of unknown) [z[each], isUnknown[each]] = [0, 1];
    model.fill(z, isUnknown, REPAIR_SWEEPS);
    const unit = monitor.residualUnit(signal);
    const reach = BAND_DEVIATIONS * unit * monitor.residuals.deviation(signal, resolution / unit);
    const centre = model.centre[signal] + model.scale[signal] * z[signal];
    return { low: centre - reach, high: centre + reach };
  }

  explain(channel: number, signals: readonly SignalLabel[]): Explanation {
    if (channel === SPE || channel === BIAS) return this.#explainRelation(signals);
    if (channel !== DRIFT) return this.#explainLevels(signals, channel === HOTELLING);
    const blame = foremost(Float64Array.from(signals, (_, signal) => this.monitor.reference.growth(signal)));
    return {
      summary: `the way that ${namesOf(blame, signals)} ${blame.length > 1 ? 'follow' : 'follows'} the other signals has slowly changed`,
      blame,
    };
  }

  #explainRelation(signals: readonly SignalLabel[]): Explanation {
    const { monitor } = this;
    const deviations = this.#resolutions.map((resolution, signal) => {
      const unit = monitor.residualUnit(signal);
      return unit * monitor.residuals.deviation(signal, resolution / unit);
    });
    const weights = deviations.map((deviation, signal) =>
      monitor.isRelated(signal) && deviation > 0 ? 1 / deviation : 0,
    );
    const culprits = findCulprits(monitor.model, monitor.recentRounds, weights);
    const [first, ...others] = culprits;
    const { name, unit } = signals[first.signal];
    const blame = culprits.map(({ signal }) => signal);
    if (signals[first.signal].isSwitch)
      return explainSwitch(
        blame,
        signals,
        first.observed > first.implied,
        'when the other signals say that it should not be',
      );
    const expected = around(
      signals[first.signal],
      first.implied,
      first.isAverage
        ? monitor.residualUnit(first.signal) * monitor.residuals.averageDeviation(first.signal, 0)
        : deviations[first.signal],
    );
    const scale = scaleOf(first.observed, expected);
    const peers = signals.filter((_, signal) => weights[signal] > 0 && signal !== first.signal);
    const [whom, imply] = peers.length === 1 ? [peers[0].name, 'which implies'] : ['the other signals', 'which imply'];
    const reads = `it ${first.isAverage ? 'averaged' : 'read'} ${quantityText(first.observed, unit, scale)}`;
    const also =
      others.length > 0
        ? `; ${namesOf(
            others.map(({ signal }) => signal),
            signals,
          )} ${others.length > 1 ? 'are' : 'is'} also off`
        : '';
    return {
      summary: `${name} disagrees with ${whom}, ${imply} ${bandText(expected, unit, scale)}: ${reads}${also}`,
      blame,
      observed: first.observed,
      expected,
      details: {
        tracker: this.#tracker,
        culprits: culprits.map(({ signal, observed, implied }) => ({
          signal: signals[signal].name,
          observed,
          implied,
        })),
      },
    };
  }

  #explainLevels(signals: readonly SignalLabel[], isSwing: boolean): Explanation {
    const { model, levels, recentRounds, rounds } = this.monitor;
    const sizes = this.#resolutions.map((resolution, signal) => {
      if (rounds.isMissing[signal]) return 0;
      if (!isSwing) return levels.lean(signal, resolution);
      return Math.hypot(...recentRounds.map((z) => z[signal])) / levels.doubt(signal);
    });
    const blame = foremost(sizes);
    const [first, ...others] = blame;
    const { name, unit } = signals[first];
    const centre = model.centre[first];
    const deviation = levels.deviation(first, this.#resolutions[first]);
    const recent = Float64Array.from(recentRounds, (z) => z[first]);
    const size = isSwing ? recent[largestIndices(recent, 1)[0]] : averageOf(recentRounds, first);
    const observed = model.scale[first] > 0 ? centre + model.scale[first] * size : rounds.values[first];
    if (signals[first].isSwitch)
      return explainSwitch(blame, signals, observed > centre, 'for more of the time than usual');
    const expected = isSwing
      ? around(signals[first], centre, deviation)
      : around(signals[first], centre + levels.anchor(first), levels.averageDeviation(first, this.#resolutions[first]));
    const scale = scaleOf(observed, expected);
    const verb = isSwing ? 'swung to' : 'is averaging';
    const also = others.length > 0 ? `; ${namesOf(others, signals)} moved too` : '';
    const summary = `${name} ${verb} ${quantityText(observed, unit, scale)}, usually ${bandText(expected, unit, scale)}${also}`;
    return { summary, blame, observed, expected };
  }
}

/** In version 1, a tracker that follows only the largest components had no groups. Those are now learned beside it. */
function withGroups(saved: Snapshot): Snapshot {
  const { monitor } = saved as { monitor: { model: { centre: Float64Array; variances: Float64Array } } };
  const { model } = monitor;
  if (model.variances.length === model.centre.length) return saved;
  const grouped = snapshot(new GroupedModel(model.centre.length, model.variances.length)) as object;
  const { isFitted } = monitor as { isFitted?: boolean };
  return { monitor: { ...monitor, model: { ...grouped, ...model, isSettled: Boolean(isFitted) } } };
}

const shareOfLimit = { judgement: 'high', isStandardised: true, floor: 1 } as const;

export const subspace: DeviceDetectorDefinition<SubspaceOptions> = {
  name: 'subspace',
  summary: 'Signals that stop agreeing with each other, and which of them are to blame.',
  scope: 'device',
  minSignals: 2,
  version: 2,
  migrate: withGroups,
  onByDefault: true,
  isSwappable: true,
  channels: [
    { name: 'spe', kind: 'relation', ...shareOfLimit, lagReadings: RECENT_ROUNDS },
    { name: 'bias', kind: 'relation', ...shareOfLimit, lagReadings: SMOOTHING },
    { name: 't2', kind: 'pattern', ...shareOfLimit, lagReadings: RECENT_ROUNDS },
    // A signal that wanders by itself leans farther than its short past suggests.
    { name: 'shift', kind: 'level-shift', ...shareOfLimit, floor: 1.15, lagReadings: SMOOTHING },
    { name: 'drift', kind: 'relation', ...shareOfLimit, lagReadings: DRIFT_SMOOTHING },
  ],
  options: subspaceOptions,
  caveat(options, width): string | undefined {
    const [asked, used] = [options.tracker, trackerFor(options, width)];
    if (asked !== 'auto' && asked !== used)
      return `${width} signals are too many for the tracker ${asked}, so it uses ${used}`;
    return options.rank >= width
      ? `${width} signals have at most ${width - 1} factors, not ${options.rank}`
      : undefined;
  },
  create: (options, { width, seed }) => new SubspaceDetector(options, width, seed),
};
