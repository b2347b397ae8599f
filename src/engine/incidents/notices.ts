import type { ClearReason } from '../../core/alert.js';
import type { Account, Announced, Announcer, Stamp } from './announcer.js';

/** An incident that stands or falls with one plain fact, such as silence. Plain data. */
export interface Notice extends Announced {
  readonly key: string;
}

export class Notices {
  open: Notice[] = [];

  constructor(private readonly announcer: Announcer) {}

  find(key: string): Notice | undefined {
    return this.open.length === 0 ? undefined : this.open.find((notice) => notice.key === key);
  }

  /** Does nothing while one with this key is open. */
  raise(key: string, device: string, account: Omit<Account, 'score'>, at: Stamp, onset: Stamp = at): void {
    if (this.find(key)) return;
    const announced = this.announcer.raise(device, { ...account, score: 1 }, at, onset, account.kind !== 'gateway');
    this.open.push(Object.assign(announced, { key }));
  }

  clear(key: string, reason: ClearReason, account: Partial<Account>, at: Stamp): void {
    const notice = this.find(key);
    if (!notice) return;
    this.open = this.open.filter((each) => each !== notice);
    this.announcer.clear(notice, reason, account, at);
  }
}
