// The attributes of Homie 3 and 4, and the description of Homie 5.
import type { SignalHint } from '../../core/reading.js';
import { SETTING, unitHint } from '../fields.js';
import { isObject, type JsonObject, textOf } from '../flatten.js';
import type { Envelope } from '../format.js';
import type { Description } from './catalogue.js';
import { shortText } from './words.js';

const entriesOf = (given: unknown): [string, JsonObject][] =>
  Object.entries(isObject(given) ? given : {}).filter((entry): entry is [string, JsonObject] => isObject(entry[1]));

/** A relay can be set too, but is what the device does. */
const isSetting = (topic: string): boolean => !/\/(?:on|power|state|switch|relay|position)[-\d]*$/.test(topic);

function hintOf(topic: string, { name, unit, settable }: JsonObject): SignalHint {
  const label = shortText(name);
  return {
    ...unitHint(unit),
    ...(label && { label }),
    ...(textOf(settable) === 'true' && isSetting(topic) && SETTING),
  };
}

export function describeHomie(envelope: Envelope): Description[] {
  const cut = envelope.topic.lastIndexOf('/$');
  const [stem, attribute] = [envelope.topic.slice(0, cut), envelope.topic.slice(cut + 2)];
  if (attribute !== 'description')
    return [{ topic: stem, path: '', hint: hintOf(stem, { [attribute]: envelope.text }) }];
  return entriesOf(envelope.object?.nodes).flatMap(([node, { properties }]) =>
    entriesOf(properties).map(([id, property]) => {
      const topic = `${stem}/${node}/${id}`;
      return { topic, path: '', hint: hintOf(topic, property) };
    }),
  );
}
