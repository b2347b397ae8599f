// Each device gives a function that is called once a minute, and publishes as the real one does.
import { tahu } from '../../formats/transcript.js';
import { DAY, FAULTS, fixed, HOUR } from './world.js';

const isoTime = (timeMs) => new Date(timeMs).toISOString();

/** Sentinels, a bare nan, a clock at 1970, a total that reads 0 or loses its last hour, and one that restarts daily. */
function tasmotaBoiler(world) {
  const burner = world.cycle(25, 45);
  const mains = world.wanderer(1.5, 2 * HOUR);
  let [temperature, total, today] = [55, 812, 0];
  return () => {
    const isBurning = burner();
    const watts = isBurning ? 92 + world.noise(2) : 6 + world.noise(0.3);
    temperature += ((isBurning ? 66 : 48) - temperature) / 20;
    total += watts / 60_000 - (world.isRestart ? 0.04 : 0);
    today = world.every(DAY) ? 0 : today + watts / 60_000;
    if (world.isRestart) world.publish('tele/boiler/LWT', 'Online', true);
    if (!world.every(5)) return;
    const isBooting = world.minutesSinceRestart < 5;
    const glitch = isBooting ? 85 : world.chance(0.004) ? [-127, 85, 'nan'][world.random.below(3)] : undefined;
    const Time = isoTime(isBooting ? 12_000 : world.timeMs).slice(0, 19);
    const Temperature = world.has(FAULTS.probeFails) ? -127 : (glitch ?? fixed(temperature + world.noise(0.1)));
    const ENERGY = {
      Total: isBooting || world.chance(0.001) ? 0 : fixed(total, 3),
      Today: fixed(today, 3),
      Power: Math.round(watts),
      Voltage: Math.round(231 + mains.value + world.noise(0.5)),
    };
    const report = JSON.stringify({ Time, DS18B20: { Id: '0316A2790B1C', Temperature }, ENERGY, TempUnit: 'C' });
    world.publish('tele/boiler/SENSOR', report.replace('"nan"', 'nan'));
    world.publish('tele/boiler/STATE', {
      Time,
      UptimeSec: 60 * world.minutesSinceRestart,
      Heap: 25,
      Wifi: { RSSI: 70 },
    });
  };
}

/** Reports on change and once an hour, with its whole cache, which comes again at each restart. */
function zigbee(world, name) {
  const cache = { battery: 87 };
  let sentMinute = -HOUR;
  return (values, deadband = 0) => {
    const hasChanged = Object.keys(values).some((key) => !(Math.abs(values[key] - cache[key]) <= deadband));
    if (hasChanged || world.minute - sentMinute >= 55) {
      Object.assign(cache, values, { linkquality: 60 + world.random.below(60) });
      sentMinute = world.minute;
    } else if (!world.isRestart) return;
    world.publish(`zigbee2mqtt/${name}`, cache);
  };
}

function zigbeeSensors(world) {
  const [freezer, leak, door] = ['cellar/freezer', 'cellar/leak', 'front door'].map((name) => zigbee(world, name));
  const compressor = world.cycle(20, 40);
  let temperature = -18;
  return () => {
    const isCooling = compressor();
    const isBroken = world.has(FAULTS.freezerWarms);
    temperature += isBroken ? (12 - temperature) / 900 : ((isCooling ? -23 : -16) - temperature) / 45;
    freezer({ temperature: fixed(temperature + world.noise(0.03)) }, 0.45);
    leak({ water_leak: false });
    door({ contact: !(world.hour > 7 && world.hour < 22 && world.chance(0.012)) });
    if (!world.isRestart) return;
    world.publish('zigbee2mqtt/bridge/info', { version: '2.1.0', network: { channel: 11 } }, true);
    world.publish('zigbee2mqtt/cellar/freezer/availability', { state: 'online' }, true);
  };
}

/** A topic for each value, and a counter that starts again at each reboot. */
function shellyFridge(world) {
  const compressor = world.cycle(18, 35);
  let wattMinutes = 48_211;
  return () => {
    const watts = compressor() ? 63 + world.noise(1.5) : 0;
    wattMinutes = world.isRestart ? 0 : wattMinutes + watts;
    if (!world.every(5)) return;
    world.publish('shellies/shelly1pm-A1B2C3/relay/0', 'on');
    world.publish('shellies/shelly1pm-A1B2C3/relay/0/power', fixed(watts, 2));
    world.publish('shellies/shelly1pm-A1B2C3/relay/0/energy', Math.round(wattMinutes));
    if (world.every(DAY)) world.publish('shellies/shelly1pm-A1B2C3/online', true, true);
  };
}

/** Patches, in which an absent key is unchanged. */
function shellySumpPump(world) {
  const float = world.cycle(6, 80);
  const { device } = FAULTS.pumpRunsOn;
  let [wasOn, total] = [undefined, 5200];
  const notify = (patch) => {
    const params = { ts: world.timeMs / 1000, 'switch:0': { id: 0, ...patch } };
    world.publish(`${device}/events/rpc`, { src: device, method: 'NotifyStatus', params });
  };
  return () => {
    const output = float() || world.has(FAULTS.pumpRunsOn);
    const apower = output ? fixed(370 + world.noise(5)) : 0;
    total += apower / 60;
    if (output !== wasOn) notify({ output, apower });
    if (world.every(15)) notify({ aenergy: { total: fixed(total, 3), minute_ts: world.timeMs / 1000 } });
    wasOn = output;
  };
}

/** Retained bare values, failed reads, discovery, logs and an uptime. */
function esphomeGreenhouse(world) {
  const damp = world.wanderer(2, 4 * HOUR);
  return () => {
    const publish = (name, value) => world.publish(`greenhouse/sensor/${name}/state`, value, true);
    if (world.minute === 0) {
      const config = { stat_t: 'greenhouse/sensor/air_temperature/state', unit_of_meas: '°C' };
      world.publish('homeassistant/sensor/greenhouse/air_temperature/config', config, true);
    }
    if (!world.every(10)) return;
    const hasFailed = world.chance(0.01);
    publish(
      'air_temperature',
      hasFailed ? 'nan' : fixed(12 + world.outdoors / 2 + 3 * world.warmth + world.noise(0.15)),
    );
    publish('humidity', hasFailed ? 'nan' : fixed(70 - 10 * world.warmth + damp.value + world.noise(0.5)));
    publish('uptime', 60 * world.minutesSinceRestart);
    if (hasFailed) world.publish('greenhouse/debug', '[W][dht:169]: Requesting data from DHT failed!');
  };
}

/** Two kinds of message in turn, each heard up to three times or not at all; a wind about north; passing cars. */
function rtl433Station(world) {
  const [veer, gusts] = [world.wanderer(35, 3 * HOUR), world.wanderer(0.3, 3 * HOUR)];
  const shower = world.cycle(2 * HOUR, 30 * HOUR);
  let rain = 211.4;
  return () => {
    if (shower() && world.chance(0.1)) rain += 0.3;
    const hear = (event, times) => {
      const time = isoTime(world.timeMs).slice(0, 19).replace('T', ' ');
      for (let heard = 0; heard < times; heard++) world.publish('rtl_433/shed/events', { time, ...event, mic: 'CRC' });
    };
    if (world.chance(0.01)) hear({ model: 'Toyota', id: world.random.below(1e9), pressure_kPa: 230 }, 2);
    if (!world.every(5) || world.chance(0.05)) return;
    const fields = world.every(10)
      ? { temperature_C: fixed(world.outdoors + world.noise(0.1)) }
      : { wind_dir_deg: Math.round(720 + veer.value + world.noise(12)) % 360, rain_mm: fixed(rain) };
    const wind = fixed(Math.max(0, 9 * Math.exp(gusts.value) + world.noise(1)));
    hear({ model: 'Acme-WS5', id: 143, battery_ok: 1, wind_avg_km_h: wind, ...fields }, 1 + world.random.below(3));
  };
}

/** Lost uplinks, and radio metadata. The tank is drawn from by day and refilled by night. */
function thingsStackTank(world) {
  let [level, frame] = [1.5, 0];
  return () => {
    level += world.hour < 5 ? (1.5 - level) / 60 : -0.001 * world.random.uniform();
    if (!world.every(20)) return;
    const uplink_message = {
      f_cnt: frame++,
      decoded_payload: { level: fixed(level + world.noise(0.004), 2) },
      rx_metadata: [{ rssi: -109 + world.random.below(12), snr: fixed(world.noise(3)) }],
    };
    const message = { end_device_ids: { device_id: 'tank-4' }, received_at: isoTime(world.timeMs), uplink_message };
    if (!world.chance(0.08)) world.publish('v3/home@ttn/devices/tank-4/up', message);
  };
}

/** Three readings at a time, in a pack. */
function senmlVentilation(world) {
  const crowd = world.wanderer(30, 2 * HOUR);
  const pack = [];
  return () => {
    if (!world.every(10)) return;
    const v = Math.round(650 - 120 * world.warmth + crowd.value + world.noise(8));
    const t = world.timeMs / 1000;
    pack.push(
      { bn: 'ventilation/', n: 'co2', u: 'ppm', t, v },
      { n: 'boost', t, vb: world.hour >= 18 && world.hour < 20 },
    );
    if (pack.length === 6) world.publish('house/senml', pack.splice(0));
  };
}

/** A counter that only its values give away, and that wraps at 16 bits; a 16-bit "no value"; irregular reports. */
function influxWaterMeter(world) {
  let litres = 60_000;
  return () => {
    litres += (1.2 + 0.8 * world.warmth) * world.random.uniform();
    if (!world.chance(0.1)) return;
    const bar = world.chance(0.005) ? 655.35 : fixed(3.5 + world.noise(0.04), 2);
    world.publish(
      'telegraf/water',
      `water,place=cellar litres=${Math.floor(litres) % 65_536}i,bar=${bar} ${world.timeMs}000000`,
    );
  };
}

/** Aliases, values on change, and a death and a birth at each restart. */
function sparkplugHeatPump(world) {
  let [sent, bdSeq] = [0, 0];
  const publish = (type, metrics) =>
    world.publish(`spBv1.0/home/${type}/heatpump`, tahu.encodePayload({ timestamp: world.timeMs, metrics }));
  return () => {
    const value = fixed(42 - 0.8 * world.outdoors + world.noise(0.05));
    const session = () => ({ name: 'bdSeq', type: 'UInt64', value: bdSeq });
    if (world.isRestart) {
      publish('NDEATH', [session()]);
      bdSeq++;
    }
    if (world.minutesSinceRestart === 0)
      publish('NBIRTH', [session(), { name: 'Supply', alias: 1, type: 'Float', value }]);
    else if (Math.abs(value - sent) > 0.25) publish('NDATA', [{ alias: 1, type: 'Float', value }]);
    else return;
    sent = value;
  };
}

export const DEVICES = [
  tasmotaBoiler,
  zigbeeSensors,
  shellyFridge,
  shellySumpPump,
  esphomeGreenhouse,
  rtl433Station,
  thingsStackTank,
  senmlVentilation,
  influxWaterMeter,
  sparkplugHeatPump,
];
