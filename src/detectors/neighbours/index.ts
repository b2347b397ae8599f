import type { Query } from '../../algorithms/neighbours/neighbour-library.js';
import type { Details } from '../../core/alert.js';
import { formatDuration, roundForPeople } from '../../core/text.js';
import type {
  Evidence,
  Explanation,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from '../detector.js';
import { Pace } from '../forecast/pace.js';
import { EpisodeLibrary } from './episode-library.js';
import { Episodes } from './episodes.js';
import { type NeighboursOptions, neighboursOptions } from './options.js';

/** An episode must be this many times as far from its nearest as is usual before it can alert. */
const NOVELTY_FLOOR = 2;
const MATURE_SEARCHES = 100;
const USUAL_SEARCHES = 1000;
/** Below this share of a step, a difference is a flicker. The steps of a switch are all that it has to show. */
const FLICKER_SHARE = { gauge: 0.5, switch: 0.1 };
const EXACT: Query = { exact: true };

/** Stretches of a signal that are unlike any in its past. */
class NeighboursDetector implements SignalDetector {
  private readonly episodes: Episodes;
  private readonly library: EpisodeLibrary;
  private readonly pace = new Pace();
  /**
   * The difference and the time of the latest searches. An episode joins the library only when it no longer overlaps
   * the present, or it would be its own nearest neighbour; by then an alert about it has had time to keep it out.
   */
  private readonly waiting: Float64Array;
  private searches = 0;
  private readingsSinceGap = 0;
  private usualDifference = 0;
  private learnedSearches = 0;
  private novelty = Number.NaN;
  private nearestTimeMs = 0;
  private timeMs = 0;
  private readonly options: NeighboursOptions;

  constructor(options: NeighboursOptions, seed: number) {
    this.options = options;
    const delay = Math.ceil(options.window / options.every);
    this.waiting = new Float64Array(2 * delay);
    this.episodes = new Episodes(options, delay * options.every);
    this.library = new EpisodeLibrary(options, this.episodes.dimensions, seed);
  }

  update(sample: Sample, evidence: Evidence): void {
    const { episodes, options } = this;
    this.timeMs = sample.timeMs;
    // A window across a gap splices two stretches into a shape that never was.
    this.readingsSinceGap = this.pace.followsGap(sample.intervalMs) || sample.afterGap ? 1 : this.readingsSinceGap + 1;
    episodes.push(sample.value);
    if (episodes.isReady && episodes.count % options.every === 0) {
      const turn = (2 * this.searches++) % this.waiting.length;
      if (sample.holding) this.waiting.fill(0);
      this.#admit(this.waiting[turn], this.waiting[turn + 1]);
      this.novelty = Number.NaN;
      const difference = this.readingsSinceGap >= options.window ? this.#judge(sample) : 0;
      this.waiting[turn] = sample.holding ? 0 : difference;
      this.waiting[turn + 1] = sample.timeMs;
      this.library.vectors.maintain(sample.effort);
    }
    evidence[0] = this.novelty;
  }

  explain(_channel: number, [{ name }]: readonly SignalLabel[]): Explanation {
    const distanceRatio = roundForPeople(this.novelty);
    const nearestTime = new Date(this.nearestTimeMs).toJSON();
    const agoMs = this.timeMs - this.nearestTimeMs;
    const when = agoMs > 0 ? `${formatDuration(agoMs)} ago` : 'just before';
    return {
      summary:
        `${name} has taken an unfamiliar course over ${this.pace.inWords(this.options.window)}: the most similar ` +
        `past episode, ${when}, is ${distanceRatio.toFixed(1)} times as far off as usual`,
      details: { distanceRatio, nearestTime, episodes: this.library.vectors.size },
    };
  }

  /** The library takes in the new shapes by itself once nothing holds it; until it has, there is nothing to say. */
  accept(): void {
    this.learnedSearches = 0;
    this.novelty = Number.NaN;
  }

  idleReason(): string | undefined {
    const { window, every } = this.options;
    if (this.readingsSinceGap < window) return `needs ${window} readings without a gap`;
    const readings = (MATURE_SEARCHES - this.learnedSearches) * every;
    return readings > 0 ? `needs about ${readings} more readings to fill its library` : undefined;
  }

  describe(): Details {
    return { episodes: this.library.vectors.size, usualDifference: roundForPeople(this.usualDifference) };
  }

  /** Sets the novelty of the latest window, and gives its difference from the nearest episode. */
  #judge({ resolution, isSwitch, holding }: Sample): number {
    const { episodes, library } = this;
    // The first episode has nothing to be near, so any claim will do.
    if (library.vectors.size === 0) return Number.MIN_VALUE;
    const usual = Math.max(this.usualDifference, resolution * FLICKER_SHARE[isSwitch ? 'switch' : 'gauge']);
    const vector = episodes.vectorAt(0);
    let found = library.vectors.search(vector);
    // A tree can only overstate a distance, so whatever could alert is confirmed by a scan.
    const couldAlert = episodes.differenceOf(found.distanceAt(0)) >= NOVELTY_FLOOR * usual;
    if (couldAlert && !found.isExact) found = library.vectors.search(vector, EXACT);
    if (found.count === 0) return 0;
    const difference = episodes.differenceOf(found.distanceAt(0));
    this.nearestTimeMs = library.timeOf(found.slotAt(0));
    const isMature = this.learnedSearches >= MATURE_SEARCHES && usual > 0;
    if (isMature) this.novelty = difference / usual;
    if (holding) return difference;
    library.renew(found.slotAt(0), episodes.count);
    this.learnedSearches++;
    const kept = isMature ? Math.min(difference, 10 * usual) : difference;
    // The first searches, in a library that is nearly empty, are soon forgotten.
    this.usualDifference += (kept - this.usualDifference) / Math.min(USUAL_SEARCHES, 1 + this.learnedSearches / 3);
    return difference;
  }

  #admit(differenceThen: number, timeMs: number): void {
    const { episodes, library } = this;
    const slot = library.nextPlace();
    if (!library.deserves(slot, differenceThen, episodes.count)) return;
    const vector = episodes.vectorAt((this.waiting.length / 2) * this.options.every);
    // Others like it may have joined while it waited.
    const found = library.vectors.search(vector);
    const difference = found.count > 0 ? episodes.differenceOf(found.distanceAt(0)) : differenceThen;
    if (library.deserves(slot, difference, episodes.count))
      library.store(slot, vector, difference, episodes.count, timeMs);
  }
}

export const neighbours: SignalDetectorDefinition<NeighboursOptions> = {
  name: 'neighbours',
  summary: 'Waveforms unlike any in a library of past episodes.',
  scope: 'signal',
  needsEvenSteps: true,
  version: 1,
  onByDefault: false,
  channels: [{ name: 'novelty', kind: 'pattern', judgement: 'high', floor: NOVELTY_FLOOR, lagReadings: 12 }],
  options: neighboursOptions,
  create: (options, { seed }) => new NeighboursDetector(options, seed),
};
