// Feeds on which a wrong reading would mean a missed fault or a false alarm, from their bytes to the alerts.
import { expect, test } from 'vitest';
import { Gateway } from './gateway.js';
import { at, START_MS } from './transcript.js';

const MINUTE_MS = 60_000;
const rounds = (count) => Array.from({ length: count }, (_, index) => index);
const toldOf = ({ alerts }) => alerts.map(({ device, signals }) => [device, ...signals].join(': '));

test.each([
  [
    'a shared topic',
    'sensors/data/Freezer: temperature',
    (_, name, temperature) => ['sensors/data', { device_id: name, temperature }],
  ],
  [
    'Domoticz',
    'Freezer: temperature',
    (idx, name, value) => ['domoticz/out', { dtype: 'Temp', idx, name, nvalue: 0, svalue1: `${value}` }],
  ],
  ['MySensors', 'gw-out/node-1: temperature.0', (node, _, value) => [`gw-out/${node}/0/1/0/0`, value]],
])('a freezer that thaws beside a boiler is told of, on %s', (_, told, messageOf) => {
  const gateway = new Gateway();
  for (const round of rounds(160)) {
    gateway.publish(...messageOf(1, 'Freezer', gateway.near(round < 140 ? -18 : -4)));
    gateway.publish(...messageOf(2, 'Boiler', gateway.near(55)));
  }
  expect(toldOf(gateway)).toEqual([told]);
  expect(gateway.devices()).toHaveLength(2);
});

test('one label in two units is two signals, whichever comes first after a restart', () => {
  const gateway = new Gateway();
  for (const round of rounds(200)) {
    const celsius = gateway.near(round < 170 ? 21.5 : 31, 0.1);
    gateway.print(`Temperature: ${celsius}°C`);
    if (round === 100) gateway.restartDecoder();
    gateway.print(`Temperature: ${(32 + 1.8 * celsius).toFixed(2)}°F`);
    if (round === 169) expect(gateway.alerts).toEqual([]);
  }
  expect(toldOf(gateway)).toEqual(['port: Temperature']);
  expect(gateway.signal('port', 'Temperature (°F)').readings).toBe(200);
});

test('a prefix is converted to the unit that was learned before a restart', () => {
  const gateway = new Gateway();
  gateway.print('Power: 800 W');
  gateway.restartDecoder();
  gateway.print('Power: 2.5 kW');
  expect(gateway.signal('port', 'Power')).toMatchObject({ value: 2500, unit: 'W' });
});

test('radio data, process numbers, error counts and set-points raise nothing when they change', () => {
  const gateway = new Gateway();
  for (const round of rounds(160)) {
    const step = Number(round >= 140);
    gateway.publish('frigate/stats', { yard: { camera_fps: 5, pid: 728 + 900 * step } });
    gateway.publish('ems-esp/heartbeat', { rssi: -60, mqttfails: step, wifi: { quality: 80 - 50 * step } });
    gateway.publish('ems-esp/boiler_data', { curflowtemp: gateway.near(44.5), selflowtemp: 50 + 15 * step });
  }
  gateway.publish('zigbee2mqtt/valve', { local_temperature: 20, max_temperature: 30, valve_detection: true });
  expect(gateway.alerts).toEqual([]);
  const watched = gateway.devices().flatMap((device) => gateway.engine.inspect(device).signals.map(({ name }) => name));
  expect(watched).toEqual(['curflowtemp', 'yard.camera_fps', 'local_temperature']);
});

test("a Victron's settings cost nothing, and its battery is watched by name", () => {
  const gateway = new Gateway();
  for (const index of rounds(1500)) gateway.publish(`N/0a0b/settings/0/Settings/S${index}`, { value: 2, min: 0 }, 1);
  expect(gateway.engine.counters.usedBytes).toBe(0);
  for (const round of rounds(160)) {
    gateway.publish('N/0a0b/battery/1/Dc/0/Voltage', { value: gateway.near(round < 140 ? 13.2 : 11, 0.02) });
  }
  expect(gateway.alerts).toMatchObject([{ summary: expect.stringMatching(/^Voltage fell to 1[\d.]+ V/) }]);
});

test('what an earlier release learned from a topic that is no device is forgotten, and not missed', () => {
  const gateway = new Gateway();
  const topics = ['domoticz/out', 'N/0a0b/settings/0/Settings/S0'];
  for (const _ of rounds(100)) {
    gateway.wait(MINUTE_MS);
    for (const device of topics) gateway.engine.ingest({ device, values: { value: 2 }, ...at(gateway.nowMs) });
  }
  for (const _ of rounds(60)) {
    gateway.publish(topics[0], { dtype: 'Temp', idx: 1, name: 'Hall', nvalue: 0, svalue1: '20' });
    gateway.publish(topics[1], { value: 2 });
  }
  expect([gateway.devices(), gateway.alerts]).toEqual([['Hall'], []]);
});

test("an inverter's topics fall silent once, and its timestamp is not watched", () => {
  const gateway = new Gateway();
  for (const _ of rounds(60)) {
    gateway.wait(2 * MINUTE_MS);
    for (const name of ['power', 'voltage', 'temperature'])
      gateway.publish(`solar/1100/0/${name}`, gateway.near(100), 0);
    gateway.publish('solar/1100/status/last_update', (START_MS + gateway.nowMs) / 1000, 0);
  }
  for (const _ of rounds(60)) gateway.wait(MINUTE_MS);
  expect(gateway.alerts).toMatchObject([{ kind: 'silent' }]);
  expect(gateway.devices()).toEqual(['power', 'temperature', 'voltage'].map((name) => `solar/1100/0/${name}`));
});

test('a total that rests in a cached status has a rate of 0, and its usual rate as soon as it moves', () => {
  const gateway = new Gateway({}, { everyMs: MINUTE_MS });
  const rates = { on: new Set(), off: new Set() };
  let total = 1000;
  for (const minute of rounds(600)) {
    const isOn = minute % 120 < 60;
    total += isOn ? 80 / 60 : 0;
    gateway.publish('pump/status/switch:0', {
      voltage: gateway.near(231),
      aenergy: { total: Number(total.toFixed(3)) },
    });
    if (minute > 5 && (isOn || minute % 120 > 62)) {
      rates[isOn ? 'on' : 'off'].add(5 * Math.round(gateway.signal('pump', 'switch:0.aenergy.total').value / 5));
    }
  }
  expect([[...rates.on], [...rates.off], gateway.alerts]).toEqual([[80], [0], []]);
});

test('a total that a cache renews less often than it is sent is not taken to rest', () => {
  const gateway = new Gateway({}, { everyMs: MINUTE_MS });
  for (const minute of rounds(300)) {
    gateway.publish('zigbee2mqtt/plug', { power: gateway.near(120), energy: (500 + Math.floor(minute / 5)) / 100 });
    if (minute > 20) expect(gateway.signal('zigbee2mqtt/plug', 'energy').value).toBeCloseTo(0.12);
  }
});

test('a window of history that is sent again and again is learned once, through a restart too', () => {
  const gateway = new Gateway({}, { everyMs: 10 * MINUTE_MS });
  const history = [];
  for (const round of rounds(40)) {
    history.push({ time: (START_MS + gateway.nowMs) / 1000, level: gateway.near(2) });
    if (round === 20) gateway.restartDecoder();
    gateway.publish('logger', history.slice(-12));
  }
  expect(gateway.engine.inspect('logger').readings).toBe(40);
});

test("a discovery config gives a signal its meaning and its names, but a gateway's own is passed over", () => {
  const gateway = new Gateway();
  const device = { name: 'Cellar', identifiers: ['c1'] };
  gateway.publish('homeassistant/sensor/c1/a/config', {
    name: 'Probe',
    device,
    state_topic: 'diy/a0',
    device_class: 'temperature',
  });
  gateway.publish('homeassistant/sensor/g/b/config', {
    object_id: 'soil',
    stat_t: 'green/sensor/s/state',
    unit_of_meas: '%',
  });
  gateway.publish('homeassistant/sensor/driftgate_gw/c/config', {
    name: 'Devices',
    state_topic: 'driftgate/gw/health',
  });
  gateway.publish('diy/a0', 4.5);
  gateway.publish('green/sensor/s/state', 40);
  expect(gateway.engine.inspect('diy/a0')).toMatchObject({
    label: 'Cellar',
    signals: [{ name: 'value', label: 'Probe', quantity: 'temperature', quantityFrom: 'format' }],
  });
  expect(gateway.entities()).toEqual([
    { entityId: 'sensor.cellar_probe', device: 'diy/a0', signal: 'value' },
    { entityId: 'sensor.soil', device: 'green', signal: 's', unit: '%' },
  ]);
});
