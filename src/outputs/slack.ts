import * as z from 'zod';
import { type Complaint, Endpoint } from './http/endpoint.js';
import { connectionShape, urlSchema } from './http/options.js';
import type { Output, OutputDefinition } from './output.js';
import { channelOver, chatLines, type JsonService } from './people/json-channel.js';
import { Messenger } from './people/messenger.js';
import { peopleShape } from './people/options.js';

/** Slack splits a longer message. */
const LONGEST_TEXT = 4000;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** Slack answers with one word. */
const ADVICE: readonly [words: RegExp, advice: string][] = [
  [
    /^(?:no_service|no_active_hooks|no_team|team_disabled|invalid_token)/,
    'the webhook is unknown or disabled; check `url`',
  ],
  [/^(?:channel|user)_not_found/, "the webhook's channel no longer exists"],
  [/^channel_is_archived/, "the webhook's channel is archived"],
  [/^(?:action_prohibited|posting_to_general_channel_denied)/, 'an admin has barred the webhook from its channel'],
];

const options = z
  .strictObject({
    type: z.literal('slack'),
    url: urlSchema('https://hooks.slack.com/services/T/B/SECRET').describe('The incoming webhook.'),
    ...connectionShape,
    ...peopleShape,
  })
  .describe('Posts messages to a Slack channel. See [outputs](outputs.md#slack-and-discord).');

const slack: JsonService<{ text: string }> = {
  bodyOf: (message) => ({
    text: chatLines(message)
      .join('\n')
      .replace(/[&<>]/g, (character) => ENTITIES[character]),
    mrkdwn: false,
    unfurl_links: false,
  }),
  fits: ({ text }) => text.length <= LONGEST_TEXT,
};

function readComplaint(body: string): Complaint {
  return { advice: ADVICE.find(([words]) => words.test(body))?.[1] };
}

export const slackOutput: OutputDefinition<typeof options> = {
  options,
  async open(given, context): Promise<Output> {
    return new Messenger(channelOver(new Endpoint(new URL(given.url.reveal()), given, readComplaint), slack), context);
  },
};
