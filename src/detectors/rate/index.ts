import * as z from 'zod';
import { AdaptiveRate } from '../../algorithms/adaptive/adaptive-rate.js';
import type { Details } from '../../core/alert.js';
import { type Snapshot, snapshot } from '../../core/snapshot.js';
import { formatDuration } from '../../core/text.js';
import { medianOfThree } from '../common/median.js';
import { quantityText } from '../common/wording.js';
import type {
  Channel,
  Evidence,
  Explanation,
  Finding,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from '../detector.js';
import { Stays } from './stays.js';

const rateOptions = z.strictObject({
  cost: z
    .enum(['squared', 'likelihood'])
    .default('squared')
    .describe('The error measure by which the estimate of the share of time on adapts its memory.'),
  relaxed: z.boolean().default(true).describe('Quieter on a steady duty cycle, and a little slower after a change.'),
});
type RateOptions = z.output<typeof rateOptions>;

const TIMING_HISTORY_MS = 600_000;
/** The reporting rate is counted over windows of at least this length and this many readings. */
const WINDOW_MS = 60_000;
const WINDOW_READINGS = 16;
const FEWEST_WINDOWS = 8;
const FAR_STAY_RATIO = 3;
/** A switch has a rhythm when it has changed this often. */
const FEWEST_CHANGES = 6;
const CYCLE_MEMORY = 4;

const dwell = {
  kind: 'level-shift',
  judgement: 'high',
  absolute: 'average',
  isDuration: true,
  leastMargin: 1,
  lingerReadings: 16,
} as const;
const CHANNELS: readonly Channel[] = [
  { name: 'off-time', ...dwell },
  { name: 'on-time', ...dwell },
  { name: 'duty', kind: 'level-shift', judgement: 'both', absolute: 'average', leastMargin: 0.1, lagReadings: 32 },
  { name: 'cycle', kind: 'pattern', judgement: 'both', absolute: 'average', leastMargin: 0.6, lagReadings: 32 },
  {
    name: 'interval',
    kind: 'pattern',
    judgement: 'both',
    absolute: 'average',
    leastMargin: 0.9,
    caution: 4,
    lagReadings: 64,
  },
];
const [OFF_TIME, ON_TIME, DUTY, CYCLE, INTERVAL] = CHANNELS.keys();

function percent(share: number): number {
  return Math.round(100 * share);
}

class RateDetector implements SignalDetector {
  historyMs = 0;
  readonly stays = new Stays();
  value = 0;
  /** These are of a switch alone. */
  state = -1;
  changes = 0;
  /** How long it has been in this state, and how long it was in the other before. */
  dwellMs = 0;
  otherDwellMs = 0;
  /** The duty cycle, learned a whole cycle at a time so that it goes by time and not by the count of messages. */
  readonly duty: AdaptiveRate;
  /** Doublings of a millisecond, as are the intervals. */
  cycleLength = 0;
  windowMs = 0;
  windowReadings = 0;
  windows = 0;
  readonly intervals = [0, 0, 0];

  constructor(options: RateOptions) {
    this.duty = new AdaptiveRate({ ...options, maxWeight: CYCLE_MEMORY });
  }

  update(sample: Sample, evidence: Evidence): void {
    const elapsedMs = sample.afterGap ? 0 : sample.intervalMs;
    this.historyMs += elapsedMs;
    const { stays } = this;
    stays.update(sample, elapsedMs);
    this.value = sample.value;
    // A long stay that never went far, such as a mild week, says little of how long it may stay far out.
    const stayMs = Math.min(stays.stayMs, FAR_STAY_RATIO * stays.farMs);
    evidence[OFF_TIME] = stays.state ? 0 : stayMs;
    evidence[ON_TIME] = stays.state ? stayMs : 0;
    if (sample.isSwitch) this.#watchSwitch(sample, elapsedMs, evidence);
    if (!sample.isHeld && !sample.afterGap) this.#watchInterval(elapsedMs, evidence);
  }

  accept(): void {
    const { stays } = this;
    if (stays.stayMs > 2 * stays.longestMs[stays.state]) stays.restart();
  }

  describe(): Details {
    return {
      ...(this.changes >= FEWEST_CHANGES && { duty: this.duty.rate, cycleMs: 2 ** this.cycleLength }),
      ...(this.windows >= this.intervals.length && { intervalMs: 2 ** this.#interval }),
    };
  }

  explain(channel: number, [{ name, unit }]: readonly SignalLabel[], { isHigh, usual }: Finding): Explanation {
    if (channel === DUTY) {
      const summary = `${name} is on ${percent(this.duty.rate)}% of the time, usually ${percent(usual.low)} to ${percent(usual.high)}%`;
      return { summary, observed: this.duty.rate, expected: usual };
    }
    if (channel === CYCLE || channel === INTERVAL) {
      const nowMs = 2 ** (channel === CYCLE ? this.cycleLength : this.#interval);
      const [low, high] = [formatDuration(2 ** usual.low), formatDuration(2 ** usual.high)];
      const verb =
        channel === CYCLE
          ? `switches on ${isHigh ? 'less' : 'more'} often`
          : `is reported ${isHigh ? 'less' : 'more'} often`;
      const summary = `${name} ${verb}: every ${formatDuration(nowMs)}, usually every ${low === high ? low : `${low} to ${high}`}`;
      return { summary, details: { everyMs: Math.round(nowMs) } };
    }
    const { state, farMs, farReadings, isOnOff } = this.stays;
    const { value } = this;
    const now = quantityText(value, unit);
    const how =
      this.changes > 0 && (value === 0 || value === 1) && isOnOff
        ? `been ${['off', 'on'][state]}`
        : isOnOff
          ? `been ${['off', 'running'][state]}, at ${now},`
          : `stayed ${['low', 'high'][state]}, at ${now},`;
    const usually =
      usual.high >= 1000 ? `usually at most ${formatDuration(usual.high)}` : 'which it has not done before';
    return {
      summary: `${name} has ${how} for ${formatDuration(farMs)}, ${usually}`,
      observed: value,
      lasted: { readings: farReadings, ms: farMs },
    };
  }

  get #interval(): number {
    return medianOfThree(this.intervals[0], this.intervals[1], this.intervals[2]);
  }

  #watchSwitch({ value }: Sample, elapsedMs: number, evidence: Evidence): void {
    this.dwellMs += elapsedMs;
    if (value !== this.state) {
      const cycleMs = this.dwellMs + this.otherDwellMs;
      // The first state was already under way when watching began.
      if (++this.changes > 3 && cycleMs > 0) {
        const share = (this.state ? this.dwellMs : this.otherDwellMs) / cycleMs;
        // A door that is opened twice in a row has a short cycle, which is little of the time.
        const weight = Math.min(1, cycleMs / 2 ** this.cycleLength);
        this.duty.update(this.duty.rate + weight * (share - this.duty.rate));
        this.cycleLength += (Math.log2(cycleMs) - this.cycleLength) / Math.min(this.changes - 3, CYCLE_MEMORY);
      }
      this.otherDwellMs = this.dwellMs;
      this.dwellMs = 0;
      this.state = value;
    }
    if (this.changes < FEWEST_CHANGES) return;
    if (this.historyMs < TIMING_HISTORY_MS) return;
    evidence[DUTY] = this.duty.rate;
    evidence[CYCLE] = this.cycleLength;
  }

  #watchInterval(elapsedMs: number, evidence: Evidence): void {
    this.windowMs += elapsedMs;
    if (++this.windowReadings >= WINDOW_READINGS && this.windowMs >= WINDOW_MS) {
      this.intervals[this.windows++ % this.intervals.length] = Math.log2(this.windowMs / this.windowReadings);
      this.windowMs = 0;
      this.windowReadings = 0;
    }
    // The median of three windows ignores one gap, or one backlog.
    if (this.windows >= FEWEST_WINDOWS && this.historyMs >= TIMING_HISTORY_MS) evidence[INTERVAL] = this.#interval;
  }
}

/** What a `rate` detector has learned of its signal's stays. */
export function staysOf(detector: unknown): Stays | undefined {
  return detector instanceof RateDetector ? detector.stays : undefined;
}

/** Version 1 timed only the stays of a switch. */
function withStays(saved: Snapshot): Snapshot {
  const { state, changes, dwellMs, otherDwellMs, historyMs, duty } = saved as unknown as RateDetector;
  const stays = new Stays();
  if (state >= 0) {
    const share = changes > 3 ? (duty as unknown as { estimate: number }).estimate : state;
    stays.seed(state, share, historyMs);
    Object.assign(stays, { changes, stayMs: dwellMs, farMs: dwellMs });
    [stays.longestMs[state], stays.longestMs[1 - state]] = [dwellMs, otherDwellMs];
  }
  return { ...(saved as object), value: Math.max(0, state), stays: snapshot(stays) };
}

export const rate: SignalDetectorDefinition<RateOptions> = {
  name: 'rate',
  summary: 'How long a signal stays high or low, how often a switch is on, and how often any signal is reported.',
  scope: 'signal',
  version: 2,
  migrate: withStays,
  onByDefault: true,
  isSwappable: true,
  channels: CHANNELS,
  options: rateOptions,
  create: (options) => new RateDetector(options),
};
