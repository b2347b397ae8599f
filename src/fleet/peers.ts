import type { DeviceStates, State } from './messages.js';
import { averageOver, median, usableScale } from './states.js';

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
const NOISE_SDS = 3;
const STEPS = 2;
const MAD_IN_SDS = 1.4826;

/** Like Student's t, it is wide while few peers show how much they differ: 10 for three, 5.5 for nine. */
const spreadsAllowed = (peers: number): number => 4 + 12 / (peers - 1);

/** Judges the devices of one batch against the states that their peers are in, or have been in lately. */
export class PeerJudge {
  readonly #allowances: number[];
  readonly #witnesses: { peer: Peer; states: State[] }[];

  constructor(
    peers: readonly Peer[],
    present: ReadonlyMap<Peer, DeviceStates>,
    steps: readonly number[],
    private readonly tolerance: number,
  ) {
    const all = peers.map((peer) => ({ peer, states: [...(present.get(peer)?.states ?? []), ...peer.remembered] }));
    this.#allowances = steps.map((step, axis) => {
      const levels = all.map(({ states }) => averageOver(states, ({ mean }) => mean[axis]));
      const centre = median(levels);
      const spread = MAD_IN_SDS * median(levels.map((level) => Math.abs(level - centre)));
      return usableScale(Math.max(spreadsAllowed(peers.length - 1) * spread, STEPS * step), centre);
    });
    // One that is itself in doubt excuses nobody, unless most are: then the fleet has moved.
    const trusted = all.filter(({ peer }) => !peer.isOdd && peer.strangeRun === 0);
    this.#witnesses = 2 * trusted.length >= all.length ? trusted : all;
  }

  /** The device's states that no peer shares, in their order. */
  oddities(peer: Peer, { states, steps }: DeviceStates): Oddity[] {
    return states.flatMap((state) => this.#oddity(peer, state, steps) ?? []);
  }

  #oddity(peer: Peer, state: State, steps: readonly number[]): Oddity | undefined {
    const excess = (other: State, axis: number): number => {
      const noise = NOISE_SDS ** 2 * (state.sd[axis] ** 2 + other.sd[axis] ** 2);
      const allowed = Math.sqrt(noise + Math.max(this.#allowances[axis], STEPS * steps[axis]) ** 2);
      return Math.abs(state.mean[axis] - other.mean[axis]) / (this.tolerance * allowed);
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
