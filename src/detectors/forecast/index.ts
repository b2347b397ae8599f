import { hbeCriticalValue, POINT_WEIGHTS, smoothedWeights } from '../../algorithms/forecast/hbe.js';
import { Rac } from '../../algorithms/forecast/rac.js';
import type { Band, Details } from '../../core/alert.js';
import { formatDuration, roundForPeople } from '../../core/text.js';
import { bandText, possibleBand, quantityText, scaleOf } from '../common/wording.js';
import type {
  Evidence,
  Explanation,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from '../detector.js';
import { type ForecastOptions, forecastOptions } from './options.js';
import { Pace } from './pace.js';
import { RHYTHM_COLUMNS, Rhythms } from './rhythms.js';

const [MISS, ERRORS, CALENDAR, SHORT_CYCLE, LONG_CYCLE, OFFSET] = [0, 1, 2, 3, 4, 5];
const SMOOTHING = 0.95;
const MATURE_READINGS = 150;
const REWEIGHING_READINGS = 80;
/** A miss that the time of day had foretold takes this long to leave the smoothed errors. */
const FORETOLD_READINGS = 40;
const BAND_DEVIATIONS = 3;
const MISS_DEVIATIONS = 5;
/** At 1 the HBE test rejects, which pure noise does every few hours at 1 Hz. */
const ERRORS_FLOOR = 1.25;
const CALENDAR_DEVIATIONS = 4;
const CALENDAR_GAIN = 0.3;
/** The offset from the calendar is a mean over this many readings, none of which counts for more than this. */
const OFFSET_READINGS = 12;
const OFFSET_CAP_DEVIATIONS = 6;
/** A cycle is worth an alert at about two thirds or one and a half times its usual length, and more if lengths vary. */
const LEAST_LOG_RATIO = 0.4;
const CYCLE_SCATTERS = 5;

/** The level at which each HBE test rejects. */
type CriticalValues = Readonly<Record<ForecastOptions['test'], number>>;

/** Departures from a signal's own cycle or from its daily or weekly rhythm. */
class ForecastDetector implements SignalDetector {
  private readonly rac: Rac;
  private readonly rhythms: Rhythms | null;
  private readonly pace = new Pace();
  private value = 0;
  private calendarDeparture = 0;
  /** Signed, in deviations: a whole day that runs low is news though none of its readings is. */
  private calendarOffset = 0;
  /** Readings to go until the forecast no longer leans on values from before a gap. */
  private unsettledReadings = 0;
  /** A period, day or week that has just become known gives a column a new meaning, and RAC misses until its weight has followed. */
  private reweighingReadings = 0;
  private readonly options: ForecastOptions;
  readonly #critical: CriticalValues;

  constructor(options: ForecastOptions, critical: CriticalValues) {
    this.options = options;
    this.#critical = critical;
    this.rhythms = options.findCycles ? new Rhythms() : null;
    const extraColumns = options.findCycles ? RHYTHM_COLUMNS : 0;
    this.rac = new Rac({ ...options, extraColumns, smoothing: SMOOTHING, residualForgetting: 0.999, sweeps: 1 });
  }

  update(sample: Sample, evidence: Evidence): void {
    const { rac, rhythms } = this;
    const { value } = sample;
    const isPhaseUnknown = sample.isTimeDoubtful && rhythms?.calendar !== undefined;
    if (this.pace.followsGap(sample.intervalMs) || sample.afterGap || isPhaseUnknown) {
      this.unsettledReadings = 1 + Math.max(this.options.lags, rhythms?.finder.period ?? 0);
      rhythms?.timer.interrupt();
    }
    if (isPhaseUnknown) return;
    if (rhythms?.timer.period && rhythms.timer.isOutOfPhase) this.unsettledReadings ||= 1;
    const hadNoPeriod = rhythms?.finder.period === 0;
    rhythms?.update(sample, rac, rac.count > 0 ? this.value : value);
    const hasNewColumn = (hadNoPeriod && rhythms.finder.period > 0) || rhythms?.hasColumnJumped;
    if (hasNewColumn) this.reweighingReadings = Math.max(this.reweighingReadings, REWEIGHING_READINGS);
    // The week's column is weighed for the first time against each part of the day in turn.
    if (rhythms?.hasWeekBegun && this.pace.usualMs > 0)
      this.reweighingReadings = Math.max(REWEIGHING_READINGS, 86_400_000 / this.pace.usualMs);
    else if (!hasNewColumn && this.reweighingReadings > 0) this.reweighingReadings--;
    this.value = value;
    if (rhythms) this.#judgeRhythms(rhythms, evidence);
    if (this.unsettledReadings > 0 && rac.count > 0) {
      this.unsettledReadings--;
      rac.follow(value);
      return;
    }
    rac.update(value, sample.localTimeMs, sample.resolution, !sample.holding);
    if (rhythms && rac.score > MISS_DEVIATIONS ** 2 && rhythms.explainsMiss(value, rac.forecast))
      this.reweighingReadings = Math.max(this.reweighingReadings, FORETOLD_READINGS);
    if (rac.count < MATURE_READINGS || rac.deviation === 0 || this.reweighingReadings > 0) return;

    const isFlicker = Math.abs(value - rac.forecast) <= 1.5 * sample.resolution;
    evidence[MISS] = Math.min(Math.sqrt(rac.score), isFlicker ? 1 : Number.POSITIVE_INFINITY);
    const { test } = this.options;
    evidence[ERRORS] = Math.sqrt((test === 'point' ? rac.pointRatio : rac.smoothedScore) / this.#critical[test]);
  }

  explain(channel: number, [label]: readonly SignalLabel[]): Explanation {
    const { name, unit } = label;
    const { rac, rhythms } = this;
    const band = (centre: number, deviation: number): Band =>
      possibleBand(label, { low: centre - BAND_DEVIATIONS * deviation, high: centre + BAND_DEVIATIONS * deviation });
    const expected =
      (channel === CALENDAR || channel === OFFSET) && rhythms
        ? band(rhythms.expected, rhythms.deviation)
        : band(rac.forecast, rac.deviation);
    const scale = scaleOf(this.value, expected);
    const [reading, range] = [quantityText(this.value, unit, scale), bandText(expected, unit, scale)];
    const facts = { observed: this.value, expected };
    if (channel === MISS) return { summary: `${name} was ${reading} when ${range} was forecast`, ...facts };
    if (channel === ERRORS || !rhythms) {
      const errorRatio = roundForPeople(Math.sqrt(rac.smoothedScore));
      return {
        summary: `${name} has left its usual pattern: forecasts miss by ${errorRatio.toFixed(1)} times as much as usual`,
        ...facts,
        details: { errorRatio, pValue: this.options.test === 'point' ? rac.pointPValue : rac.smoothedPValue },
      };
    }
    if (channel === OFFSET) {
      // Each reading may be inside the band, so the sentence gives the offset and the band's middle.
      const offset = Math.abs(this.calendarOffset) * rhythms.deviation;
      const [by, now, usual] = [offset, this.value, rhythms.expected].map((size) => quantityText(size, unit, offset));
      const how = `${this.calendarOffset > 0 ? 'high' : 'low'} for this time of the ${rhythms.calendar}`;
      return { summary: `${name} has been running about ${by} ${how}: it is ${now}, usually ${usual}`, ...facts };
    }
    if (channel === CALENDAR) {
      return { summary: `${name} is ${reading}, usually ${range} at this time of the ${rhythms.calendar}`, ...facts };
    }
    const { length, period, elapsed } = rhythms.timer;
    const [now, usual] = [this.pace.inWords(length), this.pace.inWords(period)];
    const change =
      channel === SHORT_CYCLE
        ? `is cycling every ${now}`
        : length === elapsed
          ? `has not begun a new cycle for ${now}`
          : `took ${now} over a cycle`;
    return {
      summary: `${name} ${change}, usually ${channel === SHORT_CYCLE ? 'every' : 'one every'} ${usual}`,
      observed: this.value,
      details: { cycleReadings: length, usualCycleReadings: roundForPeople(period) },
    };
  }

  idleReason(): string | undefined {
    const { usualMs } = this.pace;
    const periodMs = this.options.periods.find((each) => this.rac.count >= MATURE_READINGS && each < 2 * usualMs);
    if (periodMs === undefined) return undefined;
    return `cannot follow a period of ${formatDuration(periodMs)} with a reading every ${formatDuration(usualMs)}`;
  }

  accept(): void {
    const { rhythms } = this;
    if (this.rac.smoothedScore > this.#critical.smoothed) this.rac.relearn();
    if (!rhythms) return;
    if (this.calendarDeparture > CALENDAR_DEVIATIONS / 2) rhythms.relearnCalendar();
    if (Math.abs(this.#cycleChange(rhythms)) > 0.5) rhythms.relearnMachine();
    this.calendarDeparture = 0;
    this.calendarOffset = 0;
  }

  describe(): Details {
    const { rac, rhythms } = this;
    const cycleReadings = rhythms?.finder.period || rhythms?.timer.period;
    return {
      calendar: rhythms?.calendar ?? null,
      cycleReadings: cycleReadings ? roundForPeople(cycleReadings) : null,
      cycle: cycleReadings && this.pace.usualMs > 0 ? formatDuration(cycleReadings * this.pace.usualMs) : null,
      forecast: rac.count > 0 ? rac.forecast : null,
      calendarTurn: rhythms?.calendar ? rhythms.turnOf(rhythms.calendar) : null,
      cycleTurn: rhythms?.timer.period ? rhythms.turnOf('cycle') : null,
      cycleMs: cycleReadings ? cycleReadings * this.pace.usualMs : null,
      forecastError: roundForPeople(rac.deviation),
      columnsInUse: rac.weights.filter((weight) => weight !== 0).length,
    };
  }

  #judgeRhythms(rhythms: Rhythms, evidence: Evidence): void {
    if (!Number.isNaN(rhythms.departure)) {
      // The cap leaves a lone glitch to the other channels, and lets this one recover from it at once.
      const departure = Math.min(rhythms.departure, 2 * this.calendarDeparture + 2 * CALENDAR_DEVIATIONS);
      this.calendarDeparture += CALENDAR_GAIN * (departure - this.calendarDeparture);
      evidence[CALENDAR] = Math.min(this.calendarDeparture, rhythms.departure);
      const offset = Math.sign(this.value - rhythms.expected) * Math.min(rhythms.departure, OFFSET_CAP_DEVIATIONS);
      this.calendarOffset += (offset - this.calendarOffset) / OFFSET_READINGS;
      evidence[OFFSET] = this.calendarOffset;
    }
    const change = this.#cycleChange(rhythms);
    evidence[SHORT_CYCLE] = Math.max(0, -change);
    evidence[LONG_CYCLE] = Math.max(0, change);
  }

  /** The logarithm of the cycle's length over the usual one, scaled so that 1 is worth an alert. NaN if unknown. */
  #cycleChange({ timer }: Rhythms): number {
    const { period, length } = timer;
    if (period === 0 || length === 0) return Number.NaN;
    return Math.log(length / period) / Math.max(LEAST_LOG_RATIO, CYCLE_SCATTERS * timer.scatter);
  }
}

export const forecast: SignalDetectorDefinition<ForecastOptions, CriticalValues> = {
  name: 'forecast',
  summary: "Departures from a machine's cycle or from a daily or weekly rhythm.",
  scope: 'signal',
  needsEvenSteps: true,
  version: 1,
  onByDefault: true,
  isSwappable: true,
  channels: [
    { name: 'miss', kind: 'spike', judgement: 'high', floor: MISS_DEVIATIONS, caution: 3 },
    { name: 'errors', kind: 'pattern', judgement: 'high', floor: ERRORS_FLOOR },
    { name: 'calendar', kind: 'pattern', judgement: 'high', floor: CALENDAR_DEVIATIONS, caution: 0.5 },
    { name: 'short-cycle', kind: 'pattern', judgement: 'high', floor: 1 },
    // A coarse sensor now and then misses one cycle, which doubles its length.
    { name: 'long-cycle', kind: 'pattern', judgement: 'high', floor: 2 },
    {
      name: 'offset',
      kind: 'pattern',
      judgement: 'both',
      floor: 2,
      caution: 0.3,
      lagReadings: 8,
    },
  ],
  options: forecastOptions,
  load: () => ({
    smoothed: hbeCriticalValue(smoothedWeights(SMOOTHING), 1e-4),
    point: hbeCriticalValue(POINT_WEIGHTS, 0.01),
  }),
  create: (options, { shared }) => new ForecastDetector(options, shared),
};
