import { BoundedMap } from '../bounded-map.js';

/** Notices that a device's message is the one before it over again. */
export class Repeats {
  readonly #last = new BoundedMap<{ hash: number; steadyMs: number }>(4096);

  constructor(private readonly withinMs: number = Number.POSITIVE_INFINITY) {}

  isRepeat(device: string, content: string, steadyMs: number): boolean {
    let hash = 0x811c9dc5;
    for (let at = 0; at < content.length; at++) hash = Math.imul(hash ^ content.charCodeAt(at), 0x01000193);
    const last = this.#last.get(device);
    if (last?.hash === hash && steadyMs - last.steadyMs <= this.withinMs) return true;
    this.#last.set(device, { hash, steadyMs });
    return false;
  }
}
