import { Random } from '../../../src/algorithms/common/random.js';

/** Five Gaussians that slowly circle, and 5% noise. */
export function circlingBlobs(seed = 1) {
  const random = new Random(seed);
  let time = 0;
  return () => {
    const angle = 2 * Math.PI * (random.below(5) / 5 + time++ / 200_000);
    if (random.uniform() < 0.05) return [40 * random.uniform(), 40 * random.uniform()];
    return [20 + 12 * Math.cos(angle) + random.normal(), 20 + 12 * Math.sin(angle) + random.normal()];
  };
}

/** Uniform on a square: at the right density, clusters split and merge all the time. */
export function fragile(side, seed = 1) {
  const random = new Random(seed);
  return () => [side * random.uniform(), side * random.uniform()];
}

/** The blobs rounded to quarters, with one value repeated 2,000 times. */
export function quantised(stuckFrom, seed = 1) {
  const next = circlingBlobs(seed);
  let time = 0;
  return () => (++time > stuckFrom && time <= stuckFrom + 2000 ? [32, 20] : next().map((x) => Math.round(4 * x) / 4));
}

/** Keeps, by comparing each new point with all the others, the times of every window point's neighbours. */
export class BruteForceWindow {
  points = [];
  /** By time, ascending, the point itself included. */
  neighbours = [];

  constructor(readonly options) {}

  get start() {
    return Math.max(0, this.points.length - this.options.capacity);
  }

  add(point) {
    const time = this.points.push(point) - 1;
    this.neighbours.push([]);
    for (let other = this.start; other < time; other++) {
      const across = point[0] - this.points[other][0];
      const up = (point[1] ?? 0) - (this.points[other][1] ?? 0);
      if (across * across + up * up > this.options.radius ** 2) continue;
      this.neighbours[time].push(other);
      this.neighbours[other].push(time);
    }
    this.neighbours[time].push(time);
  }

  /** By time minus `start`. A nostalgic core counts no neighbour newer than itself. */
  cluster({ nostalgic = false, start = this.start, end = this.points.length } = {}) {
    const cores = new Uint8Array(end - start);
    for (let time = start; time < end; time++) {
      let count = 0;
      for (const other of this.neighbours[time]) if (other >= start && other <= (nostalgic ? time : end)) count++;
      cores[time - start] = count >= this.options.minPoints ? 1 : 0;
    }
    const labels = new Int32Array(end - start).fill(-1);
    let count = 0;
    for (let seed = 0; seed < cores.length; seed++) {
      if (!cores[seed] || labels[seed] >= 0) continue;
      labels[seed] = count;
      const queue = [seed];
      for (const core of queue) {
        for (const time of this.neighbours[core + start]) {
          if (time < start || time >= end || labels[time - start] >= 0) continue;
          labels[time - start] = count;
          if (cores[time - start]) queue.push(time - start);
        }
      }
      count++;
    }
    return { cores, labels, count };
  }

  /** The first way in which a clustering, given by age, differs from the true one; undefined if there is none. */
  fault(truth, isCore, labelOf) {
    const last = truth.cores.length - 1;
    const ours = new Map();
    for (let at = 0; at <= last; at++) {
      const label = labelOf(last - at);
      if (isCore(last - at) !== Boolean(truth.cores[at])) return `core status of ${at}`;
      if (label < 0 !== truth.labels[at] < 0) return `noise status of ${at}`;
      if (label < 0) continue;
      if (truth.cores[at]) {
        if ((ours.get(truth.labels[at]) ?? label) !== label) return `a false split at ${at}`;
        ours.set(truth.labels[at], label);
      } else {
        const near = this.neighbours[at + this.start].map((time) => time - this.start);
        if (!near.some((other) => truth.cores[other] && labelOf(last - other) === label)) return `border ${at}`;
      }
    }
    return new Set(ours.values()).size === truth.count ? undefined : 'a missed split';
  }
}
