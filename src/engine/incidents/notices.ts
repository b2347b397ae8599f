import type { ClearReason } from '../../core/alert.js';
import type { AlertEmitter, Description, Emitted, Stamp } from './emitter.js';

/** An incident that stands or falls with one plain fact, such as silence. Plain data. */
export interface Notice extends Emitted {
  readonly key: string;
}

export class Notices {
  open: Notice[] = [];

  constructor(private readonly emitter: AlertEmitter) {}

  find(key: string): Notice | undefined {
    return this.open.length === 0 ? undefined : this.open.find((notice) => notice.key === key);
  }

  /** Does nothing while one with this key is open. */
  raise(key: string, device: string, description: Omit<Description, 'score'>, at: Stamp, onset: Stamp = at): void {
    if (this.find(key)) return;
    const emitted = this.emitter.raise(device, { ...description, score: 1 }, at, onset, description.kind !== 'gateway');
    this.open.push(Object.assign(emitted, { key }));
  }

  clear(key: string, reason: ClearReason, description: Partial<Description>, at: Stamp): void {
    const notice = this.find(key);
    if (!notice) return;
    this.open = this.open.filter((each) => each !== notice);
    this.emitter.clear(notice, reason, description, at);
  }
}
