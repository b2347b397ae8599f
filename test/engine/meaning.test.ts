import { expect, test } from 'vitest';
import { Rig } from './rig.js';

function viewOf(name, value, { device = 'd', hint, rule } = {}) {
  const rig = new Rig(rule ? { rules: [{ signal: name, ...rule }] } : {});
  rig.engine.ingest({ device, ...rig.now, values: { [name]: value }, hints: hint && { [name]: hint } });
  return rig.engine.inspect(device);
}

test.each([
  ['DS18B20.Temperature', 21.5, {}, 'temperature', 'name', 1],
  ['bearing.temp', 61, {}, 'temperature', 'name', 1],
  ['outdoorTemp2', 8, {}, 'temperature', 'name', 1],
  ['water_temperature', 50, {}, 'temperature', 'name', 1],
  ['supply', 130, { hint: { unit: '°F' } }, 'temperature', 'unit', 1.8],
  ['temp', 45_000, {}, 'temperature', 'name', 0],
  ['value', 21.5, { device: 'attic/sensor/temperature/state' }, 'temperature', 'topic', 1],
  ['humidity.value', 50, {}, 'humidity', 'name', 5],
  ['x', 600, { hint: { quantity: 'carbon_dioxide' } }, 'co2', 'format', 300],
  ['pressure', 1009, {}, 'air-pressure', 'name', 5],
  ['pressure', 100_900, { hint: { unit: 'Pa' } }, 'air-pressure', 'unit', 500],
  ['pressure', 3.2, {}, 'pressure', 'name', 0],
  ['ENERGY.Power', 40, {}, 'power', 'name', 0],
  ['gas', 812.4, {}, 'flow', 'name', 0],
  ['gas', 0, { hint: { unit: 'm³' } }, 'flow', 'name', 0],
  ['gas', false, {}, 'alarm', 'name', 0],
  ['contact', true, {}, 'door', 'name', 0],
  ['battery', 87, {}, 'battery', 'name', 0],
  ['battery', 3.05, {}, 'cell', 'name', 0],
  ['voltage', 3000, { hint: { unit: 'mV', quantity: 'cell' } }, 'cell', 'format', 0],
  ['value', 21.5, { device: 'weather/outTemp_C', hint: { label: 'outTemp_C' } }, 'temperature', 'topic', 1],
  ['x', 1009, { hint: { unit: 'hPa', quantity: 'pressure' } }, 'air-pressure', 'unit', 5],
  ['battery_voltage', 3.05, { hint: { unit: 'V', quantity: 'voltage' } }, 'cell', 'name', 0],
  ['curflowtemp', 44, {}, 'temperature', 'name', 1],
  ['lora.temperature', 8, {}, 'temperature', 'name', 1],
  ['pid.output', 5, {}, undefined, undefined, 0],
  ['errors', 5, {}, undefined, undefined, 0],
  ['x', 5, { hint: { quantity: 'bookkeeping', isWanted: true } }, undefined, undefined, 0],
  ['x', 5, {}, undefined, undefined, 0],
  ['attempts', 5, {}, undefined, undefined, 0],
  ['x', 5, { hint: { quantity: 'constructor', unit: '__proto__' } }, undefined, undefined, 0],
  ['x', 5, { rule: { quantity: 'temperature', leastChange: 0.2 } }, 'temperature', 'config', 0.2],
  ['temperature', 5, { rule: { quantity: 'none' } }, undefined, 'config', 0],
])('%s at %s with %j is %s by its %s', (name, value, options, quantity, quantityFrom, leastChange) => {
  const [signal] = viewOf(name, value, options).signals;
  expect([signal.quantity, signal.quantityFrom, signal.leastChange]).toEqual([quantity, quantityFrom, leastChange]);
});

test.each(['occupied_heating_setpoint', 'away_preset_temperature', 'window_detection'])(
  '%s is a setting, which costs nothing unless it is asked for',
  (name) => {
    const ignored = viewOf(name, 20, { hint: { unit: '°C' } });
    expect(ignored).toMatchObject({ signals: [], notWatched: [{ name, quantity: 'setting' }] });
    expect(ignored.bytes).toBeLessThan(viewOf('x', 20).bytes / 3);
    for (const options of [{ hint: { isWanted: true } }, { rule: { limit: { max: 30 } } }]) {
      expect(viewOf(name, 20, options).signals).toMatchObject([{ name }]);
    }
  },
);

test.each([
  ...['selflowtemp', 'set_temp', 'config.max_temperature', 'humidityOffset', 'alarm_enabled'].map((name) => [
    name,
    'setting',
  ]),
  ...['yard.pid', 'mqttfails', 'lastUpdate', 'txInfo.frequency', 'spreadingFactor', 'freemem'].map((name) => [
    name,
    'bookkeeping',
  ]),
])('%s is not watched, as %s', (name, quantity) => {
  expect(viewOf(name, 20)).toMatchObject({ signals: [], notWatched: [{ name, quantity }] });
});

test('a change below the least that matters is never news, and a rule can set that', () => {
  const alertsOf = (name, rule = {}) =>
    new Rig({ rules: [{ signal: name, ...rule }] })
      .feed(5000, (noise) => ({ [name]: 20 + noise / 100 }))
      .feed(300, (noise) => ({ [name]: 20.6 + noise / 100 })).raised.length;
  expect([alertsOf('temperature'), alertsOf('temperature', { leastChange: 0.1 })]).toEqual([0, 1]);
  expect([alertsOf('x'), alertsOf('x', { leastChange: 1 })]).toEqual([1, 0]);
});

test('steady noise is learned by its count, and a wanderer or a room by time', () => {
  let walk = 0;
  const rig = new Rig();
  const make = (noise) => {
    walk += 0.3 + rig.random.normal();
    return { noise, walk, temperature: 20 + rig.random.normal() / 10 };
  };
  const learning = () => rig.engine.inspect('d').signals.flatMap(({ name, isLearning }) => (isLearning ? name : []));
  expect(rig.feed(30, make) && learning()).toEqual(['noise', 'walk', 'temperature']);
  expect(rig.feed(300, make) && learning()).toEqual(['walk', 'temperature']);
  expect(rig.feed(2880, make) && learning()).toEqual([]);
});

test('a name that turns out to be no alarm is watched as what it is', () => {
  const rig = new Rig()
    .feed(5, (_, index) => ({ smoke: Number(index > 3) }))
    .feed(500, (noise) => ({ smoke: 40 + noise }));
  expect(rig.news()).toEqual(['level-shift', 'dismissed']);
  expect(rig.feed(1, () => ({ smoke: 400 })).news()).toEqual(['spike']);
});
