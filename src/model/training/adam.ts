import type { Dense } from './dense.js';

const [MOMENTUM, SQUARE_MOMENTUM] = [0.9, 0.995];

/** Kingma and Ba's Adam, with decoupled weight decay. It also keeps a running mean of the weights, which is steadier. */
export class Adam {
  readonly averaged: Float64Array[];
  readonly #means: Float64Array[];
  readonly #squares: Float64Array[];
  #steps = 0;

  constructor(
    private readonly layers: readonly Dense[],
    private readonly weightDecay: number,
    private readonly averagedSteps: number,
  ) {
    this.averaged = layers.map(({ weights }) => weights.slice());
    this.#means = layers.map(({ weights }) => new Float64Array(weights.length));
    this.#squares = this.#means.map((zeros) => zeros.slice());
  }

  step(rate: number): void {
    const steps = ++this.#steps;
    const size = (rate * Math.sqrt(1 - SQUARE_MOMENTUM ** steps)) / (1 - MOMENTUM ** steps);
    const gain = 1 / Math.min(steps, this.averagedSteps);
    for (const [layer, { weights, gradients, biasesAt }] of this.layers.entries()) {
      const [means, squares, averaged] = [this.#means[layer], this.#squares[layer], this.averaged[layer]];
      for (let at = 0; at < weights.length; at++) {
        // The offset keeps the moments of a dead unit from becoming denormal, which is very slow.
        const gradient = gradients[at] + 1e-20;
        means[at] = MOMENTUM * means[at] + (1 - MOMENTUM) * gradient;
        squares[at] = SQUARE_MOMENTUM * squares[at] + (1 - SQUARE_MOMENTUM) * gradient * gradient;
        const decay = at < biasesAt ? rate * this.weightDecay * weights[at] : 0;
        weights[at] -= (size * means[at]) / (Math.sqrt(squares[at]) + 1e-6) + decay;
        averaged[at] += gain * (weights[at] - averaged[at]);
        gradients[at] = 0;
      }
    }
  }
}
