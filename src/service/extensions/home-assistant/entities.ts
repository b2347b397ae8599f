import { createHash } from 'node:crypto';
import type { AlertEvent } from '../../../core/alert.js';
import { printable } from '../../../core/text.js';
import { VERSION } from '../../../core/version.js';
import { gatewayTopic } from '../../../links/topics.js';
import { urgencyOf } from '../../../outputs/routing.js';

/** To be retained. An empty payload removes what the topic held. */
export type Message = readonly [topic: string, payload: string];

/** The id of the gateway's own entities, and the device that its alerts are filed under. No device has this id. */
export const GATEWAY = 'gateway';
export const DEVICE_ID = /^\w{0,48}_[\da-f]{12}$/;

const COUNTER = { state_class: 'total_increasing' };
const GAUGE = { state_class: 'measurement' };
const BYTES = { ...GAUGE, device_class: 'data_size', unit_of_measurement: 'B' };

/** Dismiss teaches the fault as normal, so it is kept among the device's settings, away from the main controls. */
const BUTTONS = [
  { command: 'dismiss', idEnd: '', name: 'Dismiss', icon: 'mdi:school', entity_category: 'config' },
  { command: 'acknowledge', idEnd: '_acknowledge', name: 'Acknowledge', icon: 'mdi:bell-check' },
] as const;

/** By id. Each is a field of the health topic. */
const DIAGNOSTICS: Readonly<Record<string, { name: string; field: string }>> = {
  devices: { name: 'Devices', field: 'engine.devices', ...GAUGE },
  incidents: { name: 'Open incidents', field: 'engine.openIncidents', ...GAUGE },
  readings: { name: 'Readings', field: 'engine.readings', ...COUNTER },
  shed: { name: 'Messages shed', field: 'input.shed', ...COUNTER },
  waiting: { name: 'Alerts waiting', field: 'outbox.waiting', ...GAUGE },
  learned: { name: 'Memory budget used', field: 'engine.usedBytes', ...BYTES },
  memory: { name: 'Process memory', field: 'process.rssBytes', ...BYTES },
};

/** Letters, digits and `_`. The hash keeps `a/b` and `a.b` apart, whichever came first. */
export function idOf(name: string): string {
  const hash = createHash('sha256').update(name, 'utf16le').digest('hex').slice(0, 12);
  return `${name.replace(/\W+/g, '_').slice(-48)}_${hash}`;
}

function textOf(data: object): string {
  return JSON.stringify(data, (_key, value) => (typeof value === 'string' ? printable(value) : value));
}

function explanationOf(event: AlertEvent): object {
  const { id, summary, severity, kind, signals, onset, observed, expected, unit, reason } = event;
  const acknowledged = event.acknowledged ?? false;
  return { summary, severity, kind, signals, onset, observed, expected, unit, reason, acknowledged, incident: id };
}

/** The topics and payloads of one gateway's entities. */
export class Entities {
  /** Says whether the states under it are being kept up, which they are not once this feature is turned off. */
  readonly stem: string;
  private readonly node: string;

  constructor(
    private readonly gateway: string,
    private readonly prefix: string,
  ) {
    this.stem = gatewayTopic(gateway, 'home-assistant');
    this.node = `driftgate_${idOf(gateway)}`;
  }

  /** The attributes come first, so that an automation which the state triggers can quote them. */
  state(id: string, device: string, open: readonly AlertEvent[], ended?: AlertEvent): Message[] {
    const [shown = ended] = open.toReversed().sort((one, other) => urgencyOf(other) - urgencyOf(one));
    const attributes = { device, open_incidents: open.length, ...(shown && explanationOf(shown)) };
    return [
      [`${this.stem}/${id}/attributes`, textOf(attributes)],
      [`${this.stem}/${id}/state`, open.length > 0 ? 'ON' : 'OFF'],
    ];
  }

  configs(id: string, name: string, hasButtons: boolean): Message[] {
    const maker = { manufacturer: 'driftgate' };
    const device =
      id === GATEWAY
        ? { identifiers: [this.node], name: `driftgate ${this.gateway}`, ...maker, sw_version: VERSION }
        : { identifiers: [`${this.node}_${id}`], name: printable(name), ...maker, via_device: this.node };
    const config = (component: string, objectId: string, fields: object): Message => [
      this.configTopic(component, objectId),
      JSON.stringify({
        ...fields,
        unique_id: `${this.node}_${objectId}_${component}`,
        availability: [{ topic: gatewayTopic(this.gateway, 'status') }, { topic: this.stem }],
        availability_mode: 'all',
        device,
        origin: { name: 'driftgate', sw_version: VERSION },
      }),
    ];
    const problem = config('binary_sensor', id, {
      name: 'Problem',
      device_class: 'problem',
      state_topic: `${this.stem}/${id}/state`,
      json_attributes_topic: `${this.stem}/${id}/attributes`,
    });
    const buttons = BUTTONS.map(({ command, idEnd, ...fields }): Message => {
      const [topic, payload] = config('button', `${id}${idEnd}`, {
        ...fields,
        command_topic: gatewayTopic(this.gateway, 'command'),
        payload_press: JSON.stringify({ command, device: name }),
      });
      return [topic, hasButtons ? payload : ''];
    });
    const diagnostics = Object.entries(id === GATEWAY ? DIAGNOSTICS : {}).map(([objectId, { field, ...fields }]) =>
      config('sensor', objectId, {
        ...fields,
        entity_category: 'diagnostic',
        state_topic: gatewayTopic(this.gateway, 'health'),
        value_template: `{{ value_json.${field} }}`,
      }),
    );
    return [problem, ...buttons, ...diagnostics];
  }

  /** The attributes go last: while they are retained, a removal that was cut short is found and done again. */
  removal(id: string): Message[] {
    const buttons = BUTTONS.map(({ idEnd }) => this.configTopic('button', `${id}${idEnd}`));
    const configs = [this.configTopic('binary_sensor', id), ...buttons];
    return [...configs, `${this.stem}/${id}/state`, `${this.stem}/${id}/attributes`].map((topic) => [topic, '']);
  }

  private configTopic(component: string, objectId: string): string {
    return `${this.prefix}/${component}/${this.node}/${objectId}/config`;
  }
}
