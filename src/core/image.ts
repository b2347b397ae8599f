/**
 * A state's image is all of its numbers in one buffer. An object spends more memory on boxed numbers and array headers
 * than on the numbers, so a state that is not in use is kept as a compressed image, and its object serves another.
 */
import { isTypedArray, stateEntries, type TypedArray } from './snapshot.js';

const WORD_BYTES = 4;
const CELL_BYTES = 8;
/** One word of flags says which of this many are stored. */
const GROUP_WORDS = 32;
/** The first word of a stored image. */
const [WHOLE, COMPRESSED] = [0, 1];

/** Copies between a state's fields and its image. `others` lists the strings and nulls, which a cell holds by index. */
type Copy = (state: object, cells: Float64Array, arrays: TypedArray[], others: unknown[]) => void;

export interface Image {
  readonly state: object;
  readonly words: Int32Array;
  readonly cells: Float64Array;
  /** The state's typed arrays, which are views of the same buffer. */
  readonly arrays: TypedArray[];
}

function cellsFor({ byteLength }: TypedArray): number {
  return Math.ceil(byteLength / CELL_BYTES);
}

/** Where each field lies in the images of all states that were built like one example. */
export class ImageLayout {
  readonly #arrays: { type: Float64ArrayConstructor; length: number; offset: number }[] = [];
  readonly #others: unknown[] = [];
  readonly #toImage: Copy;
  readonly #toState: Copy;
  #cellCount = 0;
  /** The image of a new state. Only words that differ from it are stored. */
  readonly #blank: Int32Array;

  /** The copying is compiled for the layout, since looking fields up by name takes ten times as long. */
  constructor(example: object) {
    const [toImage, toState]: string[][] = [[], []];
    let objectCount = 0;
    const visit = (owner: object, name: string): void => {
      for (const [key, value] of stateEntries(owner)) {
        const field = `${name}[${JSON.stringify(key)}]`;
        if (isTypedArray(value)) {
          // A part that has been built anew has arrays of its own.
          const view = `arrays[${this.#addArray(value)}]`;
          toImage.push(`if (${field} !== ${view}) { ${view}.set(${field}); ${field} = ${view}; }`);
        } else if (typeof value === 'object' && value !== null) {
          const part = `part${objectCount++}`;
          for (const lines of [toImage, toState]) lines.push(`const ${part} = ${field};`);
          visit(value, part);
        } else {
          const [writing, reading] = copyingOf(field, `cells[${this.#cellCount++}]`, value);
          toImage.push(writing);
          toState.push(reading);
        }
      }
    };
    visit(example, 'state');
    [this.#toImage, this.#toState] = [toImage, toState].map(
      (lines) => new Function('state', 'cells', 'arrays', 'others', `let value;${lines.join('\n')}`) as Copy,
    );
    this.#blank = this.imageOf(example).words.slice();
  }

  /** The most that `store` writes. */
  get mostWords(): number {
    return 1 + this.#blank.length + Math.ceil(this.#blank.length / GROUP_WORDS);
  }

  get mostBytes(): number {
    return this.mostWords * WORD_BYTES;
  }

  /** Moves the state's typed arrays into the image. */
  imageOf(state: object): Image {
    const cells = new Float64Array(this.#cellCount);
    const arrays = this.#arrays.map(({ type, length, offset }) => new type(cells.buffer, offset, length));
    this.#toImage(state, cells, arrays, this.#others);
    return { state, cells, arrays, words: new Int32Array(cells.buffer) };
  }

  /** Writes the state from `start` on, and gives the index after it. Without compression it is five times as quick. */
  store({ state, cells, arrays, words }: Image, into: Int32Array, start: number, compresses: boolean): number {
    this.#toImage(state, cells, arrays, this.#others);
    into[start] = compresses ? COMPRESSED : WHOLE;
    if (compresses) return compress(words, this.#blank, into, start + 1);
    into.set(words, start + 1);
    return start + 1 + words.length;
  }

  /** Makes the state what was stored from `start` on, or without that, new. Gives the index after it. */
  load({ state, cells, arrays, words }: Image, stored?: Int32Array, start = 0): number {
    let end = start + 1 + words.length;
    if (stored?.[start] === WHOLE) words.set(stored.subarray(start + 1, end));
    else {
      words.set(this.#blank);
      end = stored ? expand(stored, start + 1, words) : start;
    }
    this.#toState(state, cells, arrays, this.#others);
    return end;
  }

  #addArray(array: TypedArray): number {
    const type = array.constructor as Float64ArrayConstructor;
    const count = this.#arrays.push({ type, length: array.length, offset: this.#cellCount * CELL_BYTES });
    this.#cellCount += cellsFor(array);
    return count - 1;
  }
}

/** The statements that write a field to its cell, and read it back. */
function copyingOf(field: string, cell: string, example: unknown): [string, string] {
  if (typeof example === 'boolean') return [`${cell} = ${field} ? 1 : 0;`, `${field} = ${cell} !== 0;`];
  // This also makes V8 hold every number as a float from the start, and so spares it compiling everything anew whenever
  // a field has its first fraction.
  if (typeof example === 'number') return [`${cell} = ${field};`, `${field} = ${cell};`];
  return [
    `value = others.indexOf(${field}); ${cell} = value < 0 ? others.push(${field}) - 1 : value;`,
    `${field} = others[${cell} | 0];`,
  ];
}

function compress(words: Int32Array, blank: Int32Array, into: Int32Array, start: number): number {
  let end = start;
  for (let first = 0; first < words.length; first += GROUP_WORDS) {
    const flagsAt = end++;
    const last = Math.min(words.length, first + GROUP_WORDS);
    let flags = 0;
    for (let at = first; at < last; at++) {
      const word = words[at];
      if (word === blank[at]) continue;
      into[end++] = word;
      flags |= 1 << (at - first);
    }
    into[flagsAt] = flags;
  }
  return end;
}

function expand(stored: Int32Array, start: number, words: Int32Array): number {
  let next = start;
  for (let first = 0; first < words.length; first += GROUP_WORDS) {
    for (let flags = stored[next++]; flags !== 0; flags &= flags - 1)
      words[first + 31 - Math.clz32(flags & -flags)] = stored[next++];
  }
  return next;
}
