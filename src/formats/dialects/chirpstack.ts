import { BoundedMap } from '../bounded-map.js';
import { checkName } from '../fields.js';
import { addField, flattenJson, isObject, parseAlmostJson, textOf, valueAt } from '../flatten.js';
import type { Format, Reader } from '../format.js';
import { parseTimeMs } from '../scalars.js';
import { ALL_HOUSEKEEPING, isMappedAsJson } from './guide.js';
import { Namesakes } from './namesakes.js';

const TOPIC = /(?:^|\/)(?:application\/[^/]+\/device|gateway)\/[\da-f]{16}\/(?:event\/|command\/|state\/|[rt]x$)/i;
const UPLINK = /\/(?:up|rx)$/;

/** ChirpStack 3 and 4: the readings of a LoRaWAN uplink are what its codec made of it. */
export const chirpstack: Format<'chirpstack'> = {
  name: 'chirpstack',
  recognises(envelope): boolean {
    const { topic, object } = envelope;
    const isUplink = object?.fPort !== undefined && (object.deviceInfo ?? object.devEUI) !== undefined;
    return (isUplink || TOPIC.test(topic)) && !isMappedAsJson(envelope, 'object.');
  },
  createReader(output): Reader {
    const namesakes = new Namesakes(output);
    const hinted = new BoundedMap<true>(256);
    return (envelope) => {
      const { topic, rules, object: message = {} } = envelope;
      output.retire(envelope);
      const info = isObject(message.deviceInfo) ? message.deviceInfo : message;
      const eui = textOf(info.devEui ?? info.devEUI ?? /\/device\/(\w+)/.exec(topic)?.[1] ?? '');
      const name = typeof info.deviceName === 'string' && info.deviceName !== '' ? info.deviceName : eui;
      if (name === '' || (TOPIC.test(topic) && !UPLINK.test(topic))) return;
      checkName(`${name} (${eui})`);
      const device = namesakes.deviceOf(name, `${name} (${eui})`);
      const decoded = typeof message.objectJSON === 'string' ? parseAlmostJson(message.objectJSON) : message.object;
      if (!isObject(decoded) && message.data && !hinted.get(device)) {
        hinted.set(device, true);
        output.hint(`${device}: its uplinks are not decoded. Give its device profile a codec in ChirpStack.`);
      }
      const fields = flattenJson(isObject(decoded) ? decoded : {}, rules);
      if (rules.time === undefined) fields.deviceTimeMs = parseTimeMs(message.time ?? message.publishedAt);
      for (const path of ['fCnt', 'dr', 'rxInfo.0.rssi', 'rxInfo.0.snr']) {
        const key = path.slice(path.lastIndexOf('.') + 1);
        addField(fields, key, key, valueAt(message, path), rules, ALL_HOUSEKEEPING);
      }
      output.emit(envelope, device, fields);
    };
  },
};
