import { formatDuration } from '../core/text.js';
import type { Alerts } from './group.js';

/** A gateway that has sent a summary. Plain data. */
export interface Site {
  readonly name: string;
  /** The states of each group that it holds for the shared library. */
  library: number;
  lastBatch: number;
  /** Batches in a row that it missed while the merger was listening. */
  missedRun: number;
  isOffline: boolean;
  /** Why its latest summary was refused, if that tells what to put right. */
  advice?: string;
}

const OFFLINE_AFTER_MISSING = 3;
/** A restart takes less. */
const LONGEST_PATIENCE_MS = 60_000;

/** Which gateways belong to the fleet, and which of them have gone quiet. */
export class Members {
  readonly sites: Map<string, Site>;
  /** Since when the status of each has been `offline`. */
  readonly #disconnected = new Map<Site, number>();

  constructor(
    private readonly everyMs: number,
    private readonly alerts: Alerts,
    saved: readonly Site[] = [],
  ) {
    this.sites = new Map(saved.map((site) => [site.name, site]));
  }

  heard(name: string, batch: number, library: number): void {
    const old = this.sites.get(name);
    if (old) this.#disconnected.delete(old);
    this.sites.set(name, {
      name,
      library,
      lastBatch: Math.max(batch, old?.lastBatch ?? 0),
      missedRun: 0,
      isOffline: false,
    });
    this.alerts.clear(`offline ${name}`, `gateway ${name} is reporting again`);
  }

  noteStatus(name: string, isOnline: boolean, timeMs: number): void {
    const site = this.sites.get(name);
    if (site && isOnline) this.#disconnected.delete(site);
    else if (site && !this.#disconnected.has(site)) this.#disconnected.set(site, timeMs);
  }

  tick(timeMs: number): void {
    for (const [site, sinceMs] of this.#disconnected) {
      if (timeMs - sinceMs < Math.min(LONGEST_PATIENCE_MS, 2 * this.everyMs)) continue;
      this.#disconnected.delete(site);
      this.#raise(site, 'it has left the broker');
    }
  }

  noteMissing(batch: number): void {
    for (const site of this.sites.values()) {
      if (site.lastBatch >= batch || ++site.missedRun < OFFLINE_AFTER_MISSING) continue;
      this.#raise(site, site.advice ?? `no summary has come for ${formatDuration(site.missedRun * this.everyMs)}`);
    }
  }

  forgetBefore(batch: number): void {
    for (const { name, lastBatch } of this.sites.values()) if (lastBatch < batch) this.sites.delete(name);
  }

  #raise(site: Site, cause: string): void {
    const { name } = site;
    site.isOffline = true;
    const summary = `gateway ${name} is offline: ${cause}`;
    this.alerts.raise(`offline ${name}`, { severity: 'warning', device: name, summary, details: { gateway: name } });
  }
}
