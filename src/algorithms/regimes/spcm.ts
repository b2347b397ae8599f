// Spectral polytope covariance matrix similarity (Figueroa and Billard): how alike two ellipsoids are, however turned.
import { symmetricEigen } from '../pca/linear.js';

/** `normalised` first divides out each spectrum's size. `paper` does not, so its differences grow with that size. */
export type SpcmMode = 'normalised' | 'paper';

/** Fewer give a spectrum that is much more spread out than the true one. */
export const SAMPLES_PER_CHANNEL = 50;
/** A stuck or duplicated channel must not give an infinite ratio. */
const LEAST_EIGENVALUE_SHARE = 1e-9;
const LEAST_VARIANCE = 1e-200;
const NEGLIGIBLE_SHARE = 1e-30;
const NORMALISED_SHARPNESS = 50;

/** The eigenvalues of a covariance matrix, falling and positive. `steps` are the channels' resolutions. */
export function spectrumOf(covariance: Float64Array, steps: readonly number[] = []): Float64Array {
  const size = Math.sqrt(covariance.length);
  const blurred = covariance.slice();
  for (const [channel, step] of steps.entries()) blurred[channel * (size + 1)] += step ** 2 / 12;
  const largest = Math.max(...blurred, LEAST_VARIANCE);
  // The decomposition fails on entries whose squares underflow.
  const shares = blurred.map((value) => (Math.abs(value) > NEGLIGIBLE_SHARE * largest ? value / largest : 0));
  const { values } = symmetricEigen(shares, size);
  return values.map((value) => largest * Math.max(value, LEAST_EIGENVALUE_SHARE * Math.max(1, values[0])));
}

/** The geometric mean of the ellipsoid's axes. */
export function sizeOf(spectrum: Float64Array): number {
  return Math.exp(spectrum.reduce((sum, value) => sum + Math.log(value), 0) / (2 * spectrum.length));
}

/** The ellipsoid's axes over its longest, to two digits. */
export function axisRatios(spectrum: Float64Array): number[] {
  return Array.from(spectrum, (value) => Number(Math.sqrt(value / spectrum[0]).toPrecision(2)));
}

function ratioMoments(a: Float64Array, b: Float64Array, scale: number): [mean: number, variance: number] {
  let [mean, squares] = [0, 0];
  for (let axis = 0; axis < a.length; axis++) {
    const ratio = (scale * Math.sqrt(a[axis])) / Math.sqrt(b[axis]);
    const gap = ratio - mean;
    mean += gap / (axis + 1);
    squares += gap * (ratio - mean);
  }
  return [mean, squares / a.length];
}

/** Δ: 0 exactly when the shapes are equal up to rotation and one common scale. It is not a metric. */
export function spcmDistance(a: Float64Array, b: Float64Array, mode: SpcmMode = 'normalised'): number {
  const scale = mode === 'paper' ? 1 : sizeOf(b) / sizeOf(a);
  const [forwardMean, forward] = ratioMoments(a, b, scale);
  const [backwardMean, backward] = ratioMoments(b, a, 1 / scale);
  if (forwardMean === backwardMean) return (forward + backward) / 2;
  return forwardMean > backwardMean ? forward : backward;
}

/** B-SPCM, in (0, 1]. */
export function spcmSimilarity(a: Float64Array, b: Float64Array, mode: SpcmMode = 'normalised'): number {
  const sharpness = mode === 'paper' ? 10 ** Math.exp(-a.length) : NORMALISED_SHARPNESS;
  return 1 / (1 + sharpness * spcmDistance(a, b, mode));
}
