import type { AlertKind, ClearReason, Details, Severity } from '../../core/alert.js';
import { formatDuration } from '../../core/text.js';
import { dismissalOf } from '../incidents/description.js';
import type { AlertEmitter } from '../incidents/emitter.js';
import { Notices } from '../incidents/notices.js';

/** An alert that does not come from a device's readings. */
export interface GatewayAlert {
  readonly severity: Severity;
  readonly summary: string;
  readonly details?: Details;
  /** Default `gateway`, for both. */
  readonly kind?: AlertKind;
  readonly device?: string;
  readonly signals?: readonly string[];
}

/** The device that alerts about the gateway itself are filed under. */
const GATEWAY_DEVICE = 'gateway';
const MOST_OPEN = 4096;
/** A link that is back sooner than this, or than `minSilence`, is not worth an alert. */
const LINK_PATIENCE_MS = 30_000;

/** The gateway's own troubles: links that are down, and whatever its host reports. */
export class GatewayAlerts {
  readonly notices: Notices;
  /** The links that are down. */
  readonly #outages = new Map<string, { sinceMs: number; cause: string | undefined; isReported: boolean }>();
  /** Keys that were dismissed while their cause goes on. */
  readonly #dismissed = new Set<string>();

  constructor(emitter: AlertEmitter) {
    this.notices = new Notices(emitter);
  }

  raise(key: string, alert: GatewayAlert, timeMs: number, onsetMs: number = timeMs): void {
    if (this.#dismissed.has(key) || this.notices.open.length >= MOST_OPEN) return;
    const { severity, summary, details, kind = 'gateway', device = GATEWAY_DEVICE, signals = [] } = alert;
    const description = { kind, severity, summary, details, signals: [...signals], detectors: [] };
    this.notices.raise(key, device, description, { timeMs, sample: 0 }, { timeMs: onsetMs, sample: 0 });
  }

  clear(key: string, summary: string, timeMs: number, reason: ClearReason = 'recovered'): void {
    this.#dismissed.delete(key);
    this.notices.clear(key, reason, { summary }, { timeMs, sample: 0 });
  }

  /** Gives the number dismissed. */
  dismiss(id: string | undefined, devices: ReadonlySet<string>, timeMs: number): number {
    const meant = this.notices.open.filter(({ event }) => (id ?? event.id) === event.id && devices.has(event.device));
    for (const { key, event } of meant) {
      this.#dismissed.add(key);
      this.notices.clear(key, 'dismissed', dismissalOf(event, 'dismissed'), { timeMs, sample: 0 });
    }
    return meant.length;
  }

  isDown(link: string | undefined): boolean {
    return link !== undefined && this.#outages.has(link);
  }

  linkWentDown(link: string, cause: string | undefined, nowMs: number): void {
    const outage = this.#outages.get(link) ?? { sinceMs: nowMs, cause, isReported: false };
    this.#outages.set(link, { ...outage, cause: cause ?? outage.cause });
  }

  /** Gives true if it had been down. */
  endOutage(link: string, cause: string, timeMs: number): boolean {
    this.clear(`link ${link}`, `${link} ${cause}`, timeMs);
    return this.#outages.delete(link);
  }

  /** Those that are down, or were when the state was saved. */
  get troubledLinks(): Set<string> {
    const reported = this.notices.open.filter(({ key }) => key.startsWith('link ')).map(({ key }) => key.slice(5));
    return new Set([...this.#outages.keys(), ...reported]);
  }

  /** Reports the outages that have lasted, and gives the time at which the next one will have. */
  reportOutages(nowMs: number, timeMs: number, minSilenceMs: number): number {
    let dueMs = Infinity;
    for (const [link, outage] of this.#outages) {
      const reportAtMs = outage.sinceMs + Math.min(LINK_PATIENCE_MS, minSilenceMs);
      if (outage.isReported) continue;
      if (reportAtMs > nowMs) {
        dueMs = Math.min(dueMs, reportAtMs);
        continue;
      }
      outage.isReported = true;
      const lastedMs = nowMs - outage.sinceMs;
      const summary = `${link} has been unreachable for ${formatDuration(lastedMs)}${outage.cause ? `: ${outage.cause}` : ''}`;
      this.raise(`link ${link}`, { severity: 'warning', summary, details: { link } }, timeMs, timeMs - lastedMs);
    }
    return dueMs;
  }
}
