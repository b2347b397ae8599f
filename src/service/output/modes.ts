import type { Mode } from '../../detectors/detector.js';
import type { MqttLink } from '../../links/mqtt-link.js';
import { gatewayTopic } from '../../links/topics.js';

/** Leaves most of the connection's window to alerts. */
const MOST_IN_FLIGHT = 256;

/** Keeps each device's mode retained on the broker. Only the latest matters, so nothing queues. */
export class ModeTopics {
  private readonly payloads = new Map<string, string>();
  private readonly unsent = new Set<string>();
  private inFlight = 0;

  constructor(private readonly gateway: string) {}

  /** Without a mode, the retained message is removed. */
  set(device: string, mode: Mode | undefined, timeMs: number): void {
    if (mode) {
      const time = new Date(timeMs).toISOString();
      this.payloads.set(device, JSON.stringify({ schema: 1, device, mode: mode.id, name: mode.name, time }));
    } else if (!this.payloads.delete(device)) return;
    this.unsent.add(device);
  }

  /** A broker that restarted may have lost what it retained. */
  resendAll(): void {
    for (const device of this.payloads.keys()) this.unsent.add(device);
  }

  flush(link: MqttLink | undefined): void {
    if (!link?.isConnected) {
      // Removals wait for the broker only while they are few, since devices may come and go without end.
      if (this.unsent.size > this.payloads.size + MOST_IN_FLIGHT) this.unsent.clear();
      return;
    }
    for (const device of this.unsent) {
      if (this.inFlight >= MOST_IN_FLIGHT) return;
      this.unsent.delete(device);
      this.inFlight++;
      void link
        .publish(gatewayTopic(this.gateway, 'modes', device), this.payloads.get(device) ?? '', { retain: true })
        .catch(() => link.isConnected || this.unsent.add(device))
        .finally(() => this.inFlight--);
    }
  }
}
