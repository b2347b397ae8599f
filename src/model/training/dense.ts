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

  /** Four units at a time, whose sums stay in registers. */
  forward(): void {
    const { inputs, weights, outputs, width, biasesAt } = this;
    let unit = 0;
    for (; unit + 4 <= width; unit += 4) {
      let a = weights[biasesAt + unit];
      let b = weights[biasesAt + unit + 1];
      let c = weights[biasesAt + unit + 2];
      let d = weights[biasesAt + unit + 3];
      for (let input = 0, at = unit; at < biasesAt; input++, at += width) {
        const value = inputs[input];
        a += value * weights[at];
        b += value * weights[at + 1];
        c += value * weights[at + 2];
        d += value * weights[at + 3];
      }
      outputs[unit] = a;
      outputs[unit + 1] = b;
      outputs[unit + 2] = c;
      outputs[unit + 3] = d;
    }
    for (; unit < width; unit++) {
      let sum = weights[biasesAt + unit];
      for (let input = 0, at = unit; at < biasesAt; input++, at += width) sum += inputs[input] * weights[at];
      outputs[unit] = sum;
    }
  }

  rectify(): void {
    const { outputs } = this;
    for (let unit = 0; unit < outputs.length; unit++) if (outputs[unit] < 0) outputs[unit] = 0;
  }

  /** Adds to the gradients, and to the errors of the rectified layer below, if there is one. */
  backward(below?: Dense): void {
    const { inputs, weights, gradients, errors, width, biasesAt } = this;
    for (let unit = 0; unit < width; unit++) {
      const error = errors[unit];
      // About half of a rectified layer's units are off.
      if (error === 0) continue;
      gradients[biasesAt + unit] += error;
      for (let input = 0, at = unit; at < biasesAt; input++, at += width) gradients[at] += inputs[input] * error;
    }
    if (!below) return;
    for (let input = 0; input < inputs.length; input++) {
      if (inputs[input] === 0) continue;
      let error = 0;
      for (let unit = 0, at = input * width; unit < width; unit++, at++) error += weights[at] * errors[unit];
      below.errors[input] += error;
    }
  }
}
