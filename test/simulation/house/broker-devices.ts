// The devices that a large home has beyond those of the small house. Each gives a function that is called once a minute.
import { DAY, fixed, HOUR } from './world.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);

/** Heated by day, and following the weather a little. */
function room(world, base = 20) {
  const drift = world.wanderer(0.4, 6 * HOUR);
  const damp = world.wanderer(3, 12 * HOUR);
  return {
    temperature: () => fixed(base + 0.8 * world.warmth + 0.1 * (world.outdoors - 8) + drift.value + world.noise(0.05)),
    humidity: () => Math.round(50 - 2 * world.warmth + damp.value + world.noise(0.4)),
  };
}

/** A thermostat's sawtooth, which heads for `failsTo` during a fault. Call it once a minute. */
function regulated(world, { on, off, fault, failsTo = 18 }) {
  const isRunning = world.cycle(20, 40);
  let temperature = (on + 2 * off) / 3;
  return () => {
    const target = isRunning() ? on : off;
    temperature += fault && world.has(fault) ? (failsTo - temperature) / 400 : (target - temperature) / 45;
    return fixed(temperature + world.noise(0.05));
  };
}

/** From 0 at night to 1 at a clear noon. */
function sunshine(world) {
  const clouds = world.wanderer(0.5, 3 * HOUR);
  return () => Math.max(0, Math.sin((Math.PI * (world.hour - 6.5)) / 12)) / (1 + Math.exp(2 * clouds.value - 1));
}

/** Switched on about this many times a day, by people who are up. */
function appliance(world, timesADay, minutes) {
  let until = 0;
  return () => {
    const isAwake = world.hour > 7 && world.hour < 22;
    if (isAwake && world.chance(timesADay / (15 * HOUR)))
      until = world.minute + minutes * (0.5 + world.random.uniform());
    return world.minute < until;
  };
}

/** Ten room sensors, three radiator valves whose options are changed now and then, and three plugs. */
function zigbee(world) {
  const sensors = range(10).map((index) => ({ name: `room ${index}`, ...room(world, 17 + index / 2) }));
  const valves = range(3).map((index) => ({
    name: `valve ${index}`,
    ...room(world),
    options: { summer: false, frost_level: 5 },
  }));
  const plugs = range(3).map((index) => ({
    name: `plug ${index}`,
    isOn: appliance(world, [4, 1, 2][index], [4, 90, 60][index]),
    watts: [2000, 400, 90][index],
    kWh: 10,
    wasOn: false,
  }));
  const expose = (property, more = {}) => ({ name: property, property, access: 1, ...more });
  const lists = [
    [
      sensors,
      [expose('temperature', { unit: '°C' }), expose('humidity', { unit: '%' }), expose('battery'), expose('voltage')],
    ],
    [valves, [expose('local_temperature'), expose('summer', { access: 7 }), expose('frost_level', { access: 7 })]],
    [plugs, [expose('power'), expose('energy'), expose('restarts', { category: 'diagnostic' })]],
  ];
  const publish = (name, values) =>
    world.publish(`zigbee2mqtt/${name}`, { ...values, linkquality: world.random.below(255) });
  return () => {
    if (world.minute === 0) {
      const devices = lists.flatMap(([list, exposes]) =>
        list.map(({ name }) => ({ friendly_name: name, definition: { exposes } })),
      );
      world.publish('zigbee2mqtt/bridge/devices', devices, true);
      for (const [index, { friendly_name: name, definition }] of devices.entries()) {
        for (const { property, access, category } of [
          ...definition.exposes,
          expose('linkquality', { category: 'diagnostic' }),
        ]) {
          const config = {
            state_topic: `zigbee2mqtt/${name}`,
            value_template: `{{ value_json.${property} }}`,
            entity_category: category,
          };
          world.publish(
            `homeassistant/${access > 1 ? 'number' : 'sensor'}/0x${index}/${property}/config`,
            config,
            true,
          );
        }
      }
    }
    const wear = Math.floor(world.minute / (9 * DAY));
    for (const { name, temperature, humidity } of sensors.filter(() => world.chance(0.05))) {
      publish(name, {
        temperature: temperature(),
        humidity: humidity(),
        battery: 100 - wear,
        voltage: 3000 - 20 * wear,
      });
    }
    for (const valve of valves) {
      if (world.chance(1 / (6 * DAY)))
        valve.options = { summer: !valve.options.summer, frost_level: 5 + world.random.below(5) };
      if (world.every(10)) publish(valve.name, { local_temperature: valve.temperature(), ...valve.options });
    }
    for (const plug of plugs) {
      const isOn = plug.isOn();
      plug.kWh += isOn ? plug.watts / 60_000 : 0;
      const power = isOn ? Math.round(plug.watts * (1 + world.noise(0.01))) : 0;
      if (isOn !== plug.wasOn || world.every(5))
        publish(plug.name, { power, energy: fixed(plug.kWh, 2), restarts: wear });
      plug.wasOn = isOn;
    }
  };
}

/** Four home-made boards on one topic, told apart by a field with an unusual name. */
function sharedTopic(world, { freezerThaws }) {
  const boards = {
    freezer: regulated(world, { on: -23, off: -16, fault: freezerThaws }),
    boiler: regulated(world, { on: 66, off: 50 }),
    hall: room(world).temperature,
    shed: () => fixed(world.outdoors + 2 + world.noise(0.1)),
  };
  return () => {
    for (const [index, [wer, read]] of Object.entries(boards).entries()) {
      const temperature = read();
      if (world.minute % 5 === index && !world.chance(0.02)) world.publish('sensors/data', { wer, temperature });
    }
  };
}

function domoticz(world, { waterCools }) {
  const water = regulated(world, { on: 62, off: 52, fault: waterCools });
  const rooms = range(3).map(() => room(world));
  const isLit = appliance(world, 3, 40);
  let [wasLit, wattHours] = [undefined, 90_000];
  const publish = (idx, name, fields) =>
    world.publish('domoticz/out', {
      Battery: 255,
      RSSI: 5 + world.random.below(7),
      idx,
      name,
      nvalue: 0,
      unit: 1,
      ...fields,
    });
  return () => {
    const [temperature, lit] = [water(), isLit()];
    if (lit !== wasLit) publish(5, 'Stairs', { dtype: 'Light/Switch', switchType: 'On/Off', nvalue: Number(lit) });
    wasLit = lit;
    if (!world.every(5)) return;
    const watts = fixed(45 + world.noise(1));
    wattHours += watts / 12;
    publish(1, 'Hot water', { dtype: 'Temp', svalue1: String(temperature) });
    publish(6, 'Server', { dtype: 'General', stype: 'kWh', svalue1: String(watts), svalue2: wattHours.toFixed(1) });
    rooms.forEach((each, index) => {
      const values = { svalue1: String(each.temperature()), svalue2: String(each.humidity()), svalue3: '1' };
      publish(2 + index, `Bedroom ${index}`, { dtype: 'Temp + Humidity', ...values });
    });
  };
}

function mySensors(world) {
  const nodes = range(4).map(() => room(world, 15));
  return () => {
    for (const [index, { temperature, humidity }] of world.every(10) ? nodes.entries() : []) {
      const stem = `mygateway1-out/${10 + index}`;
      world.publish(`${stem}/0/1/0/0`, temperature());
      world.publish(`${stem}/1/1/0/1`, humidity());
      world.publish(`${stem}/255/3/0/22`, 60_000 * world.minutesSinceRestart);
      if (world.every(6 * HOUR)) world.publish(`${stem}/255/3/0/0`, 90 - Math.floor(world.minute / (5 * DAY)));
    }
  };
}

/** The data rate adapts, uplinks are lost, and some are delivered twice. */
function chirpStack(world) {
  const beds = range(3).map(() => world.wanderer(2, 2 * DAY));
  return () => {
    for (const [index, moisture] of world.every(20) ? beds.entries() : []) {
      const dr = 3 + (Math.floor(world.minute / (7 * DAY)) % 3);
      const uplink = {
        ...{ time: new Date(world.timeMs).toISOString(), deviceInfo: { deviceName: `bed ${index}` }, dr, fPort: 2 },
        object: { moisture: fixed(35 + moisture.value + world.noise(0.1)), temp: fixed(6 + world.outdoors / 4) },
        txInfo: { modulation: { lora: { spreadingFactor: 12 - dr } } },
      };
      const times = world.chance(0.05) ? 0 : world.chance(0.05) ? 2 : 1;
      for (const _ of range(times)) world.publish(`application/a1/device/000000000000000${index}/event/up`, uplink);
    }
  };
}

/** Some 1,500 topics, all of which come at each restart and once a day. In between, only what has changed. */
function victron(world, { fridgeWarms }) {
  const sun = sunshine(world);
  const fridge = regulated(world, { on: 1, off: 6, fault: fridgeWarms });
  const mains = world.wanderer(1.5, 2 * HOUR);
  const services = ['battery/1', 'solarcharger/2', 'vebus/276', 'system/0', 'grid/30', 'temperature/24'];
  const constants = [
    ...range(1000).map((index) => [`settings/0/Settings/S${index}`, { value: 2, min: 0, max: 9, default: 3 }]),
    ...range(240).map((index) => [`solarcharger/2/History/Daily/${index >> 3}/H${index % 8}`, { value: index }]),
    ...services.flatMap((service) => [
      ...['ProductId', 'DeviceInstance', 'Connected', 'FirmwareVersion'].map((path) => [
        `${service}/${path}`,
        { value: 1 },
      ]),
      ...range(10).map((index) => [`${service}/Alarms/A${index}`, { value: 0 }]),
      ...range(30).map((index) => [`${service}/Other/P${index}`, { value: index % 3 ? index : null }]),
    ]),
  ];
  const sent = new Map();
  let [soc, yielded, imported] = [70, 300, 800];
  return () => {
    const [panelW, loadW, temperature] = [600 * sun(), 120 + world.noise(8), fridge()];
    const batteryW = soc >= 100 && panelW > loadW ? 0 : soc <= 40 && panelW < loadW ? 0 : panelW - loadW;
    const gridW = Math.max(0, loadW + batteryW - panelW) + 10;
    soc += batteryW / 3000;
    yielded += panelW / 60_000;
    imported += gridW / 60_000;
    const isFull = world.minutesSinceRestart % DAY === 0;
    if (isFull) for (const [path, payload] of constants) world.publish(`N/c0619ab00001/${path}`, payload);
    if (!world.every(5) && !isFull) return;
    const volts = 12.9 + soc / 200 + batteryW / 3000 + world.noise(0.01);
    const values = {
      'battery/1/Dc/0/Voltage': fixed(volts, 2),
      'battery/1/Dc/0/Current': fixed(batteryW / volts),
      'battery/1/Dc/0/Power': Math.round(batteryW),
      'battery/1/Soc': fixed(soc),
      'system/0/Dc/Battery/Voltage': fixed(volts, 2),
      'solarcharger/2/Yield/Power': Math.round(panelW),
      'solarcharger/2/Yield/User': fixed(yielded, 2),
      'vebus/276/Ac/Out/L1/P': Math.round(loadW),
      'vebus/276/Ac/Out/L1/V': fixed(230 + world.noise(0.2), 2),
      'vebus/276/Ac/Out/L1/F': fixed(50 + world.noise(0.02), 2),
      'grid/30/Ac/L1/Voltage': fixed(231 + mains.value + world.noise(0.5)),
      'grid/30/Ac/Power': Math.round(gridW),
      'grid/30/Ac/Energy/Forward': fixed(imported, 2),
      'temperature/24/Temperature': temperature,
    };
    for (const [path, value] of Object.entries(values)) {
      if (isFull || sent.get(path) !== value) world.publish(`N/c0619ab00001/${path}`, { value });
      sent.set(path, value);
    }
    world.publish('N/c0619ab00001/heartbeat', { value: world.timeMs / 1000 });
  };
}

/** Two inverters, which say nothing from dusk to dawn. */
function openDtu(world) {
  const sun = sunshine(world);
  let [today, total] = [0, 410];
  return () => {
    const watts = 700 * sun();
    today = world.every(DAY) ? 0 : today + watts / 60;
    total += watts / 60_000;
    if (!world.every(5)) return;
    world.publish('solar/dtu/uptime', 60 * world.minutesSinceRestart);
    world.publish('solar/dtu/heap/free', 120_000 + world.random.below(9000));
    for (const serial of watts > 0 ? [114100000001, 114100000002] : []) {
      const values = {
        '0/power': fixed(watts + world.noise(1) ** 2),
        '0/voltage': fixed(231 + world.noise(1)),
        '0/frequency': fixed(50 + world.noise(0.02), 2),
        '0/temperature': fixed(world.outdoors + watts / 40),
        '0/efficiency': fixed(95 - 300 / (watts + 4), 2),
        '0/yieldday': Math.round(today),
        '0/yieldtotal': fixed(total, 3),
        '1/power': fixed(watts * 1.05),
        '1/voltage': fixed(31 + watts / 300 + world.noise(0.2)),
        'status/last_update': world.timeMs / 1000,
        'status/limit_relative': 100,
        'radio/tx_request': world.minutesSinceRestart,
      };
      for (const [path, value] of Object.entries(values)) world.publish(`solar/${serial}/${path}`, value);
    }
  };
}

function homie(world) {
  const devices = range(3).map(() => ({ ...room(world), wanted: 20 }));
  return () => {
    for (const [index, device] of devices.entries()) {
      const stem = `homie/thermostat-${index}/air`;
      if (world.minute === 0) {
        const attributes = {
          't/$unit': '°C',
          't/$name': 'Temperature',
          'h/$unit': '%',
          'h/$name': 'Humidity',
          'w/$settable': true,
        };
        for (const [path, value] of Object.entries(attributes)) world.publish(`${stem}/${path}`, value, true);
      }
      if (world.chance(1 / (5 * DAY))) device.wanted = 16 + world.random.below(7);
      if (!world.every(10)) continue;
      world.publish(`${stem}/t`, device.temperature(), true);
      world.publish(`${stem}/h`, device.humidity(), true);
      world.publish(`${stem}/w`, device.wanted, true);
      world.publish(`homie/thermostat-${index}/$stats/uptime`, 60 * world.minutesSinceRestart, true);
    }
  };
}

function weeWx(world, { stationDies }) {
  const [pressure, gusts, veer] = [
    world.wanderer(6, 2 * DAY),
    world.wanderer(0.3, 3 * HOUR),
    world.wanderer(35, 3 * HOUR),
  ];
  const [indoors, sun] = [room(world), sunshine(world)];
  return () => {
    if (!world.every(5) || world.has(stationDies)) return;
    const values = {
      dateTime: world.timeMs / 1000,
      usUnits: 16,
      interval_minute: 5,
      outTemp_C: fixed(world.outdoors + world.noise(0.1)),
      outHumidity: Math.round(75 - 12 * world.warmth + world.noise(1)),
      inTemp_C: indoors.temperature(),
      barometer_mbar: fixed(1013 + pressure.value + world.noise(0.05)),
      windSpeed_kph: fixed(Math.max(0, 9 * Math.exp(gusts.value) + world.noise(1))),
      windDir: Math.round(720 + veer.value + world.noise(12)) % 360,
      radiation_Wpm2: Math.round(800 * sun()),
    };
    for (const [name, value] of Object.entries(values)) world.publish(`weather/${name}`, value);
  };
}

/** Four sensors that are sent when they change, with their attributes, among entities that measure nothing. */
function stateStream(world) {
  const sensors = range(4).map(() => ({ ...room(world), sent: undefined }));
  return () => {
    for (const index of world.minute === 0 ? range(250) : []) {
      world.publish(`homeassistant/automation/rule_${index}/state`, 'on', true);
    }
    if (!world.every(5)) return;
    world.publish('homeassistant/sun/sun/elevation', fixed(40 * world.warmth));
    for (const [index, sensor] of sensors.entries()) {
      const state = sensor.temperature();
      if (state === sensor.sent) continue;
      sensor.sent = state;
      const last_updated = new Date(world.timeMs).toISOString();
      const attributes = { state, last_updated, unit_of_measurement: '"\\u00b0C"', device_class: '"temperature"' };
      for (const [name, value] of Object.entries(attributes))
        world.publish(`homeassistant/sensor/floor_${index}/${name}`, value, true);
    }
  };
}

/** Telegrams of DSMR 2.2, passed on as they are. */
function smartMeter(world) {
  const [isBoiling, isBurning] = [appliance(world, 5, 6), world.cycle(25, 45)];
  let [kWh, gas, gasLine] = [1200, 412, ''];
  return () => {
    const kW = 0.25 + Math.abs(world.noise(0.03)) + (isBoiling() ? 2 : 0);
    kWh += kW / 60;
    gas += isBurning() ? 0.012 : 0;
    const stamp = new Date(world.timeMs).toISOString().replace(/\D/g, '').slice(2, 14);
    if (world.every(HOUR)) gasLine = `0-1:24.2.1(${stamp}W)(${gas.toFixed(3)}*m3)`;
    const lines = [
      '/KMP5 TEST',
      '',
      `1-0:1.8.1(${kWh.toFixed(3)}*kWh)`,
      `1-0:1.7.0(${kW.toFixed(3)}*kW)`,
      gasLine,
      '!',
    ];
    if (world.every(2)) world.publish('p1/telegram', lines.join('\r\n'));
  };
}

/** Two thermometers, and phones that pass with ever new addresses. */
function bluetooth(world) {
  const thermometers = range(2).map(() => room(world));
  const publish = (id, fields) =>
    world.publish(`home/gw/BTtoMQTT/${id}`, {
      id,
      rssi: -60 - world.random.below(30),
      distance: fixed(9 * world.random.uniform()),
      ...fields,
    });
  return () => {
    if (world.chance(0.02)) publish(world.random.below(1e9).toString(16), { mac_type: 1, txpower: 12 });
    for (const [index, { temperature, humidity }] of world.every(5) ? thermometers.entries() : []) {
      publish(`A4C13800000${index}`, { type: 'THB', tempc: temperature(), hum: humidity(), batt: 80 });
    }
  };
}

/** Only its discovery config says what its topic and its words mean. */
function leakSensor(world, { sinkLeaks }) {
  const config = {
    stat_t: 'diy/s1/in0',
    dev_cla: 'moisture',
    pl_on: 'WET',
    pl_off: 'DRY',
    name: 'Leak',
    dev: { ids: 's1', name: 'Sink' },
  };
  return () => {
    if (world.minute === 0) world.publish('homeassistant/binary_sensor/s1/in0/config', config, true);
    if (world.every(30) || world.minute === sinkLeaks.from)
      world.publish('diy/s1/in0', world.has(sinkLeaks) ? 'WET' : 'DRY');
  };
}

/** Programs that report on themselves. */
function programs(world) {
  let mqttfails = 0;
  return () => {
    if (world.isRestart) mqttfails++;
    if (!world.every(5)) return;
    world.publish('frigate/stats', { yard: { pid: 728 + 31 * mqttfails } });
    world.publish('ems-esp/heartbeat', { rssi: -60, uptime_sec: 60 * world.minutesSinceRestart, mqttfails });
  };
}

/** With the number of physical devices that each stands for. */
export const BROKER_DEVICES = [
  [zigbee, 16],
  [sharedTopic, 4],
  [domoticz, 6],
  [mySensors, 4],
  [chirpStack, 3],
  [victron, 1],
  [openDtu, 2],
  [homie, 3],
  [weeWx, 1],
  [stateStream, 4],
  [smartMeter, 1],
  [bluetooth, 2],
  [leakSensor, 1],
  [programs, 0],
];
