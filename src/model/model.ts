import { Random } from '../algorithms/common/random.js';
import { InputError, messageOf } from '../core/errors.js';
import {
  type Conventions,
  METADATA_KEY,
  MOST_BINS,
  MOST_READINGS,
  type StatedConventions,
  settleConventions,
} from './contract.js';
import { Bins, GAUSSIAN, type OutputForm, StudentT, Verdict } from './distribution.js';
import { withExternalWeights } from './external-weights.js';
import { GENERAL_MODEL_BASE64 } from './general-model.js';
import { readModelFile } from './model-file.js';
import { FLOAT32, readMetadata } from './onnx-file.js';
import { openSession, type Port, type Session, Tensor } from './runtime.js';

export const MOST_BATCH = 64;
const MOST_FILE_BYTES = 32 * 1024 ** 2;
const FREE = -1;
/** Sizes that take different ways through a matrix kernel. */
const TRIAL_BATCHES = [2, 3, 7, 13, MOST_BATCH];
const RUN_OPTIONS = {};

function portsText(ports: readonly Port[]): string {
  const texts = ports.slice(0, 8).map(({ name, type, shape = [] }) => {
    const sizes = shape.map((size) => (size === FREE ? '?' : size)).join(', ');
    return `"${name.slice(0, 64)}" ${type === FLOAT32 ? 'float32' : `of ONNX element type ${type}`} [${sizes}]`;
  });
  return texts.join(', ') || 'none';
}

function contextLengthOf(inputs: readonly Port[]): number {
  const { name, type, shape = [] } = inputs[0] ?? {};
  const hasShape = shape.length === 2 && [FREE, 1].includes(shape[0]) && shape[1] >= 1 && shape[1] <= MOST_READINGS;
  if (inputs.length === 1 && name === 'context' && type === FLOAT32 && hasShape) return shape[1];
  throw new InputError(
    `expected one input, "context" float32 [batch, L] with a fixed L of up to ${MOST_READINGS}; found ${portsText(inputs)}`,
  );
}

function outputNamesOf(outputs: readonly Port[]): string[] {
  const has = (wanted: string): boolean => outputs.some(({ name, type }) => name === wanted && type === FLOAT32);
  const names = [['logits'], ['mean', 'log_variance']].find((form) => form.every(has));
  if (names) return names;
  throw new InputError(
    `expected the float32 output "logits" [batch, K], or "mean" and "log_variance" [batch, 1]; found ${portsText(outputs)}`,
  );
}

function formOf(outputNames: readonly string[], { edges, degrees }: Conventions): OutputForm {
  if (outputNames.length > 1) {
    if (edges) throw new InputError('edges are given, but a model with "mean" and "log_variance" has no bins');
    return degrees === undefined ? GAUSSIAN : new StudentT(degrees);
  }
  if (degrees !== undefined) throw new InputError('degrees are given, but a model with "logits" has bins instead');
  if (edges) return new Bins(edges);
  throw new InputError(
    `expected the edges of the bins of "logits" (up to ${MOST_BINS} bins) in the metadata entry "${METADATA_KEY}" ` +
      'or as detectors.surprisal.edges in the config; found neither',
  );
}

/** FNV-1a. */
export function hashOf(bytes: Uint8Array): number {
  return bytes.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0x811c9dc5);
}

/** An ONNX file that has been found to keep the contract. */
export class Model {
  readonly contextLength: number;
  readonly conventions: Conventions;
  readonly form: OutputForm;
  /** 1 if a signal's output would depend, even in its last bit, on the batch that it is in. */
  readonly mostBatch: number;
  /** Differs when the file or its conventions do. */
  readonly id: number;
  readonly #session: Session;
  readonly #outputNames: readonly string[];
  readonly #fetches: Record<string, null>;

  /**
   * Throws InputError that says what was expected and what was found, or UnavailableError. A file that `isOwn` was
   * written by the trainer for one signal, so it needs no trials and shares no batches.
   */
  constructor(file: Uint8Array, configured: StatedConventions = {}, isOwn: boolean = false) {
    this.#session = openSession(file, isOwn);
    const { inputMetadata, outputMetadata } = this.#session;
    this.contextLength = contextLengthOf(inputMetadata);
    this.#outputNames = outputNamesOf(outputMetadata);
    this.#fetches = Object.fromEntries(this.#outputNames.map((name) => [name, null]));
    this.conventions = settleConventions(readMetadata(file, METADATA_KEY), configured);
    this.form = formOf(this.#outputNames, this.conventions);
    this.id = hashOf(file) ^ hashOf(Buffer.from(JSON.stringify(this.conventions)));
    this.mostBatch = isOwn ? 1 : this.#tryOut();
  }

  /** Frees its memory in the runtime, which the garbage collector cannot see. */
  close(): void {
    this.#session.dispose();
  }

  /** The outputs for the first `count` contexts, `form.width` numbers each. */
  run(contexts: Float32Array, count: number): Float32Array {
    const context = new Tensor('float32', contexts.subarray(0, count * this.contextLength), [
      count,
      this.contextLength,
    ]);
    const results = this.#session.run({ context }, this.#fetches, RUN_OPTIONS);
    const width = this.form.width / this.#outputNames.length;
    for (const name of this.#outputNames) {
      const { dims } = results[name];
      if (dims.length === 2 && dims[0] === count && dims[1] === width) continue;
      const reason = name === 'logits' ? `, for ${width - 1} edges` : '';
      throw new InputError(
        `expected "${name}" [batch, ${width}]${reason}; a batch of ${count} gave [${dims.join(', ')}]`,
      );
    }
    if (this.form instanceof Bins) return results.logits.data;
    const outputs = new Float32Array(2 * count);
    for (let row = 0; row < count; row++) {
      outputs[2 * row] = results.mean.data[row];
      outputs[2 * row + 1] = results.log_variance.data[row];
    }
    return outputs;
  }

  /** Declared shapes may be missing or untrue, so it is run. Gives the largest batch that it can be trusted with. */
  #tryOut(): number {
    const { contextLength, form } = this;
    const random = new Random(1);
    const contexts = Float32Array.from({ length: MOST_BATCH * contextLength }, () => random.normal());
    const alone = new Float32Array(MOST_BATCH * form.width);
    const verdict = new Verdict();
    for (let row = 0; row < MOST_BATCH; row++) {
      const output = this.#runAlone(contexts.subarray(row * contextLength));
      form.judge(output, 0, 0, verdict);
      if (!Number.isFinite(verdict.surprisalBits + verdict.entropyBits + (form instanceof Bins ? 0 : output[0]))) {
        throw new InputError('expected finite outputs for an ordinary context; found NaN or infinity');
      }
      alone.set(output, row * form.width);
    }
    try {
      const agrees = (count: number): boolean => this.run(contexts, count).every((value, at) => value === alone[at]);
      return TRIAL_BATCHES.every(agrees) ? MOST_BATCH : 1;
    } catch {
      // It was exported with a batch of one.
      return 1;
    }
  }

  #runAlone(context: Float32Array): Float32Array {
    try {
      return this.run(context, 1);
    } catch (error) {
      if (error instanceof InputError) throw error;
      throw new InputError(`expected it to run on a context of [1, ${this.contextLength}]: ${messageOf(error).trim()}`);
    }
  }
}

/** The model in a file, or without one the general model. Its InputError names the file. */
export function openModel(path: string | undefined, configured: StatedConventions = {}): Model {
  try {
    return new Model(
      path === undefined
        ? Buffer.from(GENERAL_MODEL_BASE64, 'base64')
        : withExternalWeights(readModelFile(path, 'an ONNX model', MOST_FILE_BYTES), path, MOST_FILE_BYTES),
      configured,
    );
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path ?? 'the general model'}: ${error.message}`) : error;
  }
}
