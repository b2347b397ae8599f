import { readFileSync, statSync } from 'node:fs';
import { fileErrorText, InputError } from '../core/errors.js';
import { formatBytes } from '../core/text.js';

/** A whole file, which is to be `what`, such as "an ONNX model". Throws InputError. */
export function readModelFile(path: string, what: string, mostBytes: number): Uint8Array {
  try {
    const status = statSync(path);
    if (status.isFile() && status.size > 0 && status.size <= mostBytes) return readFileSync(path);
    const found = status.isFile() ? formatBytes(status.size) : 'something that is not a file';
    throw new InputError(`expected ${what} of up to ${formatBytes(mostBytes)}, found ${found}`);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(fileErrorText(error));
  }
}
