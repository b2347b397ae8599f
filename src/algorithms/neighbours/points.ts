/** Vectors side by side: numbers compared by squared distance, or 32-bit words compared by Hamming distance. */
export type Points = Float32Array | Uint32Array;

/** Between the vectors that start at the two offsets. It may stop early, with a partial sum, once past `limit`. */
export type Metric = (a: Points, from: number, b: Points, to: number, width: number, limit: number) => number;

export const squaredDistance: Metric = (a, from, b, to, width, limit) => {
  let sum = 0;
  let index = 0;
  for (; index + 4 <= width; index += 4) {
    const first = a[from + index] - b[to + index];
    const second = a[from + index + 1] - b[to + index + 1];
    const third = a[from + index + 2] - b[to + index + 2];
    const fourth = a[from + index + 3] - b[to + index + 3];
    sum += first * first + second * second + (third * third + fourth * fourth);
    if (sum > limit) return sum;
  }
  for (; index < width; index++) sum += (a[from + index] - b[to + index]) ** 2;
  return sum;
};

export const hammingDistance: Metric = (a, from, b, to, width) => {
  let sum = 0;
  for (let index = 0; index < width; index++) {
    let bits = a[from + index] ^ b[to + index];
    bits -= (bits >>> 1) & 0x55555555;
    bits = (bits & 0x33333333) + ((bits >>> 2) & 0x33333333);
    sum += Math.imul((bits + (bits >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return sum;
};
