import { BOOKKEEPING } from '../fields.js';
import { type FieldGuide, flattenJson, textOf } from '../flatten.js';
import type { Format } from '../format.js';
import { hintTable } from './guide.js';

const TOPIC = /\/BTtoMQTT(?:\/|$)|^espresense\/(?:devices|settings)\/|^(?:room[_-]presence|room-assistant)\//;
const ADVERT_KEYS = ['mac_type', 'adv_type', 'manufacturerdata', 'servicedata', 'servicedatauuid', 'rssi@1m', 'idType'];
/** What any advertisement gives, be it a thermometer's or a passing phone's. */
const RADIO =
  /^(?:distance|txpower|tx_power|mac_type|adv_type|manufacturerdata|servicedata\w*|rssi\S*|idType|raw|var|int|speed|close|confidence|major|minor|mfid|cidc|acts|cont|track|prmac|encr|packet(?:_\d)?)$/;
/** Beacons, trackers, phones, watches and earphones, as Theengs names their types. */
const GADGET = /^(?:BCON|RMAC|TRACK|AUDIO|BODY)$/;
const HINTS = hintTable({ '°C': 'tempc', '°F': 'tempf', '%': 'hum moi batt', lx: 'lux', hPa: 'pres' });

const guide: FieldGuide = (key) => (RADIO.test(key) ? BOOKKEEPING : HINTS.get(key));

/** Gateways that pass on Bluetooth advertisements: OpenMQTTGateway, Theengs and ESPresense. Only sensors are read. */
export const bluetooth: Format<'bluetooth'> = {
  name: 'bluetooth',
  mayShareTopic: true,
  recognises: ({ topic, object }) =>
    TOPIC.test(topic) || (object?.rssi !== undefined && ADVERT_KEYS.some((key) => key in object)),
  createReader: (output) => (envelope) => {
    const { topic, rules, object: advert } = envelope;
    if (!advert || /\/(?:config|commands)(?:\/|$)/.test(topic)) return;
    const isGadget = GADGET.test(textOf(advert.type)) || (!topic.includes('BTtoMQTT') && TOPIC.test(topic));
    // A beacon may carry a thermometer.
    const fields = flattenJson(advert, rules, isGadget && advert.tempc === undefined ? () => BOOKKEEPING : guide);
    if ('tempc' in fields.values && 'tempf' in fields.values) fields.describe('tempf', BOOKKEEPING);
    output.emit(envelope, topic, fields);
  },
};
