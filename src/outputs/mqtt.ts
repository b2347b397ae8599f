import * as z from 'zod';
import type { AlertEvent } from '../core/alert.js';
import type { Log } from '../core/log.js';
import { brokerSchema } from '../links/broker-options.js';
import type { MqttLink } from '../links/mqtt-link.js';
import { PublishRefused } from '../links/refusals.js';
import { gatewayTopic, shortTopic } from '../links/topics.js';
import { EventRefused, type Output, type OutputDefinition } from './output.js';
import { routingShape } from './routing.js';

const SHORTEST_SUMMARY = 120;
/** A broker's limits may have been raised since. */
const LIMITS_HOLD_MS = 86_400_000;

const options = z
  .strictObject({
    type: z.literal('mqtt'),
    broker: brokerSchema.optional().describe('Another broker than the one under `mqtt`.'),
    ...routingShape,
  })
  .describe('Publishes each event to `driftgate/<gateway>/alerts/<device>` at QoS 1.');

/** The event whole, then without its details, then with no more than it must have. */
function* payloadsOf(event: AlertEvent, json: string): Generator<string> {
  yield json;
  const lean = { ...event, details: { shortened: true } };
  if (event.details) yield JSON.stringify(lean);
  const letters = [...event.summary];
  const summary = letters.length > SHORTEST_SUMMARY ? `${letters.slice(0, SHORTEST_SUMMARY).join('')}…` : event.summary;
  const [signals, detectors] = [event.signals.slice(0, 1), event.detectors.slice(0, 1)];
  yield JSON.stringify({
    ...lean,
    summary,
    signals,
    detectors,
    observed: undefined,
    expected: undefined,
    unit: undefined,
  });
}

/** What a broker has been seen to refuse, so that the next alert is spared those tries. */
interface Limits {
  readonly needsShortTopics: boolean;
  readonly refusedBytes: number;
  readonly untilMs: number;
}

const NO_LIMITS: Limits = { needsShortTopics: false, refusedBytes: Number.POSITIVE_INFINITY, untilMs: 0 };

/** Gets each event to a broker in the fullest form that it takes. */
class AlertSender {
  private limits = NO_LIMITS;
  private latestTopic: string | undefined;

  constructor(
    private readonly link: MqttLink,
    private readonly gateway: string,
    private readonly log: Log,
  ) {}

  async send(event: AlertEvent, json: string): Promise<void> {
    const limits = performance.now() < this.limits.untilMs ? this.limits : NO_LIMITS;
    const fullTopic = gatewayTopic(this.gateway, 'alerts', event.device);
    const topics = new Set([...(limits.needsShortTopics ? [] : [fullTopic]), shortTopic(fullTopic)]);
    let refusal: PublishRefused | undefined;
    let refusedBytes = Number.POSITIVE_INFINITY;
    for (const payload of payloadsOf(event, json)) {
      const bytes = Buffer.byteLength(payload);
      if (bytes >= refusedBytes || (bytes >= limits.refusedBytes && event.details && payload === json)) continue;
      for (const topic of topics) {
        const objection = await this.offer(topic, payload);
        refusal = objection ?? refusal;
        if (objection) continue;
        if (refusal) {
          this.limits = {
            needsShortTopics: limits.needsShortTopics || topic !== fullTopic,
            refusedBytes: Math.min(limits.refusedBytes, refusedBytes),
            untilMs: performance.now() + LIMITS_HOLD_MS,
          };
        }
        const changes = [payload !== json && 'shortened', topic !== fullTopic && `on the topic ${topic}`];
        return this.tellOfChanges(event.device, changes.filter(Boolean).join(', '), refusal);
      }
      refusedBytes = bytes;
    }
    throw new EventRefused(`${this.link.name} refuses it, even shortened: ${refusal?.message}`, true);
  }

  /** Gives the broker's objection to this form, if another is worth a try. */
  private async offer(topic: string, payload: string): Promise<PublishRefused | undefined> {
    const { link } = this;
    try {
      await link.publish(topic, payload, { isAlert: true });
      this.latestTopic = topic;
      return undefined;
    } catch (error) {
      if (!(error instanceof PublishRefused)) throw error;
      const message = `${link.name} refused ${topic}: ${error.message}`;
      // Alerts wait for a broker that takes nothing at all, as they do for one that is away.
      if (!(await link.takesStatus())) throw new Error(`${message}; let this login publish under driftgate/`);
      if (!error.isDenied) return error;
      // Until another topic has been allowed, the whole access list may be at fault, and may yet be put right.
      throw new EventRefused(`${message}; check its access list`, (this.latestTopic ?? topic) !== topic);
    }
  }

  private tellOfChanges(device: string, changes: string, refusal: PublishRefused | undefined): void {
    if (!changes) return;
    const misfit = `an alert for ${device} does not fit ${this.link.name}${refusal ? ` (${refusal.message})` : ''}`;
    this.log.warnSometimes('alert form', `${misfit}, so it went ${changes}`);
  }
}

export const mqttOutput: OutputDefinition<typeof options> = {
  options,
  usesBroker: true,
  async open(given, { gateway, broker, retryNow, log }): Promise<Output> {
    const link = broker(given.broker);
    const sender = new AlertSender(link, gateway, log);
    const stopListening = link.onConnect(retryNow);
    return { send: (event, json) => sender.send(event, json), close: async () => stopListening() };
  },
};
