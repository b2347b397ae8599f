import { writeOnnx } from '../../src/model/onnx-file.js';

/** A user's model of the Gaussian form: the next value is 0.9 of the last, with a variance of 0.19. */
export function gaussianModel(changes = {}) {
  return writeOnnx({
    inputs: { context: ['batch', 4] },
    outputs: { mean: ['batch', 1], log_variance: ['batch', 1] },
    constants: {
      weights: { shape: [4, 1], values: [0, 0, 0, 0.9] },
      zeros: { shape: [4, 1], values: [0, 0, 0, 0] },
      spread: { shape: [1], values: [Math.log(0.19)] },
    },
    nodes: [
      ['mean', 'MatMul', ['context', 'weights']],
      ['log_variance', 'Gemm', ['context', 'zeros', 'spread']],
    ],
    ...changes,
  });
}

/** A model whose four logits are its context, or what `operator` makes of it. */
export function logitsModel(changes = {}, operator = 'Identity', attributes = {}) {
  return writeOnnx({
    inputs: { context: ['batch', 4] },
    outputs: { logits: ['batch', 4] },
    constants: {},
    nodes: [['logits', operator, ['context'], attributes]],
    metadata: { driftgate: '{"edges":[-1,0,1]}' },
    ...changes,
  });
}
