/** A table for what formats remember about topics and names. When it is full, the least used entries are forgotten. */
export class BoundedMap<Value> {
  // Two generations: what is used moves to the young one, and the old one is dropped whole.
  #young = new Map<string, Value>();
  #old = new Map<string, Value>();
  #youngWeight = 0;
  readonly #capacity: number;
  readonly #weigh: (value: Value) => number;

  /** Keeps at least the last `capacity` entries used, and about twice that at most. An entry may weigh more than one. */
  constructor(capacity: number, weigh: (value: Value) => number = () => 1) {
    this.#capacity = capacity;
    this.#weigh = weigh;
  }

  get(key: string): Value | undefined {
    const young = this.#young.get(key);
    if (young !== undefined) return young;
    const old = this.#old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  set(key: string, value: Value): void {
    const replaced = this.#young.get(key);
    if (replaced !== undefined) this.#youngWeight -= this.#weigh(replaced);
    else if (this.#youngWeight >= this.#capacity) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#youngWeight = 0;
    }
    this.#youngWeight += this.#weigh(value);
    // A slice of a payload would keep the whole payload alive; a copy does not.
    this.#young.set(replaced === undefined ? detached(key) : key, value);
  }

  values(): Value[] {
    return [...new Map([...this.#old, ...this.#young]).values()];
  }

  clear(): void {
    this.#young.clear();
    this.#old.clear();
    this.#youngWeight = 0;
  }
}

/** A copy of `text` that does not keep alive the larger string that it was cut from. */
export function detached(text: string): string {
  return ` ${text}`.slice(1);
}
