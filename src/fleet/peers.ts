import { boxAt, gapBetween } from '../algorithms/distributed/box.js';
import type { DeviceStates, State } from './messages.js';
import { median, usableScale } from './states.js';

/** A device that the merger knows. Plain data. */
export interface Peer {
  readonly gateway: string;
  readonly device: string;
  /** What it has been in lately. Each share is a fading number of batches. */
  remembered: State[];
  lastBatch: number;
  /** Its summaries in a row that were strange, that were not, and that had an alert of any kind. */
  strangeRun: number;
  calmRun: number;
  alertRun: number;
  isOdd: boolean;
}

export interface Oddity {
  readonly state: State;
  /** The nearest state of any peer. */
  readonly nearest: State;
  /** The signals in which the two differ, the furthest first. */
  readonly axes: number[];
}

/** With fewer, nothing can be said about how much healthy devices differ. */
export const LEAST_PEERS = 3;
const MOST_ON_PANEL = 32;
const NOISE_SDS = 3;
const STEPS = 2;
const MAD_IN_SDS = 1.4826;

/** Like Student's t, it is wide while few peers show how much they differ: 10 for three, 5.5 for nine. */
const spreadsAllowed = (peers: number): number => 4 + 12 / (peers - 1);

export interface JudgeOptions {
  /** By signal: a typical device's noise, and its resolution. */
  readonly scales: readonly number[];
  readonly steps: readonly number[];
  readonly tolerance: number;
}

/** Judges the devices of one batch against the states that their peers are in, or have been in lately. */
export class PeerJudge {
  /** Those by which the usual differences are measured. */
  readonly #panel: { peer: Peer; states: State[] }[];
  readonly #witnesses: { peer: Peer; states: State[] }[];

  constructor(
    peers: readonly Peer[],
    present: ReadonlyMap<Peer, DeviceStates>,
    private readonly options: JudgeOptions,
  ) {
    const all = peers.map((peer) => ({ peer, states: [...(present.get(peer)?.states ?? []), ...peer.remembered] }));
    const stride = Math.ceil(all.length / MOST_ON_PANEL);
    this.#panel = all.filter((_, index) => index % stride === 0);
    // One that is itself in doubt excuses nobody, unless most are: then the fleet has moved.
    const trusted = all.filter(({ peer }) => !peer.isOdd && peer.strangeRun === 0);
    this.#witnesses = 2 * trusted.length >= all.length ? trusted : all;
  }

  /** The device's states that no peer shares, in their order. */
  oddities(peer: Peer, { states, steps }: DeviceStates): Oddity[] {
    return states.flatMap((state) => this.#oddity(peer, state, steps) ?? []);
  }

  /** By signal, from each peer's most similar state: pumps that are alike at rest may differ much under load. */
  #allowances(peer: Peer, state: State, ownSteps: readonly number[]): number[] {
    const { scales, steps } = this.options;
    const place = boxAt(state.mean);
    const counterparts = [state.mean];
    for (const other of this.#panel) {
      if (other.peer === peer) continue;
      const gaps = other.states.map(({ mean }) => gapBetween(place, boxAt(mean), scales));
      counterparts.push(other.states[gaps.indexOf(Math.min(...gaps))].mean);
    }
    return steps.map((step, axis) => {
      const centre = median(counterparts.map((mean) => mean[axis]));
      const spread = MAD_IN_SDS * median(counterparts.map((mean) => Math.abs(mean[axis] - centre)));
      const usual = spreadsAllowed(counterparts.length - 1) * spread;
      return usableScale(Math.max(usual, STEPS * step, STEPS * ownSteps[axis]), centre);
    });
  }

  #oddity(peer: Peer, state: State, steps: readonly number[]): Oddity | undefined {
    const allowances = this.#allowances(peer, state, steps);
    const excess = (other: State, axis: number): number => {
      const noise = NOISE_SDS ** 2 * (state.sd[axis] ** 2 + other.sd[axis] ** 2);
      const allowed = this.options.tolerance * Math.sqrt(noise + allowances[axis] ** 2);
      return Math.abs(state.mean[axis] - other.mean[axis]) / allowed;
    };
    let [nearest, least] = [state, Number.POSITIVE_INFINITY];
    for (const witness of this.#witnesses) {
      if (witness.peer === peer) continue;
      for (const other of witness.states) {
        let worst = 0;
        for (let axis = 0; axis < steps.length && worst < least; axis++) worst = Math.max(worst, excess(other, axis));
        if (worst <= 1) return undefined;
        if (worst < least) [nearest, least] = [other, worst];
      }
    }
    const axes = [...steps.keys()].filter((axis) => excess(nearest, axis) > 1);
    axes.sort((one, other) => excess(nearest, other) - excess(nearest, one));
    return axes.length > 0 ? { state, nearest, axes } : undefined;
  }
}
