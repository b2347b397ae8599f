import { createHash } from 'node:crypto';
import { mkdir, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileErrorText, messageOf } from '../core/errors.js';
import { readModelFile } from '../model/model-file.js';
import { OwnModel } from '../model/own/own-model.js';
import { MOST_MODELS } from './options.js';
import { keyOf } from './subject.js';

const MODEL_FILE = /^[\w-]*-[0-9a-f]{12}\.onnx$/;
/** Files are written one at a time, so a kill leaves at most this behind. */
const UNFINISHED_FILE = 'unfinished.tmp';
const MOST_FILE_BYTES = 256 * 1024;

/** A person can tell whose it is, and no name of a device can lead out of the folder. */
function fileNameOf(device: string, signal: string): string {
  const words = `${device}-${signal}`.replace(/[^\w]+/g, '-').replace(/^-+/, '');
  return `${words.slice(0, 80)}-${createHash('sha256').update(keyOf(device, signal)).digest('hex').slice(0, 12)}.onnx`;
}

/** `models/` in the state folder: one ONNX file for each signal, replaced whole. A bad disk stops nothing. */
export class ModelFolder {
  readonly #path: string;
  /** By file name: what is yet to be written, or without a model removed. */
  readonly #changes = new Map<string, OwnModel | undefined>();
  #flushing: Promise<void> = Promise.resolve();

  constructor(
    stateFolder: string,
    private readonly warn: (message: string) => void,
  ) {
    this.#path = join(stateFolder, 'models');
  }

  /** The oldest first. */
  async load(): Promise<OwnModel[]> {
    const names = await readdir(this.#path).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR')
        this.warn(`cannot read ${this.#path}: ${fileErrorText(error)}`);
      return [];
    });
    const own = names.filter((name) => MODEL_FILE.test(name)).slice(0, MOST_MODELS);
    return own
      .flatMap((name) => this.#read(name) ?? [])
      .sort((a, b) => Date.parse(a.trainedTime) - Date.parse(b.trainedTime));
  }

  /** Stores the signal's model, or without one removes it. */
  set(device: string, signal: string, model: OwnModel | undefined): void {
    this.#changes.set(fileNameOf(device, signal), model);
    void this.flush();
  }

  /** Also tries again what has failed. */
  flush(): Promise<void> {
    this.#flushing = this.#flushing.then(async () => {
      for (const [name, model] of [...this.#changes]) {
        try {
          await (model ? this.#write(name, model.file) : rm(join(this.#path, name), { force: true }));
          if (this.#changes.get(name) === model) this.#changes.delete(name);
        } catch (error) {
          this.warn(`${join(this.#path, name)} is not yet ${model ? 'saved' : 'removed'}: ${fileErrorText(error)}`);
        }
      }
    });
    return this.#flushing;
  }

  #read(name: string): OwnModel | undefined {
    const path = join(this.#path, name);
    try {
      const model = new OwnModel(readModelFile(path, 'a model', MOST_FILE_BYTES));
      return fileNameOf(model.device, model.signal) === name ? model : undefined;
    } catch (error) {
      this.warn(`${path} is not used, and its signal will be trained on again: ${messageOf(error)}`);
      return undefined;
    }
  }

  async #write(name: string, bytes: Uint8Array): Promise<void> {
    // Not recursively: a state folder that is missing may be a disk that is yet to be mounted.
    await mkdir(this.#path, { mode: 0o700 }).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'EEXIST') throw error;
    });
    const unfinished = join(this.#path, UNFINISHED_FILE);
    await writeFile(unfinished, bytes, { flush: true, mode: 0o600 });
    await rename(unfinished, join(this.#path, name));
    const folder = await open(this.#path, 'r');
    await folder.sync().finally(() => folder.close());
  }
}
