import { messageOf } from '../core/errors.js';
import type { Log } from '../core/log.js';
import { readFrames } from './frame-reader.js';
import { checkHeader, encodeFrame, headerOf } from './frames.js';
import type { StateFolder } from './state-folder.js';

/** The state of one optional part of the service, replaced whole. A bad disk is logged, and stops nothing. */
export class PartFile {
  private readonly name: string;
  private saving: Promise<void> = Promise.resolve();

  constructor(
    private readonly folder: StateFolder,
    part: string,
    private readonly log: Log,
  ) {
    this.name = `part-${part}`;
  }

  /** Undefined if there is nothing sound. Throws `InputError` if a newer release wrote it. */
  async load<Saved>(version: number): Promise<Saved | undefined> {
    const path = this.folder.pathOf(this.name);
    const values: unknown[] = [];
    await readFrames(this.folder, this.name, (value) => values.length < 2 && values.push(value)).catch(() => {});
    const [header, value] = values;
    if (checkHeader(header, { format: this.name, version }, path) && value !== undefined) return value as Saved;
    const firstByte = await this.folder.read(this.name, 0, 1).catch(() => Buffer.alloc(0));
    if (firstByte.length > 0) this.log.warn(`${path} is damaged; what it held starts afresh`);
    return undefined;
  }

  save(version: number, value: object): Promise<void> {
    const bytes = Buffer.concat([encodeFrame(headerOf({ format: this.name, version })), encodeFrame(value)]);
    this.saving = this.saving
      .then(() => this.folder.replace(this.name, (write) => write(bytes)))
      .catch((error) => this.log.warnSometimes(this.name, `${this.name} was not saved: ${messageOf(error)}`));
    return this.saving;
  }
}
