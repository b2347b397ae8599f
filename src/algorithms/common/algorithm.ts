/**
 * Every class under `algorithms/` says in `static readonly input` what its `update` takes. It is built from one options
 * object, of which only `dimensions` may be required, and shows its results through getters. That is all that the
 * contract suite needs to find and test it.
 */
export type AlgorithmInput =
  /** `update(x: number)` */
  | 'number'
  /** `update(x: number)` with x > 0 */
  | 'positive'
  /** `update(y: number)` with y from 0 to 1 */
  | 'share'
  /** `update(x: number, secondsSincePrevious: number)` */
  | 'timed'
  /** `update(x: number, y: number)` */
  | 'pair'
  /** `update(x: ArrayLike<number>)` of length `dimensions` */
  | 'vector'
  /** `update(x: ArrayLike<number>, label: number)` with a label of 0 or 1 at least */
  | 'labelled'
  /** `update(items: ArrayLike<number>)` with distinct whole numbers below `dimensions` */
  | 'items'
  /** A building block with no stream of its own, covered through the algorithms that hold it. */
  | 'none';
