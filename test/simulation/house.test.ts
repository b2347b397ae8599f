import { beforeAll, expect, test } from 'vitest';
import { importBundled } from '../support/bundled.js';
import type { liveInHouse } from './house/house.js';

let house: ReturnType<typeof liveInHouse>;
beforeAll(async () => {
  const live: typeof liveInHouse = (await importBundled('test/simulation/house/house.ts')).liveInHouse;
  house = live(1);
}, 600_000);

test('the sensors of a house are found and understood, and nothing else is', () => {
  const { engine, storageAlerts } = house;
  const signalsOf = (device) =>
    engine.inspect(device).signals.map(({ name, kind }) => (kind === 'gauge' ? name : `${name} (${kind})`));
  const residents = engine.deviceNames().filter((name) => !name.startsWith('Toyota/'));
  expect(storageAlerts).toEqual([]);
  expect(Object.fromEntries(residents.map((name) => [name, signalsOf(name).sort().join(', ')]))).toEqual({
    boiler: 'DS18B20.Temperature, ENERGY.Power, ENERGY.Today (counter), ENERGY.Total (counter), ENERGY.Voltage',
    'zigbee2mqtt/cellar/freezer': 'battery, temperature',
    'zigbee2mqtt/cellar/leak': 'battery, water_leak (switch)',
    'zigbee2mqtt/front door': 'battery, contact (switch)',
    'shelly1pm-A1B2C3': 'relay.0 (switch), relay.0.energy (counter), relay.0.power',
    'shellyplus1pm-a1b2c3': 'switch:0.aenergy.total (counter), switch:0.apower, switch:0.output (switch)',
    greenhouse: 'air_temperature, humidity',
    'Acme-WS5/143': 'battery_ok (switch), rain_mm (counter), temperature_C, wind_avg_km_h, wind_dir_deg (angle)',
    'tank-4': 'level',
    ventilation: 'boost (switch), co2',
    'water,place=cellar': 'bar, litres (counter)',
    'home/heatpump': 'Supply',
  });
});

test('its three faults are each reported within two hours, naming the signal', () => {
  expect(house.found.map(({ event }) => event?.signals[0])).toEqual([
    'temperature',
    expect.stringMatching(/^switch:0/),
    'DS18B20.Temperature',
  ]);
  expect(house.found[2].event.kind).toBe('bad-reading');
  expect(house.found.filter(({ afterMinutes }) => afterMinutes > 120)).toEqual([]);
});

test('none of its quirks passes for a silent, stuck or unreadable sensor', () => {
  expect(house.others.filter(({ kind }) => ['silent', 'stuck', 'bad-reading', 'gateway'].includes(kind))).toEqual([]);
});

test('at most three other incidents are raised in its 30 days', () => {
  expect(house.others.length).toBeLessThanOrEqual(3);
});
