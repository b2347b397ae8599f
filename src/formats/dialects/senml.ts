import { checkFieldCount, checkName, Fields, Refused, unitHint } from '../fields.js';
import { addHinted, isObject, type JsonObject } from '../flatten.js';
import type { Envelope, Format, Reader } from '../format.js';
import { Namesakes } from './namesakes.js';

const VALUE_LABELS = ['v', 'vb', 'vs', 'vd', 's'];
const BASE_LABELS = ['bn', 'bt', 'bu', 'bv', 'bs'];
/** Smaller times are relative to now (RFC 8428, section 4.5.3). */
const FIRST_ABSOLUTE_SECOND = 2 ** 28;
const LAST_SECOND = 1e12;
const UNITS = new Map([
  ['Cel', '°C'],
  ['%RH', '%'],
  ['%EL', '%'],
  ['deg', '°'],
]);

const numberOf = (given: unknown): number => (typeof given === 'number' ? given : 0);
const textOf = (given: unknown): string => (typeof given === 'string' ? given : '');

interface Moment {
  readonly device: string;
  readonly seconds: number;
  readonly fields: Fields;
}

function resolve(pack: readonly JsonObject[], { topic, rules, instant }: Envelope): Moment[] {
  const base: JsonObject = {};
  const moments = new Map<string, Moment>();
  // Records without names may differ only in their units.
  const isNamedByUnit = new Set(pack.flatMap((record) => (record.n ? [] : (record.u ?? record.bu ?? [])))).size > 1;
  for (const record of pack) {
    const mandatory = Object.keys(record).find((label) => label.endsWith('_'));
    if (mandatory) throw new Refused('unreadable', `the SenML label "${mandatory.slice(0, 32)}" is not understood`);
    for (const label of BASE_LABELS) base[label] = record[label] ?? base[label];
    checkName(textOf(base.bn));
    const device = textOf(base.bn).replace(/[/:._-]$/, '') || topic;
    const seconds = numberOf(base.bt) + numberOf(record.t);
    const key = `${seconds} ${device}`;
    const moment = moments.get(key) ?? { device, seconds, fields: new Fields() };
    moments.set(key, moment);
    const { fields } = moment;
    if (seconds !== 0 && Math.abs(seconds) < LAST_SECOND) {
      fields.deviceTimeMs = Math.round(seconds * 1000) + (seconds < FIRST_ABSOLUTE_SECOND ? instant.timeMs : 0);
    }
    const unit = textOf(record.u ?? base.bu);
    const name = textOf(record.n).replace(/^[/:]/, '') || (isNamedByUnit && unit) || 'value';
    if (typeof record.vb === 'boolean') addHinted(fields, name, record.vb, rules);
    else if (record.v !== undefined) {
      const value = typeof record.v === 'number' ? record.v + numberOf(base.bv) : null;
      addHinted(fields, name, value, rules, unitHint(UNITS.get(unit) ?? unit));
    }
    if (typeof record.s === 'number') {
      const sumName = record.v === undefined ? name : `${name}.sum`;
      addHinted(fields, sumName, record.s + numberOf(base.bs), rules, { kind: 'counter' });
    }
  }
  return [...moments.values()].sort((one, other) => one.seconds - other.seconds);
}

/** SenML in JSON (RFC 8428). The base name is the device, and the records of one time are one reading. */
export const senml: Format<'senml'> = {
  name: 'senml',
  recognises: ({ json }) =>
    Array.isArray(json) &&
    isObject(json[0]) &&
    typeof (json[0].bn ?? json[0].n ?? json[1]?.n) === 'string' &&
    json.some((record) => isObject(record) && VALUE_LABELS.some((label) => label in record)),
  createReader(output): Reader {
    const namesakes = new Namesakes(output);
    return (envelope) => {
      const { json: pack, topic, rules } = envelope;
      if (!Array.isArray(pack) || !pack.every(isObject)) throw new Refused('unreadable', 'not a list of SenML records');
      checkFieldCount(pack.length);
      for (const { device, fields } of resolve(pack, envelope)) {
        // Firmware often gives all of its boards one base name.
        const isOwn = device === topic || rules.device !== undefined;
        output.emit(envelope, isOwn ? device : namesakes.deviceOf(device, `${topic}/${device}`), fields);
      }
    };
  },
};
