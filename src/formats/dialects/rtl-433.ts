import type { SignalHint } from '../../core/reading.js';
import { checkName } from '../fields.js';
import { type FieldGuide, flattenJson } from '../flatten.js';
import type { Format, Reader } from '../format.js';
import { hintTable, readNamed } from './guide.js';
import { Repeats } from './repeats.js';

const TOPIC = /rtl_?433/i;
const FIELD_TOPIC = /\/devices\/(.+)\/([^/]+)$/;
const INTEGRITY_CHECKS: unknown[] = ['CRC', 'CHECKSUM', 'PARITY'];
/** Transmitters send each reading several times in a row. */
const BURST_MS = 3000;

const HOUSEKEEPING =
  /^(?:channel|subtype|protocol|freq[12]?|snr|noise|mod|flags|status|state|code|data|raw\w*|button|test|counter|transmit\w*|message_type|msg_type|sequence_num|newbattery|startup|radio_clock|unknown\w*|exception)$/;
const UNITS_BY_SUFFIX = hintTable({
  '°C': 'C',
  '°F': 'F',
  'km/h': 'km_h',
  'm/s': 'm_s',
  mph: 'mi_h',
  'mm/h': 'mm_h',
  'in/h': 'in_h',
  lx: 'lux',
  '%': 'humidity moisture',
  '+kWh': 'kWh',
  ...Object.fromEntries('hPa kPa PSI inHg mm cm km in V mV A W ppm'.split(' ').map((unit) => [unit, unit])),
});

const guide: FieldGuide = (key): SignalHint | 'housekeeping' | undefined => {
  if (HOUSEKEEPING.test(key)) return 'housekeeping';
  if (key === 'rain_mm' || key === 'rain_in') return { unit: key.slice(-2), kind: 'counter' };
  if (key === 'strike_count') return { kind: 'counter' };
  const words = key.split('_');
  return UNITS_BY_SUFFIX.get(words.slice(-2).join('_')) ?? UNITS_BY_SUFFIX.get(words[words.length - 1]);
};

/** rtl_433: every transmitter in range shares one topic, and is named in the payload. */
export const rtl433: Format<'rtl_433'> = {
  name: 'rtl_433',
  recognises(envelope): boolean {
    if (TOPIC.test(envelope.topic)) return true;
    const event = envelope.object;
    if (typeof event?.model !== 'string') return false;
    return INTEGRITY_CHECKS.includes(event.mic) || (envelope.topic.endsWith('/events') && event.time !== undefined);
  },
  createReader(output): Reader {
    const repeats = new Repeats(BURST_MS);
    let hasEvents = false;
    return (envelope) => {
      const { steadyMs } = envelope.instant;
      if (!envelope.looksLikeJson) {
        // The same data comes again field by field, which is of use only where the events are switched off.
        const [, device, name] = FIELD_TOPIC.exec(envelope.topic) ?? [];
        if (hasEvents || !name) return;
        const fields = readNamed(envelope, name, guide);
        if (repeats.isRepeat(envelope.topic, envelope.text, steadyMs)) fields.delivery = 'stale';
        output.emit(envelope, device, fields);
        return;
      }
      const event = envelope.requireObject();
      if (typeof event.model !== 'string') return;
      hasEvents = true;
      const device = [event.model, event.channel, event.id]
        .filter((part) => typeof part === 'string' || typeof part === 'number')
        .join('/');
      checkName(device);
      const fields = flattenJson(event, envelope.rules, guide);
      if (repeats.isRepeat(device, JSON.stringify(fields.values), steadyMs)) fields.delivery = 'stale';
      output.emit(envelope, device, fields);
    };
  },
};
