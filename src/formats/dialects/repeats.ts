import { hashOfText } from '../../core/text.js';
import { BoundedMap } from '../bounded-map.js';

/** Notices that a device's message is the one before it over again. */
export class Repeats {
  readonly #last = new BoundedMap<{ hash: number; steadyMs: number }>(4096);

  constructor(private readonly withinMs: number = Number.POSITIVE_INFINITY) {}

  isRepeat(device: string, content: string, steadyMs: number): boolean {
    const hash = hashOfText(content);
    const last = this.#last.get(device);
    if (last?.hash === hash && steadyMs - last.steadyMs <= this.withinMs) return true;
    this.#last.set(device, { hash, steadyMs });
    return false;
  }
}
