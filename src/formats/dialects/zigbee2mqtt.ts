import { SETTING } from '../fields.js';
import { type FieldGuide, flattenJson, textOf } from '../flatten.js';
import type { Format, Reader } from '../format.js';
import { ALL_HOUSEKEEPING, hintTable, readNamed } from './guide.js';
import { Repeats } from './repeats.js';

const BASE_TOPIC = /^(?:zigbee2mqtt|z2m)[^/]*\//;
const NOT_A_REPORT = /\/(?:set|get)(?:\/|$)|\/(?:availability|action)$/;
const BRIDGE = /^[^/]+\/bridge\//;

const HINTS = hintTable({
  '°C': 'temperature local_temperature device_temperature',
  '%': 'humidity battery soil_moisture position pi_heating_demand',
  hPa: 'pressure',
  W: 'power',
  A: 'current',
  Hz: 'ac_frequency',
  lx: 'illuminance_lux',
  ppm: 'co2',
  'µg/m³': 'pm25 pm10',
  '+kWh': 'energy produced_energy',
});
// Firmware updates, the details of a button press, and settings.
const HOUSEKEEPING = new RegExp(
  [
    '^(?:update|device|color|action|level_config|elapsed|identify|transition|brightness)(?:[._]|$)',
    '^(?:power_on_behavior|power_outage_(?:count|memory)|child_lock|indicator_mode|led_\\w+|trigger_count|countdown)$',
    '(?:^|_)(?:calibration|precision|sensitivity|timeout|interval|threshold|setpoint|limit)$',
  ].join('|'),
);

// The options of valves, plugs and presence sensors, for a broker whose `bridge/devices` is not read.
const SETTINGS =
  /^(?:(?:min|max)(?:imum)?|away|eco|comfort|holiday|frost|boost|schedule|week|program|display|backlight|indicator|keep|fading|detection|open_window|default|auto|overload)_|_(?:mode|delay|duration|detection|protection|lock|correction|compensation|alarm_(?:min|max)|time)$/;

const guide: FieldGuide = (key, path) =>
  HINTS.get(key) ?? (HOUSEKEEPING.test(path) ? 'housekeeping' : SETTINGS.test(path) ? SETTING : undefined);
// Battery devices give their voltage in millivolts, and mains devices in volts.
const batteryGuide: FieldGuide = (key, path) =>
  key === 'voltage' ? { unit: 'mV', quantity: 'cell' } : guide(key, path);
const mainsGuide: FieldGuide = (key, path) => (key === 'voltage' ? { unit: 'V' } : guide(key, path));

/** zigbee2mqtt: each message is the bridge's whole cache for a device. Any base topic is known by `linkquality`. */
export const zigbee2mqtt: Format<'zigbee2mqtt'> = {
  name: 'zigbee2mqtt',
  recognises: (envelope) => BASE_TOPIC.test(envelope.topic) || envelope.object?.linkquality !== undefined,
  createReader(output): Reader {
    const repeats = new Repeats();
    return (envelope) => {
      const { topic, rules } = envelope;
      if (NOT_A_REPORT.test(topic)) return;
      if (BRIDGE.test(topic)) {
        if (rules.wants) output.emit(envelope, topic, readNamed(envelope, '', ALL_HOUSEKEEPING));
        return;
      }
      if (!envelope.looksLikeJson) {
        // With "output: attribute" each field has a topic of its own.
        const cut = topic.lastIndexOf('/');
        const fields = readNamed(envelope, topic.slice(cut + 1), guide);
        fields.delivery = 'cached';
        output.emit(envelope, cut > 0 ? topic.slice(0, cut) : topic, fields);
        return;
      }
      const message = envelope.requireObject();
      const hasBattery = 'battery' in message || 'battery_low' in message || Number(textOf(message.voltage)) > 1000;
      const fields = flattenJson(message, rules, hasBattery ? batteryGuide : 'power' in message ? mainsGuide : guide);
      // Only `last_seen` can tell the cache that is sent at start-up from a report with the same values.
      const isRepeat = Boolean(message.last_seen) && repeats.isRepeat(topic, envelope.text, envelope.instant.steadyMs);
      fields.delivery = isRepeat ? 'stale' : 'cached';
      output.emit(envelope, topic, fields);
    };
  },
};
