import { checkFieldCount, Refused } from './fields.js';
import { flattenJson, isObject, type JsonObject, labelsOf, parseAlmostJson } from './flatten.js';
import type { Format } from './format.js';
import { asId, namesId, senderName } from './senders.js';

/** The devices of a list's items, if an id tells them apart. */
function sendersOf(
  items: readonly JsonObject[],
  topic: string,
  isSeries: boolean,
): { key: string; devices: string[] } | undefined {
  for (const key of Object.keys(items[0] ?? {}).filter(namesId)) {
    const ids = items.map((item) => asId(item[key]));
    // Rows of one sensor's log have ids too, each with its own time.
    const isLog = key === 'id' && new Set(ids).size === ids.length && isSeries;
    if (new Set(ids).size < 2 || ids.includes(undefined) || isLog) continue;
    return { key, devices: ids.map((id) => senderName(topic, key, id ?? '')) };
  }
  return undefined;
}

/** Any JSON: each number or on/off state is a signal. A list of objects that each have a time is a batch of readings. */
export const json: Format<'json'> = {
  name: 'json',
  mayShareTopic: true,
  // A log line such as "[12:00:01] started" is not broken JSON.
  recognises: (envelope) => envelope.json !== undefined || envelope.text[0] === '{',
  createReader: (output) => (envelope) => {
    const parsed = envelope.looksLikeJson ? envelope.json : parseAlmostJson(envelope.text);
    if (parsed === undefined) throw new Refused('unreadable', 'not valid JSON');
    const { rules, topic } = envelope;
    if (Array.isArray(parsed) && parsed.every(isObject) && !labelsOf(parsed)) {
      checkFieldCount(parsed.length);
      const batch = parsed.map((item) => flattenJson(item, rules));
      const times = new Set(batch.map((fields) => fields.deviceTimeMs));
      const isSeries = times.size === batch.length && !times.has(undefined);
      const senders = rules.device === undefined ? sendersOf(parsed, topic, isSeries) : undefined;
      if (senders) {
        output.retire(envelope);
        batch.forEach((fields, index) => {
          fields.remove(senders.key);
          output.emit(envelope, senders.devices[index], fields);
        });
        return;
      }
      if (batch.length === 1 || isSeries) {
        for (const fields of batch) output.emit(envelope, topic, fields);
        return;
      }
    }
    output.emit(envelope, topic, flattenJson(parsed, rules));
  },
};
