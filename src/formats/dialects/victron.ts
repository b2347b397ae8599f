import type { SignalHint } from '../../core/reading.js';
import { BoundedMap } from '../bounded-map.js';
import { BOOKKEEPING, Fields, SETTING } from '../fields.js';
import type { Format, Reader } from '../format.js';
import { meaningOf } from '../names.js';
import { hintTable } from './guide.js';

// Notifications, reads and writes: the portal, then the service, its instance and the path.
const TOPIC =
  /^((?:[^/]+\/)?([NRW])\/[\da-f]{4,16})\/(?:([a-z]\w*)\/\d+\/(.+)|keepalive|heartbeat|full_publish_completed)$/;
const SETTINGS =
  /(?:^|\/)(?:Settings|Info|Link|Hub4|Control|Overrides|DynamicEss)\/|(?:Set[pP]oint|Limit|Adjustable|^Mode|^Capacity|InstalledCapacity|^Position|FluidType|TemperatureType)$/;
const SYSTEM_SERVICES = /^(?:logger|platform|modem|fronius|adc|hub4|vecan|ble|digitalinputs|modbustcp)$/;
const BOOKKEEPING_PATHS =
  /(?:^|\/)(?:Mgmt|History|Debug|Diagnostics|Devices?|Interfaces|Leds|Timers|Capabilities|FirmwareFeatures|Firmware|Buzzer|Bms)\/|(?:Id|Instance|Version|Connected|Serial|Type|Name|Service|Source|NumberOf\w+|NrOf\w+|TimeToGo)$/;
/** Only changes are sent. These change all the time, so their silence shows at once that the GX has gone. */
const RESTLESS = /^(?:Dc\/(?:0|Battery)\/Voltage|Ac\/Out\/L\d\/V)$/;
const WORDS = new Map(Object.entries({ V: 'Voltage', I: 'Current', P: 'Power', F: 'Frequency', S: 'ApparentPower' }));
const HINTS = hintTable({
  V: 'Voltage MidVoltage MinCellVoltage MaxCellVoltage',
  A: 'Current',
  W: 'Power',
  VA: 'ApparentPower',
  Hz: 'Frequency',
  '%': 'Soc Soh Level Humidity',
  '°C': 'Temperature MinCellTemperature MaxCellTemperature',
  'm³': 'Remaining',
  '+kWh': 'Forward Reverse User System',
});

function hintOf(service: string, path: string): SignalHint {
  const parts = path.split('/');
  const end = parts[parts.length - 1];
  const label = WORDS.get(end) ?? end;
  if (service === 'settings' || SETTINGS.test(path)) return SETTING;
  if (SYSTEM_SERVICES.test(service) || BOOKKEEPING_PATHS.test(path)) return BOOKKEEPING;
  if (parts.includes('Alarms')) return { label: `${end} alarm`, quantity: 'alarm' };
  if (meaningOf(end).role !== 'measurement') return BOOKKEEPING;
  const hint = parts.at(-2) === 'Energy' ? HINTS.get('Forward') : HINTS.get(label);
  return { ...hint, label: hint?.kind === 'counter' ? parts.slice(-2).join(' ') : label };
}

/** Victron's GX devices: `N/PORTAL/SERVICE/INSTANCE/PATH`, with one value in each of some 1,500 topics. */
export const victron: Format<'victron'> = {
  name: 'victron',
  recognises: (envelope) => TOPIC.test(envelope.topic) && (envelope.looksLikeJson || !/\d/.test(envelope.text)),
  createReader(output): Reader {
    const hints = new BoundedMap<SignalHint>(4096);
    return (envelope) => {
      const { topic, object = {} } = envelope;
      const [, portal, direction, service, path] = TOPIC.exec(topic) ?? [];
      if (direction !== 'N' || !path) return output.retire(envelope);
      const hint = hints.get(topic) ?? hintOf(service, path);
      hints.set(topic, hint);
      const fields = new Fields();
      const { value } = object;
      if (typeof value !== 'number' && typeof value !== 'boolean' && value !== null) return;
      // An alarm is 1 for a warning, and 2 when it has tripped.
      fields.add('value', hint.quantity === 'alarm' && value !== null ? Number(value) > 0 : value, hint);
      for (const key of ['min', 'max', 'default']) {
        if (typeof object[key] === 'number') fields.add(key, object[key], SETTING);
      }
      fields.family = portal;
      if (!RESTLESS.test(path)) fields.delivery = 'on-change';
      output.emit(envelope, topic, fields);
    };
  },
};
