import { LIMITS } from '../core/limits.js';
import { matchesPattern } from '../core/pattern.js';
import type { Engine } from '../engine/engine.js';
import type { DeviceView, SignalView } from '../engine/views.js';
import { FLEET_LIMITS } from './limits.js';
import { type DeviceStates, type GroupLabel, type GroupStates, groupIdOf } from './messages.js';
import { MOST_SAMPLED_SIGNALS, type Sampler, sampler } from './sampler.js';
import { statesOf } from './states.js';

export interface GroupRule {
  readonly name: string;
  readonly devices: string;
  readonly signals?: readonly string[];
}

/** Fewer say too little about spread, so a slow device is in only some summaries. */
const LEAST_READINGS = 16;
/** The rest of a message is for its patterns. */
const MOST_BYTES = 0.6 * LIMITS.payloadBytes;

const bytesOf = (value: object): number => Buffer.byteLength(JSON.stringify(value));

/** Gathers the states of a gateway's devices, one device at a time, into the groups of a summary. */
export class Summariser {
  /** Devices that found no room in a summary, and those that lack a signal of their group. */
  readonly counters = { devicesLeftOut: 0, devicesLackingSignals: 0 };
  #groups = new Map<string, GroupStates>();
  #bytes = 0;

  constructor(
    private readonly engine: Engine,
    private readonly rules: readonly GroupRule[] | undefined,
  ) {}

  /** What other sites would call it too, so that their patterns add up. */
  fleetNameOf(device: string, signal: string | undefined): string {
    const owner = this.#ruleOf(device)?.name;
    const thing = signal === undefined || signal === 'value' ? device.slice(device.lastIndexOf('/') + 1) : signal;
    // Room is left for what happened to it.
    return (owner ? `${owner}: ${signal ?? ''}`.trimEnd() : thing).slice(0, FLEET_LIMITS.textLength - 20);
  }

  add(name: string): void {
    const rule = this.#ruleOf(name);
    const sample = this.engine.detectorOf(name, sampler.name) as Sampler | undefined;
    if ((this.rules && !rule) || !sample || sample.readings < LEAST_READINGS) return;
    const view = this.engine.inspect(name) as DeviceView;
    const signals = comparedSignals(view, rule);
    const rows = sample.take(signals.map((signal) => view.jointSignals.indexOf(signal.name)));
    const isLacking = signals.length < (rule ? new Set(rule.signals).size || 1 : 2);
    if (isLacking && rule) this.counters.devicesLackingSignals++;
    // A counter's rate can pass what a message may hold.
    if (isLacking || rows.some((row) => row.some((value) => Math.abs(value) > LIMITS.magnitude / 2))) return;
    const names = signals.map((signal) => signal.name);
    const steps = signals.map(({ resolution }) => Math.min(LIMITS.magnitude, Number(resolution.toPrecision(3))));
    const alert = view.incidents[0]?.summary.slice(0, FLEET_LIMITS.textLength);
    const units = signals.map(({ unit, kind }) =>
      (unit || (kind === 'counter' ? '/h' : '')).slice(0, LIMITS.nameLength),
    );
    const label = { name: rule?.name ?? names.join(', ').slice(0, LIMITS.nameLength), signals: names, units };
    this.#place(label, { name, steps, states: statesOf(rows, steps), alert });
  }

  /** What has been added since the last time. */
  finish(): GroupStates[] {
    const groups = [...this.#groups.values()];
    this.#groups = new Map();
    this.#bytes = 0;
    return groups;
  }

  #ruleOf(device: string): GroupRule | undefined {
    return this.rules?.find(({ devices }) => matchesPattern(devices, device));
  }

  #place(label: GroupLabel, device: DeviceStates): void {
    const id = groupIdOf(label);
    const group = this.#groups.get(id);
    const bytes = this.#bytes + bytesOf(device) + (group ? 0 : bytesOf(label));
    if (bytes > MOST_BYTES || (!group && this.#groups.size >= FLEET_LIMITS.groupsPerGateway)) {
      this.counters.devicesLeftOut++;
      return;
    }
    this.#bytes = bytes;
    if (group) group.devices.push(device);
    else this.#groups.set(id, { ...label, devices: [device] });
  }
}

/** In order of name, since the order of fields in a payload differs from site to site. */
function comparedSignals({ signals, jointSignals }: DeviceView, rule: GroupRule | undefined): SignalView[] {
  const sampled = jointSignals.slice(0, MOST_SAMPLED_SIGNALS);
  return signals
    .filter(({ name }) => name !== '' && sampled.includes(name))
    .filter(({ name, kind }) => rule?.signals?.includes(name) ?? (kind === 'gauge' || kind === 'counter'))
    .sort((one, other) => (one.name < other.name ? -1 : 1))
    .slice(0, FLEET_LIMITS.signals);
}
