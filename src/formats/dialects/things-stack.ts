import { BoundedMap } from '../bounded-map.js';
import { checkName } from '../fields.js';
import { addField, flattenJson, isObject, valueAt } from '../flatten.js';
import type { Format, Reader } from '../format.js';
import { parseTimeMs } from '../scalars.js';
import { ALL_HOUSEKEEPING } from './guide.js';
import { Namesakes } from './namesakes.js';
import { Repeats } from './repeats.js';

const DOWNLINK = /^v3\/[^/]+\/devices\/[^/]+\/down\//;

/** The Things Stack: the readings of a LoRaWAN uplink are what its payload formatter made of it. */
export const thingsStack: Format<'things-stack'> = {
  name: 'things-stack',
  recognises: (envelope) => envelope.object?.end_device_ids !== undefined || DOWNLINK.test(envelope.topic),
  createReader(output): Reader {
    const repeats = new Repeats();
    const namesakes = new Namesakes(output);
    const hinted = new BoundedMap<true>(256);
    return (envelope) => {
      const message = envelope.requireObject();
      const uplink = message.uplink_message;
      const id = valueAt(message, 'end_device_ids.device_id');
      if (!isObject(uplink) || typeof id !== 'string' || id === '') return;
      // An id is unique only within its application.
      const application = valueAt(message, 'end_device_ids.application_ids.application_id');
      const longName = `${typeof application === 'string' ? application : envelope.topic.split('/')[1]}/${id}`;
      checkName(longName);
      const device = namesakes.deviceOf(id, longName);
      if (!isObject(uplink.decoded_payload) && uplink.frm_payload && !hinted.get(device)) {
        hinted.set(device, true);
        output.hint(`${device}: its uplinks are not decoded. Give it a payload formatter in The Things Stack.`);
      }
      const { rules } = envelope;
      const fields = flattenJson(isObject(uplink.decoded_payload) ? uplink.decoded_payload : {}, rules);
      const receivedMs = parseTimeMs(message.received_at ?? uplink.received_at);
      if (rules.time === undefined) fields.deviceTimeMs = receivedMs;
      // A frame counter of 0 is left out.
      const frame = typeof uplink.f_cnt === 'number' ? uplink.f_cnt : 0;
      addField(fields, 'f_cnt', 'f_cnt', frame, rules, ALL_HOUSEKEEPING);
      for (const key of ['rssi', 'snr']) {
        addField(fields, key, key, valueAt(uplink, `rx_metadata.0.${key}`), rules, ALL_HOUSEKEEPING);
      }
      if (receivedMs && repeats.isRepeat(device, `${frame} ${receivedMs}`, envelope.instant.steadyMs)) {
        fields.delivery = 'stale';
      }
      output.emit(envelope, device, fields);
    };
  },
};
