import { Random } from '../algorithms/common/random.js';

/** A seeded sample of a stream of points, in which each is as likely to be. */
export class Reservoir {
  readonly points: Float64Array[] = [];
  seenCount = 0;
  readonly #random = new Random(1);

  constructor(private readonly capacity: number) {}

  /** It keeps a copy. */
  add(point: Float64Array): void {
    const place = this.seenCount++ < this.capacity ? this.points.length : this.#random.below(this.seenCount);
    if (place < this.capacity) this.points[place] = point.slice();
  }

  shuffled(): Float64Array[] {
    this.#random.shuffle(this.points);
    return this.points;
  }
}
