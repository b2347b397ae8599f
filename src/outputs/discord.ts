import * as z from 'zod';
import { type Complaint, Endpoint, fieldsOf } from './http/endpoint.js';
import { connectionShape, urlSchema } from './http/options.js';
import type { Output, OutputDefinition } from './output.js';
import { channelOver, chatLines, type JsonService } from './people/json-channel.js';
import { isLoud } from './people/message.js';
import { Messenger } from './people/messenger.js';
import { peopleShape } from './people/options.js';

const LONGEST_CONTENT = 2000;
const SUPPRESS_EMBEDS = 1 << 2;
const SUPPRESS_NOTIFICATIONS = 1 << 12;
/** What starts markup anywhere, and what starts a heading or a list at the start of a line. */
const MARKUP = /[\\*_~`|<>[\]]|(?<=^\s*)[#-]|(?<=^\s*\d+)\.(?= )/g;

/** By Discord's own error code. */
const ADVICE = new Map<unknown, string>([
  [10003, 'the channel or thread no longer exists'],
  [10015, 'the webhook is unknown or deleted; check `url`'],
  [50027, "the webhook's token is wrong; check `url`"],
  [220001, 'the channel is a forum; add `?thread_id=ID` to `url`'],
]);

const options = z
  .strictObject({
    type: z.literal('discord'),
    url: urlSchema('https://discord.com/api/webhooks/ID/TOKEN').describe("The channel's webhook."),
    ...connectionShape,
    ...peopleShape,
  })
  .describe('Posts messages to a Discord channel. See [outputs](outputs.md#slack-and-discord).');

const discord: JsonService<{ content: string }> = {
  bodyOf: (message) => {
    const [title, ...lines] = chatLines(message, (text) => text.replace(MARKUP, '\\$&'));
    return {
      content: [`**${title}**`, ...lines].join('\n'),
      allowed_mentions: { parse: [] },
      flags: SUPPRESS_EMBEDS | (isLoud(message) ? 0 : SUPPRESS_NOTIFICATIONS),
    };
  },
  fits: ({ content }) => content.length <= LONGEST_CONTENT,
};

function readComplaint(body: string): Complaint {
  const { code, retry_after } = fieldsOf(body);
  return { advice: ADVICE.get(code), retryAfterSeconds: Number(retry_after) };
}

export const discordOutput: OutputDefinition<typeof options> = {
  options,
  async open(given, context): Promise<Output> {
    const url = new URL(given.url.reveal());
    // Otherwise Discord answers before it has saved the message, and reports no failure.
    url.searchParams.set('wait', 'true');
    return new Messenger(channelOver(new Endpoint(url, given, readComplaint), discord), context);
  },
};
