import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';

const MEMORY_BYTES = 1024 * 1024;

/** Bytes that are written once and read many times. Beyond a megabyte they go to a temporary file without a name. */
export class Spool {
  sizeBytes = 0;
  readonly #tail = Buffer.allocUnsafeSlow(MEMORY_BYTES);
  #fileBytes = 0;
  #file: number | undefined;

  append(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; ) {
      if (this.sizeBytes - this.#fileBytes === MEMORY_BYTES) this.#spill();
      const heldBytes = this.sizeBytes - this.#fileBytes;
      const part = bytes.subarray(at, at + MEMORY_BYTES - heldBytes);
      this.#tail.set(part, heldBytes);
      this.sizeBytes += part.length;
      at += part.length;
    }
  }

  /** Fills `target` with the bytes from `position` on, which must all exist. */
  read(target: Uint8Array, position: number): void {
    const fromFile = Math.max(0, Math.min(target.length, this.#fileBytes - position));
    for (let done = 0; done < fromFile; ) {
      const count = readSync(this.#file as number, target, done, fromFile - done, position + done);
      if (count === 0) throw new Error('a temporary file was cut short');
      done += count;
    }
    if (fromFile === target.length) return;
    const tailAt = position + fromFile - this.#fileBytes;
    this.#tail.copy(target, fromFile, tailAt, tailAt + target.length - fromFile);
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #spill(): void {
    try {
      if (this.#file === undefined) {
        const folder = mkdtempSync(join(tmpdir(), 'driftgate-'));
        this.#file = openSync(join(folder, 'spool'), 'w+', 0o600);
        // Removed while open, so that not even a crash leaves it behind.
        rmSync(folder, { recursive: true, force: true });
      }
      for (let done = 0; done < MEMORY_BYTES; ) done += writeSync(this.#file, this.#tail, done);
    } catch (error) {
      throw new Error(
        `cannot write a temporary file in ${tmpdir()} (${messageOf(error)}); set TMPDIR to a folder with room`,
      );
    }
    this.#fileBytes += MEMORY_BYTES;
  }
}
