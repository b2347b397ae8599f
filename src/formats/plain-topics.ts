import { BoundedMap } from './bounded-map.js';
import type { Envelope } from './format.js';

const MOST_TOPICS = 512;
const MOST_KEYS = 16;
const LONGEST_KEY = 64;

/**
 * The topics whose last message was a JSON object of numbers that no dialect recognised. Dialects go by the topic, the
 * keys and text, so none needs asking about the next message with the same keys.
 */
export class PlainTopics {
  readonly #keys = new BoundedMap<readonly string[]>(MOST_TOPICS);

  has(envelope: Envelope): boolean {
    const keys = this.#keys.get(envelope.topic);
    const object = keys && envelope.object;
    if (!object) return false;
    let count = 0;
    for (const key in object) if (key !== keys[count++] || typeof object[key] !== 'number') return false;
    return count === keys.length;
  }

  add({ topic, object }: Envelope): void {
    let count = 0;
    for (const key in object) {
      if (++count > MOST_KEYS || key.length > LONGEST_KEY || typeof object[key] !== 'number') return;
    }
    if (object) this.#keys.set(topic, Object.keys(object));
  }
}
