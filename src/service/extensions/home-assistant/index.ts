import type { HomeAssistantOptions } from '../../../config/home-assistant.js';
import type { AlertEvent, Details } from '../../../core/alert.js';
import { messageOf } from '../../../core/errors.js';
import type { Instant } from '../../../core/reading.js';
import { ESTABLISHED_READINGS } from '../../../engine/judge/tuning.js';
import type { MqttLink } from '../../../links/mqtt-link.js';
import { PublishRefused } from '../../../links/refusals.js';
import type { Output } from '../../../outputs/output.js';
import { isDeviceRouted, isRouted, sendTest, withRouting } from '../../../outputs/routing.js';
import { parseRequest } from '../../control/commands.js';
import { settleWithin } from '../../time/deadline.js';
import type { Extension, ExtensionContext, ExtensionModule } from '../extension.js';
import { DEVICE_ID, Entities, GATEWAY, idOf, type Message } from './entities.js';

const RETRY_MS = 10_000;
/** Enough to hide the broker's round trip, and few enough to leave the connection to the alerts. */
const DEVICES_AT_ONCE = 16;
const GOODBYE_TIMEOUT_MS = 1000;
/** Any more are left to be found among the retained messages, at the next connection. */
const MOST_WAITING_REMOVALS = 4096;

/** What no detector has found is the gateway's own report, whichever device it names. */
function ownerIdOf({ detectors, device }: AlertEvent): string {
  return detectors.length === 0 ? GATEWAY : idOf(device);
}

/** Keeps the retained messages from which Home Assistant makes its entities in step with the engine. */
class Discovery implements Extension {
  readonly output: Output;
  private readonly link: MqttLink;
  private readonly entities: Entities;
  /** The names of the devices that have entities, by id. */
  private readonly shown = new Map([[GATEWAY, GATEWAY]]);
  /** The latest event of each open incident, by its owner's id. */
  private readonly open = new Map<string, AlertEvent[]>();
  /** Ids to be announced, or removed if they are not shown. */
  private readonly unsent = new Set<string>();
  private readonly stops: (() => void)[];
  private hasButtons: boolean;
  private isFlushing = false;
  private retryAtMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly options: HomeAssistantOptions,
    private readonly context: ExtensionContext,
  ) {
    const { engine, gateway } = context;
    this.link = context.broker(undefined);
    this.entities = new Entities(gateway, options.prefix);
    this.hasButtons = context.obeysMqttCommands();
    const direct: Output = { send: (event) => this.send(event), close: async () => {} };
    const patient: Output = {
      ...direct,
      send: (event) => this.send(event).catch((error) => this.putOff(event, error)),
      test: (event) => sendTest(direct, event),
    };
    this.output = withRouting(patient, options);
    for (const name of engine.deviceNames()) {
      if ((engine.summarise(name)?.readings ?? 0) >= ESTABLISHED_READINGS) this.show(name);
    }
    for (const event of context.openIncidents()) this.event(event);
    this.stops = [
      this.link.subscribe({
        filters: [options.statusTopic],
        message: (_topic, payload) => payload.toString() === 'online' && this.announceAll(),
      }),
      this.link.subscribe({
        filters: [`${this.entities.stem}/+/attributes`],
        message: (topic, payload, retained) => this.reconcile(topic.split('/').at(-2) as string, payload, retained),
      }),
      this.link.onConnect(() => {
        this.announceAll();
        context.retryNow();
      }),
    ];
  }

  event(event: AlertEvent): void {
    if (!isRouted(this.options, event)) return;
    const id = ownerIdOf(event);
    const open = this.openAfter(id, event);
    if (open.length > 0) this.open.set(id, open);
    else this.open.delete(id);
    if (id !== GATEWAY) this.show(event.device);
  }

  device(name: string, change: 'established' | 'forgotten'): void {
    if (change === 'established') this.show(name);
    else if (this.shown.delete(idOf(name))) this.remove(idOf(name));
  }

  tick({ steadyMs }: Instant): void {
    if (this.hasButtons !== this.context.obeysMqttCommands()) {
      this.hasButtons = !this.hasButtons;
      this.announceAll();
    }
    if (!this.isFlushing && steadyMs >= this.retryAtMs) void this.flush();
  }

  counters(): Details {
    return { devices: this.shown.size - 1, waiting: this.unsent.size };
  }

  async close(): Promise<void> {
    for (const stop of this.stops) stop();
    this.unsent.clear();
    const goodbye = this.publish([[this.entities.stem, 'offline']]).catch(() => {});
    await settleWithin(GOODBYE_TIMEOUT_MS, goodbye);
  }

  /** Gives whether the device has entities now. */
  private show(name: string): boolean {
    if (!this.context.engine.progress(name) || !isDeviceRouted(this.options, name)) return false;
    const id = idOf(name);
    if (!this.shown.has(id)) this.unsent.add(id);
    this.shown.set(id, name);
    return true;
  }

  private remove(id: string): void {
    if (this.unsent.size < this.shown.size + MOST_WAITING_REMOVALS) this.unsent.add(id);
  }

  private announceAll(): void {
    for (const id of this.shown.keys()) this.unsent.add(id);
    this.retryAtMs = Number.NEGATIVE_INFINITY;
  }

  /** What the broker retains is the record of what was announced, in this run or an earlier one. */
  private reconcile(id: string, attributes: Buffer, isRetained: boolean): void {
    if (this.shown.has(id)) {
      // Someone else has removed it, such as a gateway of the same name.
      if (attributes.length === 0) this.unsent.add(id);
    } else if (isRetained && DEVICE_ID.test(id)) {
      const { device } = Object(parseRequest(attributes));
      if (typeof device !== 'string' || idOf(device) !== id || !this.show(device)) this.remove(id);
    }
  }

  private openAfter(id: string, event: AlertEvent): AlertEvent[] {
    const others = this.open.get(id)?.filter((other) => other.id !== event.id) ?? [];
    return event.event === 'cleared' ? others : [...others, event];
  }

  /** An incident that began and ended during an outage is still shown, for a moment. */
  private async send(event: AlertEvent): Promise<void> {
    const id = ownerIdOf(event);
    if (id !== GATEWAY && !this.show(event.device)) return;
    await this.update(id, event);
  }

  /** A message that the broker refuses must not hold up the other devices. The state is offered again later. */
  private putOff(event: AlertEvent, error: unknown): void {
    if (!(error instanceof PublishRefused)) throw error;
    this.unsent.add(ownerIdOf(event));
    this.noteFailure(error);
  }

  private noteFailure(error: unknown): void {
    this.retryAtMs = this.context.now().steadyMs + RETRY_MS;
    const message = `Home Assistant's topics were refused: ${messageOf(error)}`;
    if (this.link.isConnected) this.context.log.warnSometimes('home assistant', message);
  }

  private async flush(): Promise<void> {
    this.isFlushing = true;
    try {
      while (this.unsent.size > 0 && this.link.isConnected) {
        await Promise.all([...this.unsent].slice(0, DEVICES_AT_ONCE).map((id) => this.update(id)));
      }
    } catch (error) {
      this.noteFailure(error);
    }
    this.isFlushing = false;
  }

  private async update(id: string, event?: AlertEvent): Promise<void> {
    const isUnsent = this.unsent.delete(id);
    try {
      await this.publish(this.messagesFor(id, isUnsent, event));
    } catch (error) {
      if (isUnsent) this.unsent.add(id);
      throw error;
    }
  }

  private messagesFor(id: string, withConfigs: boolean, event: AlertEvent | undefined): Message[] {
    const { entities } = this;
    const name = this.shown.get(id);
    if (name === undefined) return entities.removal(id);
    const state = entities.state(id, name, event ? this.openAfter(id, event) : (this.open.get(id) ?? []), event);
    if (!withConfigs) return state;
    const availability: Message[] = id === GATEWAY ? [[entities.stem, 'online']] : [];
    return [...state, ...entities.configs(id, name, this.hasButtons), ...availability];
  }

  private async publish(messages: readonly Message[]): Promise<void> {
    await Promise.all(messages.map(([topic, payload]) => this.link.publish(topic, payload, { retain: true })));
  }
}

export const homeAssistant: ExtensionModule<HomeAssistantOptions> = {
  start: async (options, context) => new Discovery(options, context),
};
