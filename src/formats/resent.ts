import { hashOfText } from '../core/text.js';
import { BoundedMap } from './bounded-map.js';
import type { Fields } from './fields.js';

const SLOTS = 2 ** 16;
/** In place of the values' hash: this timestamp has come with different values, so it does not identify a reading. */
const COARSE = 0;
/** Within this time of its timestamp, an equal reading is the next of a fast sensor whose clock counts seconds. */
const FRESH_MS = 2000;
/** A backlog that was learned before a restart comes again within this time of the device's first message. */
const BACKLOG_MS = 60_000;

const float = new Float64Array(1);
const halves = new Int32Array(float.buffer);

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function mixNumber(hash: number, value: number): number {
  float[0] = value;
  return mix(mix(hash, halves[0]), halves[1]);
}

/** Notices readings that come again with the timestamp and the values that they had before. */
export class Resent {
  /** Pairs of hashes, of a reading's identity and of its values. A newer reading may take an older one's slot. */
  #table: Int32Array | undefined;
  readonly #backlogs = new BoundedMap<{ learnedMs: number; untilMs: number }>(4096);

  /** `learnedUntilMs` gives the device's own time of the last reading that was learned from it, if any. */
  constructor(private readonly learnedUntilMs: (device: string) => number | undefined) {}

  isResent(device: string, { deviceTimeMs, timeText, values }: Fields, timeMs: number, steadyMs: number): boolean {
    if (deviceTimeMs === undefined && timeText === undefined) return false;
    let identity = mixNumber(hashOfText(device), deviceTimeMs ?? hashOfText(timeText ?? ''));
    let content = 1;
    for (const name in values) {
      identity = mix(identity, hashOfText(name));
      content = mixNumber(content, Number(values[name] ?? Number.MAX_VALUE));
    }
    content |= 1;
    this.#table ??= new Int32Array(2 * SLOTS);
    const slot = 2 * (identity & (SLOTS - 1));
    const isSeen = this.#table[slot] === identity;
    const isSame = isSeen && this.#table[slot + 1] === content;
    this.#table[slot] = identity;
    this.#table[slot + 1] = isSeen && !isSame ? COARSE : content;
    if (deviceTimeMs === undefined) return isSame;
    if (Math.abs(timeMs - deviceTimeMs) <= FRESH_MS) return false;
    return isSame || (!isSeen && this.#wasLearned(device, deviceTimeMs, steadyMs));
  }

  #wasLearned(device: string, deviceTimeMs: number, steadyMs: number): boolean {
    let backlog = this.#backlogs.get(device);
    if (!backlog) {
      backlog = { learnedMs: this.learnedUntilMs(device) ?? -Infinity, untilMs: steadyMs + BACKLOG_MS };
      this.#backlogs.set(device, backlog);
    }
    return deviceTimeMs <= backlog.learnedMs && steadyMs <= backlog.untilMs;
  }
}
