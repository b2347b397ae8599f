import { BoundedMap, detached } from '../bounded-map.js';
import type { FormatOutput } from '../format.js';

/** For formats whose senders name themselves: the first to use a name keeps it, and others get a longer one. */
export class Namesakes {
  readonly #owners = new BoundedMap<string>(4096);
  readonly #isApart = new BoundedMap<boolean>(4096);

  constructor(private readonly output: FormatOutput) {}

  /** `longName` must differ from sender to sender. */
  deviceOf(name: string, longName: string): string {
    let isApart = this.#isApart.get(longName);
    if (isApart === undefined) {
      // After a restart the second may be heard first.
      const wasApart = this.output.isKnown(longName);
      isApart = wasApart || (this.#owners.get(name) ?? longName) !== longName;
      if (isApart && !wasApart) {
        this.output.hint(
          `${name}: two senders have this name, so the second is ${longName}. A mapping's "device" can join or rename them.`,
        );
      }
      this.#isApart.set(longName, isApart);
    }
    if (!isApart && this.#owners.get(name) === undefined) this.#owners.set(name, detached(longName));
    return isApart ? longName : name;
  }
}
