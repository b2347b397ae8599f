import { randomUUID } from 'node:crypto';
import { mergeMicroClusters } from '../algorithms/anytime/micro-cluster-merge.js';
import { restore, type Snapshot, snapshot } from '../core/snapshot.js';
import { roundForPeople } from '../core/text.js';
import type { GatewayAlert } from '../engine/health/gateway-alerts.js';
import { FLEET_LIMITS } from './limits.js';
import { type DeviceStates, type GroupLabel, groupIdOf, type Sighting } from './messages.js';
import { FleetModes } from './modes.js';
import { LEAST_PEERS, type Oddity, type Peer, PeerJudge } from './peers.js';
import { median, stateRadius, toClusters, toStates } from './states.js';

/** Raising an open alert again, or clearing one that is not open, must do nothing. */
export interface Alerts {
  raise(key: string, alert: GatewayAlert): void;
  clear(key: string, summary: string): void;
}

export interface GroupOptions {
  readonly everyMs: number;
  readonly tolerance: number;
  readonly slabs: number;
  readonly levels: number;
}

export interface SavedGroup {
  readonly label: GroupLabel;
  readonly peers: Peer[];
  readonly modes: Snapshot;
}

export type Arrival = DeviceStates & { readonly gateway: string };

/** A device is strange in a summary if it spent this share of it in states that no peer has. */
const STRANGE_SHARE = 0.2;
const RAISE_AFTER = 2;
const CLEAR_AFTER = 3;
const MEMORY_HALF_LIFE_MS = 86_400_000;
const MOST_REMEMBERED = 12;
/** A state of one whole batch fades to this in about a week. */
const FORGOTTEN_BELOW = 0.01;
/** The first summaries of an alert go into the shared library. */
const SHARED_SUMMARIES = 3;

const keyOf = (gateway: string, device: string): string => JSON.stringify([gateway, device]);

/** Devices of one kind at all gateways: their modes, and which of them is unlike the others. */
export class Group {
  readonly id: string;
  readonly modes: FleetModes;
  readonly peers = new Map<string, Peer>();

  constructor(
    readonly label: GroupLabel,
    private readonly options: GroupOptions,
    saved?: SavedGroup,
  ) {
    this.id = groupIdOf(label);
    this.modes = new FleetModes(label.signals.length, options);
    if (saved) restore(this.modes, saved.modes);
    for (const peer of saved?.peers ?? []) this.peers.set(keyOf(peer.gateway, peer.device), peer);
  }

  save(): SavedGroup {
    return { label: this.label, peers: [...this.peers.values()], modes: snapshot(this.modes) };
  }

  knows(gateway: string, device: string): boolean {
    return this.peers.has(keyOf(gateway, device));
  }

  forgetBefore(batch: number): void {
    for (const [key, { lastBatch }] of this.peers) if (lastBatch < batch) this.peers.delete(key);
  }

  /** Takes in one batch, and gives the states in it that came with a new alert. */
  push(batch: number, arrivals: readonly Arrival[], alerts: Alerts): Sighting[] {
    this.modes.push(arrivals);
    if (arrivals.length === 0) return [];
    const present = new Map(arrivals.map((arrival) => [this.#peerOf(arrival, batch), arrival]));
    const steps = this.label.signals.map((_, axis) => median(arrivals.map((arrival) => arrival.steps[axis])));
    const options = { scales: this.modes.scales, steps, tolerance: this.options.tolerance };
    const judge = this.peers.size > LEAST_PEERS && new PeerJudge([...this.peers.values()], present, options);
    return [...present].flatMap(([peer, arrival]) => {
      const verdict = judge ? this.#judge(peer, judge.oddities(peer, arrival), alerts) : undefined;
      this.#remember(peer, arrival, batch);
      const alert = arrival.alert ?? verdict?.slice(0, FLEET_LIMITS.textLength);
      peer.alertRun = alert === undefined ? 0 : peer.alertRun + 1;
      if (alert === undefined || peer.alertRun > SHARED_SUMMARIES) return [];
      const { gateway, device } = peer;
      const time = new Date((batch + 1) * this.options.everyMs).toISOString();
      return arrival.states
        .filter(({ share }) => share >= STRANGE_SHARE)
        .map(({ mean }) => ({ id: randomUUID(), values: mean, gateway, device, time, alert }));
    });
  }

  #peerOf({ gateway, name: device }: Arrival, lastBatch: number): Peer {
    const key = keyOf(gateway, device);
    const runs = { strangeRun: 0, calmRun: 0, alertRun: 0 };
    const peer = this.peers.get(key) ?? { gateway, device, remembered: [], lastBatch, ...runs, isOdd: false };
    this.peers.set(key, peer);
    return peer;
  }

  /** Gives the alert's summary while the device is odd. */
  #judge(peer: Peer, oddities: readonly Oddity[], alerts: Alerts): string | undefined {
    const key = `odd ${keyOf(peer.gateway, peer.device)}`;
    const isStrange = oddities.reduce((sum, { state }) => sum + state.share, 0) >= STRANGE_SHARE;
    peer.strangeRun = isStrange ? peer.strangeRun + 1 : 0;
    peer.calmRun = oddities.length === 0 ? peer.calmRun + 1 : 0;
    if (peer.calmRun >= CLEAR_AFTER) {
      peer.isOdd = false;
      // Also for one that is not known to be odd: after a power cut its alert may be newer than the saved group.
      alerts.clear(key, `${peer.device} at ${peer.gateway} is no longer unlike its peers`);
    }
    if (peer.strangeRun < RAISE_AFTER) return undefined;
    peer.isOdd = true;
    const alert = this.#alertOn(peer, oddities[0]);
    alerts.raise(key, alert);
    return alert.summary;
  }

  #alertOn({ gateway, device }: Peer, { state, nearest, axes }: Oddity): GatewayAlert {
    const { name: group, signals, units } = this.label;
    const [axis] = axes;
    const gap = Math.abs(state.mean[axis] - nearest.mean[axis]);
    const shown = ({ mean }: Oddity['state']): string => `${roundForPeople(mean[axis], gap)} ${units[axis]}`.trimEnd();
    const bySignal = (values: readonly number[]): object =>
      Object.fromEntries(signals.map((name, at) => [name, values[at]]));
    const peers = this.peers.size - 1;
    const difference = `${signals[axis]} is ${shown(state)}, and ${shown(nearest)} in the nearest of theirs`;
    return {
      kind: 'new-mode',
      severity: 'warning',
      device: `${gateway}/${device}`,
      signals: axes.slice(0, 3).map((at) => signals[at]),
      summary: `${device} at ${gateway} is in a state unlike those of its ${peers} peers: ${difference}`,
      details: { gateway, device, group, peers, state: bySignal(state.mean), nearest: bySignal(nearest.mean) },
    };
  }

  #remember(peer: Peer, { states }: Arrival, batch: number): void {
    const { scales, origins } = this.modes;
    const fading = 0.5 ** ((Math.max(0, batch - peer.lastBatch) * this.options.everyMs) / MEMORY_HALF_LIFE_MS);
    const kept = peer.remembered
      .map((state) => ({ ...state, share: fading * state.share }))
      .filter(({ share }) => share >= FORGOTTEN_BELOW);
    const options = { radius: stateRadius(scales.length), capacity: MOST_REMEMBERED };
    const merged = mergeMicroClusters([toClusters([...kept, ...states], scales, origins)], options);
    peer.remembered = toStates(merged, scales, origins);
    peer.lastBatch = batch;
  }
}
