import { esphome } from './dialects/esphome.js';
import { housekeeping } from './dialects/housekeeping.js';
import { influx } from './dialects/influx.js';
import { nmea } from './dialects/nmea.js';
import { rtl433 } from './dialects/rtl-433.js';
import { senml } from './dialects/senml.js';
import { shelly } from './dialects/shelly.js';
import { sparkplug } from './dialects/sparkplug.js';
import { tasmota } from './dialects/tasmota.js';
import { thingsStack } from './dialects/things-stack.js';
import { veDirect } from './dialects/ve-direct.js';
import { zigbee2mqtt } from './dialects/zigbee2mqtt.js';
import { json } from './json.js';
import { text } from './text.js';

/** Every format, in the order in which they are asked whether they recognise a message. */
export const FORMATS = [
  sparkplug,
  tasmota,
  shelly,
  esphome,
  zigbee2mqtt,
  rtl433,
  housekeeping,
  thingsStack,
  senml,
  json,
  veDirect,
  nmea,
  influx,
  text,
] as const;
