import type { SignalHint } from '../../core/reading.js';
import { BoundedMap } from '../bounded-map.js';
import { checkFieldCount, Fields, SETTING } from '../fields.js';
import { addField, type JsonObject, textOf } from '../flatten.js';
import type { Envelope, Format, Reader } from '../format.js';
import { convert, parseScalar } from '../scalars.js';
import { isMappedAsJson } from './guide.js';
import { Namesakes } from './namesakes.js';

/** `name:unit:scale` for each `svalue` in turn, or `-` for one that is no measurement. A `+` marks a counter. */
const LAYOUTS = new Map(
  Object.entries({
    Temp: 'temperature:°C',
    'Temp + Humidity': 'temperature:°C humidity:% -',
    'Temp + Humidity + Baro': 'temperature:°C humidity:% - pressure:hPa -',
    'Temp + Baro': 'temperature:°C pressure:hPa - -',
    Rain: 'rain_rate:mm/h:0.01 rain:+mm',
    Wind: 'wind_direction:° - wind_speed:m/s:0.1 wind_gust:m/s:0.1 temperature:°C -',
    UV: 'uv -',
    Lux: 'illuminance:lx',
    Usage: 'power:W',
    Current: 'current.1:A current.2:A current.3:A',
    Weight: 'weight:kg',
    RFXMeter: 'counter:+',
    'P1 Smart Meter/Energy': 'energy.1:+Wh energy.2:+Wh returned.1:+Wh returned.2:+Wh power:W returned_power:W',
    'P1 Smart Meter/Gas': 'gas:+m³:0.001',
    'General/kWh': 'power:W energy:+Wh',
    'General/Percentage': 'percentage:%',
    'General/Voltage': 'voltage:V',
    'General/Current': 'current:A',
    'General/Pressure': 'pressure:bar',
    'General/Barometer': 'pressure:hPa -',
    'General/Distance': 'distance:cm',
    'General/Waterflow': 'flow:l/min',
    'General/Solar Radiation': 'radiation:W/m²',
    'General/Sound Level': 'sound:dB',
    'General/Counter Incremental': 'counter:+',
  }).map(([type, layout]) => [type, layout.split(' ').map((column) => column.split(':'))]),
);
/** These have their value in `nvalue`. */
const WHOLE_NUMBERS = new Map<string, [name: string, unit?: string]>([
  ['Humidity', ['humidity', '%']],
  ['Air Quality', ['co2', 'ppm']],
  ['General/Soil Moisture', ['soil_suction', 'cb']],
  ['General/Alert', ['level']],
]);
const SWITCHES = new Map(
  Object.entries({ 'Smoke Detector': 'smoke', 'Door Contact': 'door', Contact: 'contact', 'Motion Sensor': 'motion' }),
);
const NO_SENSOR = /^(?:Thermostat\/|Set ?point|Radiator|Scene|Group|Security|General\/Text)|\/(?:Selector Switch)$/i;
const NO_BATTERY = 255;

function valuesOf(message: JsonObject): string[] {
  if (typeof message.svalue === 'string') return message.svalue === '' ? [] : message.svalue.split(';');
  const values: string[] = [];
  while (message[`svalue${values.length + 1}`] !== undefined)
    values.push(textOf(message[`svalue${values.length + 1}`]));
  return values;
}

function readValues(message: JsonObject, { rules }: Envelope): Fields {
  const fields = new Fields();
  const { dtype, stype, switchType, nvalue, name, Battery } = message;
  const type = `${textOf(dtype)}/${textOf(stype)}`;
  const values = valuesOf(message);
  checkFieldCount(values.length);
  const whole = WHOLE_NUMBERS.get(type) ?? WHOLE_NUMBERS.get(textOf(dtype));
  const layout = LAYOUTS.get(type) ?? LAYOUTS.get(textOf(dtype));
  // Only its owner's name for it says what a plain switch or a custom sensor is.
  const named: SignalHint | undefined = typeof name === 'string' ? { label: name.slice(0, 64) } : undefined;
  if (NO_SENSOR.test(type) || switchType === 'Selector')
    addField(fields, 'value', 'value', values[0], rules, () => SETTING);
  else if (whole) addField(fields, whole[0], whole[0], nvalue, rules, () => ({ unit: whole[1] }));
  else if (!layout && typeof nvalue === 'number' && (switchType !== undefined || values.length === 0)) {
    const signal = SWITCHES.get(textOf(switchType));
    fields.add(signal ?? 'state', nvalue !== 0, signal ? undefined : named);
    fields.delivery = 'on-change';
  } else {
    values.forEach((text, index) => {
      const [signal = values.length === 1 ? 'value' : `value${index + 1}`, unit = '', scale = '1'] =
        layout?.[index] ?? [];
      const value = parseScalar(text);
      if (signal === '-' || value === undefined) return;
      const kind = unit.startsWith('+') ? 'counter' : unit === '°' ? 'angle' : undefined;
      const hint = signal === 'value' ? named : ({ unit: unit.replace('+', '') || undefined, kind } as const);
      fields.add(signal, typeof value === 'number' ? convert(value, Number(scale), 0) : value, hint);
    });
  }
  if (typeof Battery === 'number' && Battery !== NO_BATTERY && Battery > 0)
    fields.add('battery', Battery, { unit: '%' });
  return fields;
}

/** Domoticz: all devices share `domoticz/out`, each with an `idx`, and with values whose meaning its type gives. */
export const domoticz: Format<'domoticz'> = {
  name: 'domoticz',
  recognises(envelope): boolean {
    const { object, topic } = envelope;
    if (object?.idx === undefined) return topic === 'domoticz/in' && object !== undefined;
    return (
      ('nvalue' in object || 'svalue' in object || topic.startsWith('domoticz/')) && !isMappedAsJson(envelope, 'svalue')
    );
  },
  createReader(output): Reader {
    const namesakes = new Namesakes(output);
    const announced = new BoundedMap<true>(4096);
    return (envelope) => {
      const message = envelope.requireObject();
      const { name, dtype, command = 'udevice' } = message;
      const idx = textOf(message.idx).slice(0, 16);
      output.retire(envelope);
      if (command !== 'udevice' || message.idx === undefined) return;
      // What a sensor sends to Domoticz may come out again, with its name and type.
      if (dtype !== undefined) announced.set(idx, true);
      else if (announced.get(idx)) return;
      const own = typeof name === 'string' && name !== '' && name.length <= 128 ? name : undefined;
      const device = own ? namesakes.deviceOf(own, `${own} (idx ${idx})`) : `${envelope.topic}/idx-${idx}`;
      output.emit(envelope, device, readValues(message, envelope));
    };
  },
};
