import { AnyMpClus } from '../algorithms/anytime/any-mp-clus.js';
import type { DeviceStates, State } from './messages.js';
import { median, rounded, stateRadius, toClusters, toStates, usableScale } from './states.js';

const CAPACITY = 128;
const LEAST_SHARE = 0.001;
const MOST_MODES = 16;
/** The history is rescaled when the devices' noise has changed by this factor. */
const RESCALE_AT = 1.5;
/** Or when they have moved this many scales from the origin. */
const FAR = 1000;

/** The states of one group across the fleet and through time. Its fields are its state. */
export class FleetModes {
  /** Each signal's noise in a typical device, which is the unit of distance. */
  readonly scales: number[];
  readonly origins: number[];
  private readonly history: AnyMpClus;

  constructor(dimensions: number, { levels, slabs }: { levels: number; slabs: number }) {
    this.scales = Array(dimensions).fill(1);
    this.origins = Array(dimensions).fill(0);
    const radius = stateRadius(dimensions);
    const maxSenders = Number.MAX_SAFE_INTEGER;
    this.history = new AnyMpClus({ dimensions, radius, capacity: CAPACITY, levels, slabs, maxSenders });
  }

  push(devices: readonly DeviceStates[]): void {
    const { history, scales, origins } = this;
    if (devices.length > 0) this.#followNoise(devices);
    for (const [sender, { states }] of devices.entries()) {
      history.inbox.add(`${sender}`, history.inbox.openBatch, toClusters(states, scales, origins));
    }
    history.closeBatch();
  }

  /** The commonest first. Each share is of the time of all the devices together. */
  modes(batches: number): State[] {
    const { clusters, labels } = this.history.summarise(batches);
    // A light state far from all others is noise to DBSCAN, but it is what a fleet is searched for.
    let unused = Math.max(-1, ...labels) + 1;
    const modes = clusters.pooled(Array.from(labels, (label) => (label < 0 ? unused++ : label)));
    return toStates(modes, this.scales, this.origins)
      .map((mode) => rounded({ ...mode, share: mode.share / clusters.totalWeight }, this.scales))
      .filter(({ share }) => share >= LEAST_SHARE)
      .slice(0, MOST_MODES);
  }

  #followNoise(devices: readonly DeviceStates[]): void {
    const { scales, origins } = this;
    for (const [axis, old] of scales.entries()) {
      const level = median(devices.map(({ states }) => states[0].mean[axis]));
      const noises = devices
        .map(({ states, steps }) => Math.max(steps[axis], Math.sqrt(averageOver(states, ({ sd }) => sd[axis] ** 2))))
        .filter((noise) => noise > 0);
      // A signal that has never moved anywhere has no noise to go by.
      const scale = usableScale(noises.length > 0 ? median(noises) : Math.abs(level) / 100, level);
      if (Math.max(scale / old, old / scale) < RESCALE_AT && Math.abs(level - origins[axis]) < FAR * scale) continue;
      const only = (value: number, other: number): number[] => scales.map((_, at) => (at === axis ? value : other));
      this.history.rescale(only(old / scale, 1), only((origins[axis] - level) / scale, 0));
      [scales[axis], origins[axis]] = [scale, level];
    }
  }
}

function averageOver(states: readonly State[], of: (state: State) => number): number {
  let [sum, weight] = [0, 0];
  for (const state of states) {
    sum += state.share * of(state);
    weight += state.share;
  }
  return sum / weight;
}
