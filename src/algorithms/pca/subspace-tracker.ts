export interface SubspaceTrackerOptions {
  readonly dimensions: number;
  /** The number of components. Default 1, and at most `dimensions`. */
  readonly rank?: number;
  readonly seed?: number;
}

/** Follows the leading components of centred, like-scaled samples in O(dimensions · rank) memory. */
export interface SubspaceTracker {
  /** Orthonormal vectors, end to end. The array is reused. */
  readonly basis: Float64Array;
  update(z: ArrayLike<number>): void;
}
