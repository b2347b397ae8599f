import { bluetooth } from './dialects/bluetooth.js';
import { chirpstack } from './dialects/chirpstack.js';
import { domoticz } from './dialects/domoticz.js';
import { dsmr } from './dialects/dsmr.js';
import { esphome } from './dialects/esphome.js';
import { housekeeping } from './dialects/housekeeping.js';
import { influx } from './dialects/influx.js';
import { mysensors } from './dialects/mysensors.js';
import { nmea } from './dialects/nmea.js';
import { opendtu } from './dialects/opendtu.js';
import { rtl433 } from './dialects/rtl-433.js';
import { senml } from './dialects/senml.js';
import { shelly } from './dialects/shelly.js';
import { sparkplug } from './dialects/sparkplug.js';
import { tasmota } from './dialects/tasmota.js';
import { thingsStack } from './dialects/things-stack.js';
import { veDirect } from './dialects/ve-direct.js';
import { victron } from './dialects/victron.js';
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
  victron,
  opendtu,
  chirpstack,
  bluetooth,
  housekeeping,
  thingsStack,
  domoticz,
  mysensors,
  senml,
  json,
  veDirect,
  dsmr,
  nmea,
  influx,
  text,
] as const;
