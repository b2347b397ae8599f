import { unitHint } from '../fields.js';
import { type FieldGuide, flattenJson, isObject, type JsonObject } from '../flatten.js';
import type { Format } from '../format.js';
import { ALL_HOUSEKEEPING, hintTable, readNamed } from './guide.js';

const REPORT = String.raw`SENSOR|STATE|LWT|RESULT|UPTIME|MARGINS|LOGGING|HASS_STATE|(?:INFO|POWER|STATUS)\d*`;
// The prefix may come before or after the device's name.
const TOPIC = new RegExp(`^(?:(.+)/)?(?:tele|stat)/(?:(.+)/)?(${REPORT})$`);
const COMMAND = /(?:^|\/)cmnd\//;

const HINTS = hintTable({
  '%': 'Humidity Moisture BatteryPercentage',
  W: 'Power ActivePower',
  VA: 'ApparentPower',
  var: 'ReactivePower',
  V: 'Voltage',
  A: 'Current',
  Hz: 'Frequency',
  Wh: 'Period',
  lx: 'Illuminance',
  ppm: 'CarbonDioxide eCO2',
  ppb: 'TVOC',
  'µg/m³': 'PM1 PM2.5 PM10',
  '+kWh': 'Total Today TotalTariff ExportActive ImportActive Total_in Total_out',
});
const HOUSEKEEPING = /^(?:Yesterday|Endpoint|Device|Name|BatteryLastSeenEpoch|LastSeen(?:Epoch)?)$/;

function guideFor({ TempUnit, PressureUnit, SpeedUnit }: JsonObject): FieldGuide {
  return (key, path) => {
    if (HOUSEKEEPING.test(key)) return 'housekeeping';
    if (path.startsWith('COUNTER.')) return { kind: 'counter' };
    if (/^(?:Temperature|DewPoint|HeatIndex)/.test(key)) {
      return TempUnit === 'C' || TempUnit === 'F' ? { unit: `°${TempUnit}` } : undefined;
    }
    if (key === 'Pressure' || key === 'SeaPressure') return unitHint(PressureUnit);
    return key === 'Speed' ? unitHint(SpeedUnit) : HINTS.get(key);
  };
}

/** Tasmota: `tele/NAME/SENSOR` holds the readings, and its other topics are housekeeping. */
export const tasmota: Format<'tasmota'> = {
  name: 'tasmota',
  recognises: ({ topic }) => TOPIC.test(topic) || COMMAND.test(topic),
  createReader: (output) => (envelope) => {
    const { topic, rules } = envelope;
    if (COMMAND.test(topic)) return;
    const [, before, after, report = 'SENSOR'] = TOPIC.exec(topic) ?? [];
    const device = [before, after].filter(Boolean).join('/') || topic;
    if (report !== 'SENSOR') {
      if (!rules.wants) return;
      output.emit(envelope, device, readNamed(envelope, envelope.object ? '' : report, ALL_HOUSEKEEPING));
      return;
    }
    const message = envelope.requireObject();
    const guide = guideFor(message);
    if (!isObject(message.ZbReceived)) {
      output.emit(envelope, device, flattenJson(message, rules, guide));
      return;
    }
    // A Zigbee bridge passes on the reports of other devices.
    for (const [address, passedOn] of Object.entries(message.ZbReceived)) {
      if (!isObject(passedOn)) continue;
      const fields = flattenJson(passedOn, rules, guide);
      fields.delivery = 'on-change';
      output.emit(envelope, `${device}/${typeof passedOn.Name === 'string' ? passedOn.Name : address}`, fields);
    }
  },
};
