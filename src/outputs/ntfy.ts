import * as z from 'zod';
import type { AlertEvent, ClearReason, Severity } from '../core/alert.js';
import { printable } from '../core/text.js';
import { BoundedMap } from '../formats/bounded-map.js';
import { Endpoint } from './http/endpoint.js';
import { checkLogin, endpointShape, urlSchema } from './http/options.js';
import type { Output, OutputDefinition } from './output.js';

const TOPIC_IN_PATH = /(?<=\/)([\w-]{1,64})\/?$/;
// At four bytes a character, these keep a request within the 4,096 bytes that ntfy takes.
const LONGEST_TITLE = 150;
const LONGEST_SUMMARY = 600;
/** An older incident's next update is sent whatever it says. */
const MOST_REMEMBERED = 256;

/** ntfy shows a tag as the emoji of that name. Priority 2 is silent, 3 ordinary and 5 insistent. */
const STYLES: Readonly<Record<Severity | ClearReason, { heading: string; tag: string; priority: number }>> = {
  info: { heading: 'Notice', tag: 'information_source', priority: 2 },
  warning: { heading: 'Warning', tag: 'warning', priority: 3 },
  critical: { heading: 'Critical', tag: 'rotating_light', priority: 5 },
  recovered: { heading: 'Recovered', tag: 'white_check_mark', priority: 2 },
  accepted: { heading: 'Still changed', tag: 'information_source', priority: 2 },
  dismissed: { heading: 'Dismissed', tag: 'no_bell', priority: 2 },
};

const options = z
  .strictObject({
    type: z.literal('ntfy'),
    url: urlSchema('https://ntfy.sh/TOPIC, with a topic of up to 64 letters, digits, - and _', ({ pathname }) =>
      TOPIC_IN_PATH.test(pathname),
    ).describe('The server and topic: `https://ntfy.sh/TOPIC`.'),
    ...endpointShape,
  })
  .superRefine(checkLogin)
  .describe('Sends each event to phones through ntfy. See [outputs](outputs.md#ntfy).');

function shortened(text: string, length: number): string {
  const characters = [...printable(text)];
  return characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : characters.join('');
}

function notificationOf({ event, reason, severity, device, summary, time, gateway }: AlertEvent): object {
  const { heading, tag, priority } = STYLES[reason ?? severity];
  const title = shortened(`${heading}${event === 'updated' ? ', updated' : ''}: ${device}`, LONGEST_TITLE);
  return {
    // ntfy makes a header of the title, and would decode =?utf-8?…?= in it.
    title: title.replaceAll('=?', '= ?'),
    // After an outage, the time of delivery is not the time of the event.
    message: `${shortened(summary, LONGEST_SUMMARY)}\n${gateway}, ${time.slice(0, 19).replace('T', ' ')} UTC`,
    priority,
    tags: [tag],
  };
}

export const ntfyOutput: OutputDefinition<typeof options> = {
  options,
  async open(given): Promise<Output> {
    // JSON goes to the server's root, and keeps the devices' text out of our headers.
    const url = new URL(given.url.reveal());
    const topic = TOPIC_IN_PATH.exec(url.pathname)?.[1];
    url.pathname = url.pathname.replace(TOPIC_IN_PATH, '');
    const endpoint = new Endpoint(url, given);
    const toldByIncident = new BoundedMap<string>(MOST_REMEMBERED);
    return {
      async send(event): Promise<void> {
        // A notice is raised and accepted in one step, which is worth one notification.
        if (event.severity === 'info' && event.reason === 'accepted') return;
        // An update that only adds a group or a signal would ring with the same words.
        const told = `${event.severity} ${event.summary}`;
        if (event.event === 'updated' && toldByIncident.get(event.id) === told) return;
        await endpoint.post(JSON.stringify({ topic, ...notificationOf(event) }));
        toldByIncident.set(event.id, told);
      },
      close: () => endpoint.close(),
    };
  },
};
