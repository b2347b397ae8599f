import type { Random } from '../../algorithms/common/random.js';

/** A fully connected layer. Its weights are a row for each input, and then the biases as one more row. */
export class Dense {
  readonly weights: Float64Array;
  readonly gradients: Float64Array;
  readonly outputs: Float64Array;
  /** Of the loss by each output. */
  readonly errors: Float64Array;

  constructor(
    readonly inputs: Float64Array,
    readonly width: number,
  ) {
    this.weights = new Float64Array((inputs.length + 1) * width);
    this.gradients = new Float64Array(this.weights.length);
    this.outputs = new Float64Array(width);
    this.errors = new Float64Array(width);
  }

  get biasesAt(): number {
    return this.inputs.length * this.width;
  }

  randomise(random: Random): void {
    for (let at = 0; at < this.biasesAt; at++) this.weights[at] = random.normal() / Math.sqrt(this.inputs.length);
  }

  forward(): void {
    const { inputs, weights, outputs, width, biasesAt } = this;
    for (let unit = 0; unit < width; unit++) outputs[unit] = weights[biasesAt + unit];
    for (let input = 0; input < inputs.length; input++) {
      const value = inputs[input];
      if (value === 0) continue;
      for (let unit = 0, at = input * width; unit < width; unit++, at++) outputs[unit] += value * weights[at];
    }
  }

  rectify(): void {
    const { outputs } = this;
    for (let unit = 0; unit < outputs.length; unit++) if (outputs[unit] < 0) outputs[unit] = 0;
  }

  /** Adds to the gradients, and to the errors of the rectified layer below, if there is one. */
  backward(below?: Dense): void {
    const { inputs, weights, gradients, errors, width, biasesAt } = this;
    for (let unit = 0; unit < width; unit++) gradients[biasesAt + unit] += errors[unit];
    for (let input = 0; input < inputs.length; input++) {
      const value = inputs[input];
      if (value === 0) continue;
      if (!below) {
        for (let unit = 0, at = input * width; unit < width; unit++, at++) gradients[at] += value * errors[unit];
        continue;
      }
      let error = 0;
      for (let unit = 0, at = input * width; unit < width; unit++, at++) {
        gradients[at] += value * errors[unit];
        error += weights[at] * errors[unit];
      }
      below.errors[input] += error;
    }
  }
}
