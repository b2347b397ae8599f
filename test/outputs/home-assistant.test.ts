import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DEVICE_ID, Entities, idOf } from '../../src/service/extensions/home-assistant/entities.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startService } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { eventWith, ODD_NAME } from './support.js';

const DISCOVERY_TOPIC = /^homeassistant\/(\w+)\/[\w-]+\/[\w-]+\/config$/;
const rules = [
  { signal: 'temp', limit: { max: 50 } },
  { signal: 'battery', limit: { min: 10, severity: 'warning' } },
];

/** Knows nothing of driftgate's topics but what the discovery configs tell it. */
async function homeAssistant(url) {
  const peer = await client(url, ['homeassistant/#', 'driftgate/#']);
  const latest = () => new Map(peer.heard.map(({ topic, text }) => [topic, text]));
  const entities = () =>
    [...latest()].flatMap(([topic, text]) => (text && DISCOVERY_TOPIC.test(topic) ? [JSON.parse(text)] : []));
  const entity = (device, name) => entities().find((config) => config.device.name === device && config.name === name);
  return {
    ...peer,
    latest,
    entities,
    entity,
    devices: () => [...new Set(entities().map(({ device }) => device.name))].sort().join(),
    attributes: (device) => JSON.parse(latest().get(entity(device, 'Problem').json_attributes_topic)),
    sees: (device, state) =>
      until(() => {
        const { availability, state_topic } = entity(device, 'Problem') ?? {};
        const isAvailable = availability?.every(({ topic }) => latest().get(topic) === 'online');
        return availability && (isAvailable ? latest().get(state_topic) : 'unavailable') === state;
      }, `${device} to be ${state}`),
    press: (device, name) => peer.publish(entity(device, name).command_topic, entity(device, name).payload_press),
  };
}

async function site(keys = {}) {
  const broker = await (await mosquitto()).start();
  const home = await homeAssistant(broker.url);
  const config = { mqtt: broker.url, rules, homeAssistant: true, ...keys };
  const service = await startService(config);
  await service.connected();
  const report = async (device, values, count = 1) => {
    for (let sent = 0; sent < count; sent++) await home.publish(device, values);
  };
  return { broker, home, config, service, report };
}

describe.skipIf(lacks('mosquitto'))('Home Assistant discovery', () => {
  it('does not read its own configs back as messages that were ignored', async () => {
    const { home, service, report } = await site();
    await home.sees('driftgate gw', 'OFF');
    await home.publish('homeassistant/sensor/boiler/t/config', { state_topic: 'boiler' });
    await report('boiler', { t: 50 });
    const { health, notes } = await service.hasRead(1);
    expect(health.input).toMatchObject({ messages: 2, housekeeping: 1 });
    expect(notes).toEqual([expect.stringContaining('homeassistant/sensor/boiler/t/config')]);
  });

  it('shows a problem with its explanation, acknowledges and dismisses it by the buttons, and removes a forgotten device', async () => {
    const { home, service, report } = await site({ healthEvery: '1s' });
    const pump = 'plant/pump "é" {{ 7 }}';
    await report('passer-by', { temp: 20 });
    await report(pump, { temp: 20, battery: 90 }, 50);
    await home.sees(pump, 'OFF');
    await home.sees('driftgate gw', 'OFF');
    await until(() => home.entity(pump, 'Acknowledge'));
    expect(home.devices()).toBe(`driftgate gw,${pump}`);
    const [gatewayId] = home.entity('driftgate gw', 'Problem').device.identifiers;
    expect(home.entity(pump, 'Problem')).toMatchObject({ device_class: 'problem', device: { via_device: gatewayId } });
    expect(new Set(home.entities().map(({ unique_id }) => unique_id)).size).toBe(13);

    await report(pump, { temp: 60, battery: 90 });
    await home.sees(pump, 'ON');
    expect(home.attributes(pump)).toMatchObject({ summary: 'temp is 60, above its limit of 50', signals: ['temp'] });
    await report(pump, { temp: 60, battery: 5 });
    await until(() => home.attributes(pump).open_incidents >= 2);
    expect(home.attributes(pump).severity).toBe('critical');
    const diagnosis = (name) => {
      const { state_topic, value_template } = home.entity('driftgate gw', name);
      const path = /^\{\{ value_json\.([\w.]+) \}\}$/.exec(value_template)[1].split('.');
      return path.reduce((value, key) => value[key], JSON.parse(home.latest().get(state_topic)));
    };
    // Its own configs come back on `#`, and are not taken for devices.
    await until(() => diagnosis('Readings') === 53);
    expect(diagnosis('Devices')).toBe(2);
    const diagnostics = home.entities().filter(({ entity_category }) => entity_category === 'diagnostic');
    expect(diagnostics.map(({ name }) => typeof diagnosis(name))).toEqual(Array(7).fill('number'));

    expect(JSON.stringify(diagnostics)).not.toContain('suggested_unit');

    expect(home.attributes(pump).acknowledged).toBe(false);
    await home.press(pump, 'Acknowledge');
    await until(() => home.attributes(pump).acknowledged);
    await home.sees(pump, 'ON');
    await home.press(pump, 'Dismiss');
    await home.sees(pump, 'OFF');
    expect(home.attributes(pump)).toMatchObject({ open_incidents: 0, reason: 'dismissed' });

    await report('plant/fan', { temp: 70 });
    await home.sees('plant/fan', 'ON');
    for (const device of [pump, 'plant/fan']) await runCli(['forget', device, '--state', service.state]);
    await service.status(({ health }) => health.outbox.waiting === 0);
    await until(() => [...home.latest()].every(([topic, text]) => !/plant_/.test(topic) || text === ''));
    expect(home.devices()).toBe('driftgate gw');
  });

  it('announces again after a restart of Home Assistant or the broker, with what happened meanwhile', async () => {
    const { broker, home, service, report } = await site();
    for (const device of ['a', 'b']) await report(device, { temp: 60 });
    for (const device of ['a', 'b']) await home.sees(device, 'ON');
    await until(() => ['a', 'b'].every((device) => home.entity(device, 'Acknowledge')));
    await service.status(({ health }) => health.extensions.homeAssistant.waiting === 0);
    const before = home.entities();
    home.heard.length = 0;
    await home.publish('homeassistant/status', 'online');
    await until(() => home.entities().length === before.length && home.attributes('a').summary);
    expect(home.entities()).toEqual(expect.arrayContaining(before));

    await home.stop();
    await broker.stop();
    await runCli(['dismiss', 'a', '--state', service.state]);
    await service.status(({ health }) => health.outbox.outputs.homeAssistant.waiting > 0);
    await broker.start();
    await service.status(({ health }) => health.outbox.waiting + health.extensions.homeAssistant.waiting === 0);
    const later = await homeAssistant(broker.url);
    await later.sees('a', 'OFF');
    await later.sees('b', 'ON');
  });

  it('goes on past topics that the broker refuses, and says so', async () => {
    const rights = join(temporaryFolder(), 'acl');
    writeFileSync(
      rights,
      'topic read #\ntopic write driftgate/gw/status\ntopic write driftgate/gw/alerts/#\ntopic write plant/#\n',
    );
    const broker = await (await mosquitto(['allow_anonymous true', `acl_file ${rights}`])).start();
    const [service, peer] = [
      await startService({ mqtt: { url: broker.url, version: 5 }, rules, homeAssistant: true }),
      await client(broker.url),
    ];
    await service.connected();
    for (const device of ['plant/a', 'plant/b']) await peer.publish(device, { temp: 60 });
    await service.status(({ health, incidents }) => incidents.length >= 2 && health.outbox.waiting === 0);
    await service.logged(/Home Assistant's topics were refused/);
    const { stdout } = await runCli(['test-alert', '--state', service.state]);
    expect(stdout).toMatch(/^homeAssistant +FAILED/m);
  });

  it('follows the config across restarts and reloads, and is unavailable when nobody keeps it up', async () => {
    const { home, config, service, report } = await site();
    await report('kept', { temp: 60 });
    await report('mild', { battery: 5 });
    await report('left-out', { temp: 60 });
    for (const device of ['kept', 'mild', 'left-out']) await home.sees(device, 'ON');
    // An incident can be shown before it is on the disk, but is not delivered until then.
    await service.status(({ health }) => health.outbox.waiting === 0);
    await service.stop('SIGKILL');
    await home.sees('kept', 'unavailable');

    const narrower = { ...config, homeAssistant: { exceptDevices: ['left-*'], minSeverity: 'critical' } };
    const again = await startService(narrower, { folder: service.folder });
    await until(() => home.devices() === 'driftgate gw,kept,mild');
    await home.sees('kept', 'ON');
    await home.sees('mild', 'OFF');
    again.reload({ ...narrower, mqttCommands: false });
    await until(() => home.entities().every(({ command_topic }) => !command_topic));
    again.reload({ ...config, homeAssistant: false });
    await home.sees('kept', 'unavailable');
  });
});

it('gives any name an id of its own that fits a topic', () => {
  const name = fc.oneof(fc.string({ unit: 'binary', maxLength: 256 }), fc.string({ unit: fc.constantFrom(...'a/._') }));
  const property = fc.property(name, name, (one, other) => {
    expect(idOf(one)).toMatch(DEVICE_ID);
    expect(idOf(one) === idOf(other)).toBe(one === other);
  });
  fc.assert(property, { seed: 1 });
  // Users' automations hang on these.
  expect(idOf('plant/pump')).toMatchInlineSnapshot(`"plant_pump_5269526883b3"`);
});

it("keeps a device's text out of topics and templates, and exact in its button", () => {
  const entities = new Entities('g w', 'homeassistant');
  const configs = entities.configs(idOf(ODD_NAME), ODD_NAME, true);
  const state = entities.state(idOf(ODD_NAME), ODD_NAME, [eventWith({ device: ODD_NAME, summary: ODD_NAME })]);
  for (const [topic] of configs) expect(topic).toMatch(DISCOVERY_TOPIC);
  for (const [topic, text] of [...configs, ...state]) {
    expect(topic).toMatch(/^[\w /-]+$/);
    expect(text).not.toMatch(/_template|[^\\]\\ud800/);
  }
  expect(JSON.parse(JSON.parse(configs[1][1]).payload_press)).toEqual({ command: 'dismiss', device: ODD_NAME });
});
