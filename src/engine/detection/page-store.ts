const PAGE_WORDS = 128;
/** The first word of a page is the number of the next. */
const DATA_WORDS = PAGE_WORDS - 1;
const PAGE_BYTES = 4 * PAGE_WORDS;
const ARENA_PAGES = 512;
export const NO_PAGE = -1;

/** The most that keeping this many bytes takes. */
export function pagedBytes(bytes: number): number {
  return Math.ceil(bytes / (4 * DATA_WORDS)) * PAGE_BYTES;
}

/**
 * Keeps runs of words as chains of equal pages. Images grow as their detectors learn, and a buffer for each would leave
 * the heap full of holes.
 */
export class PageStore {
  usedBytes = 0;
  readonly #arenas: Int32Array[] = [];
  #usedPages = 0;
  #firstFree = NO_PAGE;
  #scratch = new Int32Array(0);

  /** Working space for this many words, which `write` keeps and `take` fills. */
  scratch(words: number): Int32Array {
    if (this.#scratch.length < words + PAGE_WORDS) this.#scratch = new Int32Array(words + PAGE_WORDS);
    return this.#scratch;
  }

  /** Keeps the first words of the working space. Gives the first page. */
  write(words: number): number {
    let next = NO_PAGE;
    for (let start = (Math.ceil(words / DATA_WORDS) - 1) * DATA_WORDS; start >= 0; start -= DATA_WORDS) {
      const page = this.#allocate();
      const arena = this.#arenaOf(page);
      arena[offsetOf(page)] = next;
      arena.set(this.#scratch.subarray(start, start + DATA_WORDS), offsetOf(page) + 1);
      next = page;
    }
    return next;
  }

  /** Frees a chain, and gives its words in the working space. */
  take(first: number): Int32Array {
    for (let page = first, start = 0; page !== NO_PAGE; start += DATA_WORDS) {
      const arena = this.#arenaOf(page);
      const offset = offsetOf(page);
      const next = arena[offset];
      this.#scratch.set(arena.subarray(offset + 1, offset + PAGE_WORDS), start);
      arena[offset] = this.#firstFree;
      this.#firstFree = page;
      this.usedBytes -= PAGE_BYTES;
      page = next;
    }
    return this.#scratch;
  }

  #arenaOf(page: number): Int32Array {
    return this.#arenas[Math.floor(page / ARENA_PAGES)];
  }

  #allocate(): number {
    const page = this.#firstFree;
    this.usedBytes += PAGE_BYTES;
    if (page !== NO_PAGE) {
      this.#firstFree = this.#arenaOf(page)[offsetOf(page)];
      return page;
    }
    if (this.#usedPages % ARENA_PAGES === 0) this.#arenas.push(new Int32Array(ARENA_PAGES * PAGE_WORDS));
    return this.#usedPages++;
  }
}

function offsetOf(page: number): number {
  return (page % ARENA_PAGES) * PAGE_WORDS;
}
