import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import type { Brokers, Lease } from './brokers.js';

export interface Closable {
  close(): Promise<void>;
}

export interface WantedPart<Part> {
  /** For the log. */
  readonly name: string;
  /** Equal for parts that need not be reopened. */
  readonly key: string;
  open(lease: Lease): Promise<Part>;
}

/** Inputs, outputs or extensions, of which a reload reopens only those that have changed. */
export class Parts<Part extends Closable> {
  private readonly opened = new Map<string, { part: Part; lease: Lease }>();

  constructor(
    private readonly brokers: Brokers,
    protected readonly log: Log,
  ) {}

  list(): Part[] {
    return [...this.opened.values()].map(({ part }) => part);
  }

  /** A part that fails to open is reported and left out, and tried again at the next reload. */
  async open(wanted: readonly WantedPart<Part>[]): Promise<void> {
    for (const { name, key, open } of wanted) {
      if (this.opened.has(key)) continue;
      const lease = this.brokers.lease();
      try {
        this.opened.set(key, { part: await open(lease), lease });
      } catch (error) {
        lease.release();
        this.log.warn(`running without ${name}: ${messageOf(error)}`);
      }
    }
  }

  async closeExcept(wanted: readonly WantedPart<Part>[], only: (part: Part) => boolean = () => true): Promise<void> {
    const unwanted = [...this.opened].filter(([key, { part }]) => only(part) && !wanted.some((one) => one.key === key));
    const closings = unwanted.map(async ([key, { part, lease }]) => {
      this.opened.delete(key);
      await part.close().catch((error) => this.log.warn(`while closing: ${messageOf(error)}`));
      lease.release();
    });
    await Promise.all(closings);
  }
}
