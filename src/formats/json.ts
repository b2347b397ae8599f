import { checkFieldCount, Refused } from './fields.js';
import { flattenJson, isObject, labelsOf, parseAlmostJson } from './flatten.js';
import type { Format } from './format.js';

/** Any JSON: each number or on/off state is a signal. A list of objects that each have a time is a batch of readings. */
export const json: Format<'json'> = {
  name: 'json',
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
      if (batch.length === 1 || (times.size === batch.length && !times.has(undefined))) {
        for (const fields of batch) output.emit(envelope, topic, fields);
        return;
      }
    }
    output.emit(envelope, topic, flattenJson(parsed, rules));
  },
};
