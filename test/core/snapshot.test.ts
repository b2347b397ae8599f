import { describe, expect, test } from 'vitest';
import { restore, SnapshotMismatch, sizeInBytes, snapshot } from '../../src/core/snapshot.js';

class Counter {
  count = 0;
  next() {
    return ++this.count;
  }
}

class State {
  label: string | null = null;
  level = Number.NaN;
  readonly counters = [new Counter(), new Counter()];
  readonly scratch = new Float64Array(10);
  readonly cells: Float64Array;
  readonly #shared = new Float64Array(1000);

  constructor(readonly options = { size: 2 }) {
    this.cells = new Float64Array(options.size);
  }

  learn() {
    this.label = 'running';
    this.level = -Infinity;
    this.counters[1].next();
    for (const array of [this.cells, this.scratch, this.#shared]) array.fill(7);
    return this;
  }
}

const LEARNED = {
  label: 'running',
  level: -Infinity,
  counters: [{ count: 0 }, { count: 1 }],
  cells: Float64Array.of(7, 7),
};

describe('a snapshot', () => {
  test('is plain data, without options, scratch or private fields', () => {
    expect(snapshot(new State().learn())).toStrictEqual(LEARNED);
  });

  test('shares nothing with its source, or with what it is put into', () => {
    const [source, target] = [new State().learn(), new State()];
    const saved = snapshot(source);
    restore(target, saved);
    for (const state of [source, target]) {
      state.cells.fill(0);
      state.counters[0].next();
    }
    expect(saved).toEqual(LEARNED);
  });

  test('is put back in place, so that parts keep their identity and methods', () => {
    const target = new State();
    const { cells } = target;
    restore(target, LEARNED);
    expect(snapshot(target)).toEqual(LEARNED);
    expect(target.cells).toBe(cells);
    expect(target.counters[1].next()).toBe(2);
  });

  test.each([
    ['another length', { cells: new Float64Array(3) }, 'state.cells'],
    ['another type of array', { cells: new Float32Array(2) }, 'state.cells'],
    ['a list for a typed array', { cells: [7, 7] }, 'state.cells'],
    ['a missing field', { cells: undefined }, 'state.cells'],
    ['text for a number', { level: '3' }, 'state.level'],
    ['a shorter list', { counters: [{ count: 1 }] }, 'state.counters'],
    ['a fault deep down', { counters: [{ count: 1 }, {}] }, 'state.counters.1.count'],
  ])('with %s is refused by name, and changes nothing', (_, change, place) => {
    const target = new State();
    expect(() => restore(target, { ...LEARNED, ...change })).toThrow(
      new SnapshotMismatch(`the saved state does not fit ${place}`),
    );
    expect(snapshot(target)).toEqual(snapshot(new State()));
  });

  test.each([new Map(), new Set(), undefined, () => 1, 1n])('cannot be taken of %s', (odd) => {
    expect(() => snapshot({ odd })).toThrow('odd is not plain state');
  });
});

test('the size counts arrays and scratch, and leaves out options and private fields', () => {
  expect(sizeInBytes(new State({ size: 102 })) - sizeInBytes(new State())).toBe(800);
  expect(sizeInBytes({ scratch: new Uint8Array(500) }) - sizeInBytes({ scratch: new Uint8Array(0) })).toBe(500);
  expect(sizeInBytes({ options: new Uint8Array(500) })).toBe(sizeInBytes({ options: null }));
  expect(sizeInBytes(new State())).toBeLessThan(8000);
});
