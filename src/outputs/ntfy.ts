import * as z from 'zod';
import { Endpoint } from './http/endpoint.js';
import { checkLogin, endpointShape, urlSchema } from './http/options.js';
import type { Output, OutputDefinition } from './output.js';
import { channelOver, type JsonService } from './people/json-channel.js';
import { withoutEncodedWords } from './people/message.js';
import { Messenger } from './people/messenger.js';
import type { Tone } from './people/news.js';
import { peopleShape } from './people/options.js';

const TOPIC_IN_PATH = /(?<=\/)([\w-]{1,64})\/?$/;
/** ntfy takes 4,096 bytes, but a push to a phone holds only 4,000, with ntfy's own fields. */
const LARGEST_BYTES = 3600;

/** ntfy shows a tag as the emoji of that name. Priority 2 is silent, 3 ordinary and 5 insistent. */
const STYLES: Readonly<Record<Tone, { tags: string[]; priority: number }>> = {
  info: { tags: ['information_source'], priority: 2 },
  warning: { tags: ['warning'], priority: 3 },
  critical: { tags: ['rotating_light'], priority: 5 },
  acknowledged: { tags: ['eyes'], priority: 2 },
  recovered: { tags: ['white_check_mark'], priority: 2 },
  accepted: { tags: ['information_source'], priority: 2 },
  dismissed: { tags: ['no_bell'], priority: 2 },
};

const options = z
  .strictObject({
    type: z.literal('ntfy'),
    url: urlSchema('https://ntfy.sh/TOPIC, with a topic of up to 64 letters, digits, - and _', ({ pathname }) =>
      TOPIC_IN_PATH.test(pathname),
    ).describe('The server and topic: `https://ntfy.sh/TOPIC`.'),
    ...endpointShape,
    ...peopleShape,
  })
  .superRefine(checkLogin)
  .describe('Sends messages to phones through ntfy. See [outputs](outputs.md#ntfy).');

export const ntfyOutput: OutputDefinition<typeof options> = {
  options,
  async open(given, context): Promise<Output> {
    // JSON goes to the server's root, and keeps the devices' text out of our headers.
    const url = new URL(given.url.reveal());
    const topic = TOPIC_IN_PATH.exec(url.pathname)?.[1];
    url.pathname = url.pathname.replace(TOPIC_IN_PATH, '');
    const service: JsonService<object> = {
      bodyOf: ({ tone, title, lines, link }) => ({
        topic,
        // ntfy makes a header of it.
        title: withoutEncodedWords(title),
        message: lines.join('\n'),
        ...STYLES[tone],
        click: link,
      }),
      fits: (body) => Buffer.byteLength(JSON.stringify(body)) <= LARGEST_BYTES,
    };
    return new Messenger(channelOver(new Endpoint(url, given), service), context);
  },
};
