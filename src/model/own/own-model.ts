/** A model that the gateway has trained. Its file is plain ONNX, whose metadata also says whose it is and how it did. */
import * as z from 'zod';
import { InputError } from '../../core/errors.js';
import { hashOf, Model } from '../model.js';
import { metadataBytes, readMetadata } from '../onnx-file.js';
import type { OwnFit, Performance } from './fit.js';

const ORIGIN_KEY = 'driftgate.origin';
const ORIGIN_VERSION = 1;
/** The file's last entry. Damaged weights would load as well as sound ones. */
const CHECKSUM_KEY = 'driftgate.checksum';

const originSchema = z.object({
  device: z.string(),
  signal: z.string(),
  trainedTime: z.string(),
  performance: z.object({
    readings: z.number(),
    grain: z.number(),
    surprisalBits: z.number(),
    entropyBits: z.number(),
    gainBits: z.number(),
    surprisalRiseBits: z.number(),
    entropyChangeBits: z.number(),
  }),
});

function checksumOf(bytes: Uint8Array): Uint8Array {
  return metadataBytes(CHECKSUM_KEY, (hashOf(bytes) >>> 0).toString(16).padStart(8, '0'));
}

export function ownModelFile(
  { file, performance }: OwnFit,
  device: string,
  signal: string,
  timeMs: number,
): Uint8Array {
  const origin = { version: ORIGIN_VERSION, device, signal, trainedTime: new Date(timeMs).toJSON(), performance };
  const bytes = Buffer.concat([file, metadataBytes(ORIGIN_KEY, JSON.stringify(origin))]);
  return Buffer.concat([bytes, checksumOf(bytes)]);
}

export class OwnModel {
  readonly device: string;
  readonly signal: string;
  readonly trainedTime: string;
  readonly performance: Performance;
  #runnable: Model | undefined;

  /** Throws InputError. ONNX Runtime is not needed yet. */
  constructor(readonly file: Uint8Array) {
    const end = Math.max(0, file.length - checksumOf(new Uint8Array()).length);
    if (Buffer.compare(checksumOf(file.subarray(0, end)), file.subarray(end)) !== 0)
      throw new InputError('it is damaged, or was not trained by a gateway');
    const origin = JSON.parse(readMetadata(file, ORIGIN_KEY) ?? '{}');
    if (origin.version !== ORIGIN_VERSION) throw new InputError('it was written by a newer release');
    const { device, signal, trainedTime, performance } = originSchema.parse(origin);
    [this.device, this.signal, this.trainedTime, this.performance] = [device, signal, trainedTime, performance];
  }

  /** The smallest step that it tells apart, in the sensor's unit. */
  get resolution(): number {
    return this.performance.grain * (this.runnable.conventions.scale as number);
  }

  /** Opens it the first time. Throws as `Model` does. */
  get runnable(): Model {
    this.#runnable ??= new Model(this.file, {}, true);
    return this.#runnable;
  }

  close(): void {
    this.#runnable?.close();
    this.#runnable = undefined;
  }
}
