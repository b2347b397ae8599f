import { matchesPattern } from '../../core/pattern.js';
import { nothingFits } from '../../engine/settings/unmatched.js';

/** Enough to find a slip of the pen. */
const MOST_TOPICS = 2048;

/** The topic filters and mappings of one input that no message has fitted yet. */
export class UnmatchedTopics {
  #waiting: { owner: string; pattern: string }[];
  readonly #seen = new Set<string>();

  constructor({ topics = [], mappings = [] }: { topics?: string[]; mappings?: { topic?: string }[] }) {
    this.#waiting = [
      // A shared subscription delivers the topics without its prefix.
      ...topics.map((filter) => ({ owner: 'a subscription', pattern: filter.replace(/^\$share\/[^/]+\//, '') })),
      ...mappings.map(({ topic = '#' }, index) => ({ owner: `mappings[${index}]`, pattern: topic })),
    ].filter(({ pattern }) => pattern !== '#');
  }

  note(topic: string): void {
    if (this.#waiting.length === 0 || this.#seen.has(topic)) return;
    this.#waiting = this.#waiting.filter(({ pattern }) => !matchesPattern(pattern, topic));
    if (this.#waiting.length === 0) this.#seen.clear();
    else if (this.#seen.size < MOST_TOPICS && topic.length <= 256) this.#seen.add(topic);
  }

  sentences(): string[] {
    return this.#waiting.map(
      ({ owner, pattern }) => `${owner} has matched nothing: ${nothingFits('topic', pattern, this.#seen)}`,
    );
  }
}
