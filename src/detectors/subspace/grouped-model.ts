import { Groups, LARGEST_GROUP } from './groups.js';
import { LinkSearch } from './links.js';
import { FILL_SWEEPS, Model } from './model.js';
import { workspace } from './workspace.js';

/** The rounds in the search's sample, for each signal of the largest group. */
const SAMPLES_PER_MEMBER = 4;
const FEWEST_SAMPLES = 48;
/** The two ways to imply a signal are compared over this many sampled rounds, and one must err this much less to take over. */
const TRIAL_SAMPLES = 32;
const CLEARLY_LESS = 0.8;
/** A later link must by itself leave no more than this share of what is unexplained of one of its signals. */
const WORTHWHILE_SHARE = 0.5;

/**
 * A model for the trackers that follow only the largest components. A close relation among a few signals is one of the
 * smallest, which they cannot see. So linked signals are also kept in groups, with all of each group's components, and
 * a signal is implied by its group or by the factors, whichever errs less.
 */
export class GroupedModel extends Model {
  private readonly search: LinkSearch;
  private readonly groups: Groups;
  private readonly usesGroup: Uint8Array;
  /** By signal: the mean size of its residuals by the factors, and by its group. */
  private readonly errors: Float64Array;
  private readonly ages: Float64Array;
  private trials = 0;
  private rounds = 0;
  private roundsSinceSample = 0;
  private samplesSinceSearch = 0;
  private hasNewLinks = false;
  private isSettled = false;

  constructor(width: number, components: number) {
    super(width, components);
    this.search = new LinkSearch(width, Math.max(FEWEST_SAMPLES, SAMPLES_PER_MEMBER * Math.min(width, LARGEST_GROUP)));
    this.groups = new Groups(width);
    this.usesGroup = new Uint8Array(width);
    this.errors = new Float64Array(2 * width);
    this.ages = new Float64Array(width).fill(Number.MAX_SAFE_INTEGER);
  }

  /** Sizes learned before the first groups would be far too large after them. */
  override get isReady(): boolean {
    return this.isSettled || this.hasNewLinks;
  }

  override age(signal: number): number {
    return this.ages[signal];
  }

  override learn(values: Float64Array, weight: number, effort: number): void {
    const { search, ages } = this;
    for (let signal = 0; signal < ages.length; signal++) ages[signal]++;
    this.groups.learn(values, weight);
    this.rounds = Math.min(this.rounds + 1, weight);
    if (search.isSearching) {
      this.hasNewLinks = search.advance(effort);
      return;
    }
    // The sample thins as the history grows, so that it spans most of it.
    if (++this.roundsSinceSample * search.length < this.rounds) return;
    this.roundsSinceSample = 0;
    search.keep(values);
    if (this.isSettled) this.compare(values);
    if (++this.samplesSinceSearch < search.length || this.hasNewLinks) return;
    this.samplesSinceSearch = 0;
    search.begin();
  }

  override settle(noise: number, samples: number, rank: number): void {
    const { groups, usesGroup, errors } = this;
    super.settle(noise, samples, rank);
    if (this.hasNewLinks) this.regroup();
    groups.fit(this);
    for (let signal = 0; signal < usesGroup.length; signal++) {
      if (!groups.isGrouped(signal)) continue;
      const used = usesGroup[signal];
      const isOtherBetter = errors[2 * signal + 1 - used] < CLEARLY_LESS * errors[2 * signal + used];
      if (!this.isSettled) usesGroup[signal] = 1;
      else if (this.trials >= TRIAL_SAMPLES && isOtherBetter) {
        usesGroup[signal] = 1 - used;
        this.ages[signal] = 0;
      }
    }
    this.isSettled = true;
  }

  override unexplained(signal: number): number {
    return this.usesGroup[signal] ? this.groups.unexplained(signal) : super.unexplained(signal);
  }

  override correlation(first: number, second: number): number {
    return this.groups.correlation(first, second) ?? super.correlation(first, second);
  }

  override residuals(z: Float64Array, residuals: Float64Array): void {
    super.residuals(z, residuals);
    for (let signal = 0; signal < z.length; signal++)
      if (this.usesGroup[signal]) residuals[signal] = this.groups.residual(signal, z);
  }

  override fill(z: Float64Array, isUnknown: Uint8Array, sweeps: number = FILL_SWEEPS): void {
    const { usesGroup, groups, scale } = this;
    super.fill(z, isUnknown, sweeps);
    for (let sweep = 0; sweep < sweeps; sweep++) {
      for (let signal = 0; signal < z.length; signal++) {
        if (isUnknown[signal] && usesGroup[signal] && scale[signal] > 0)
          z[signal] -= groups.residual(signal, z) / scale[signal];
      }
    }
  }

  private regroup(): void {
    const { search, isSettled } = this;
    // A merged group forgets all but the samples, so a later link must be worth that.
    const links = search.links.filter(([first, second]) => {
      const open = Math.max(this.unexplained(first), this.unexplained(second));
      return !isSettled || 1 - search.correlation(first, second) ** 2 < WORTHWHILE_SHARE * open;
    });
    const regrouped = this.groups.merge(links, search);
    for (const signal of regrouped) if (this.usesGroup[signal]) this.ages[signal] = 0;
    if (regrouped.length > 0) this.trials = 0;
    this.hasNewLinks = false;
  }

  private compare(values: Float64Array): void {
    const { errors, groups } = this;
    const { z, residuals } = workspace(values.length);
    this.standardise(values, z);
    super.residuals(z, residuals);
    const share = 1 / Math.min(++this.trials, TRIAL_SAMPLES);
    for (let signal = 0; signal < values.length; signal++) {
      if (!groups.isGrouped(signal)) continue;
      errors[2 * signal] += share * (Math.abs(residuals[signal]) - errors[2 * signal]);
      errors[2 * signal + 1] += share * (Math.abs(groups.residual(signal, z)) - errors[2 * signal + 1]);
    }
  }
}
