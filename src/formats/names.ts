import type { SignalHint } from '../core/reading.js';
import { BoundedMap } from './bounded-map.js';
import { checkName } from './fields.js';

/** What a field's name says. A `maybe-time` field is the time if its value is one, and otherwise a measurement. */
export interface NameMeaning {
  readonly role: 'measurement' | 'housekeeping' | 'time' | 'maybe-time';
  readonly hint?: SignalHint;
  /** It is the time of something, such as the last boot, if its value can be one. */
  readonly mayBeMoment?: boolean;
}

// These match whole words of a name in snake case, so that `humid`, `grid` and `cycle_time` stay measurements.
const TIME = /^(?:time_?stamp|date_?time|epoch|unix_?time)(?:_(?:s|ms|us|ns|utc))?$|^(?:\w+ed_at|last_seen)$/;
const MAYBE_TIME = /^(?:time|ts|t|tst|date)(?:_(?:s|ms|us|ns|utc))?$/;
const HOUSEKEEPING = new RegExp(
  [
    '(?:^|_)(?:id|uuid|uid|mac|imei|rssi|lqi|link_?quality|version|heap)$',
    '(?:^|_)(?:up_?time|wifi_signal|free_heap|heap_free)(?:_|$)',
    '^(?:seq|sequence|serial|msg|message|packet)_?(?:no|nr|num|number)$',
    '^(?:seq|sequence|serial|f_?cnt|millis|micros|fw|firmware|crc|checksum|boot_count|msgid|deviceid|chipid)$',
  ].join('|'),
);
const MOMENT =
  /(?:^|_)(?:last|next)|(?:time|stamp|date|epoch|boot|sunrise|sunset|updated?|seen)(?:_|$)|(?:^|_)(?:ts|at|since|until|utc|start|end)$/;
const ANGLE = /(?:^|_)(?:wind_?dir(?:ection)?|wind_bearing|heading|azimuth)(?:_deg(?:rees)?)?$/;

const QUANTITY =
  /temp|humi|press|volt|current|power|energy|weight|distance|moisture|speed|flow|level|depth|feucht|druck|(?:^|_)(?:hum|rh|lux|light|co2|ph|tds|soc|batt?|battery|rain|wind|rpm)(?:\d|_|$)/;

const MEASUREMENT: NameMeaning = { role: 'measurement' };
const meanings = new BoundedMap<NameMeaning>(2048);

export function meaningOf(name: string): NameMeaning {
  let meaning = meanings.get(name);
  if (!meaning) {
    checkName(name);
    meaning = interpret(name);
    meanings.set(name, meaning);
  }
  return meaning;
}

/** `deviceId` and `Device ID` as `device_id`. */
export function snakeCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, '$1_$2')
    .replace(/[ .-]/g, '_')
    .toLowerCase();
}

/** Whether it plainly names something that is measured. */
export function namesQuantity(name: string): boolean {
  return QUANTITY.test(snakeCase(name));
}

function interpret(name: string): NameMeaning {
  const words = snakeCase(name);
  if (TIME.test(words)) return { role: 'time' };
  if (MAYBE_TIME.test(words)) return { role: 'maybe-time' };
  if (HOUSEKEEPING.test(words)) return { role: 'housekeeping' };
  if (MOMENT.test(words)) return { role: 'measurement', mayBeMoment: true };
  return ANGLE.test(words) ? { role: 'measurement', hint: { unit: '°', kind: 'angle' } } : MEASUREMENT;
}
