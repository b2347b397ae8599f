import * as z from 'zod';
import { checkedSecretSchema } from '../links/config-values.js';
import { type Complaint, Endpoint, fieldsOf } from './http/endpoint.js';
import { connectionShape, urlSchema } from './http/options.js';
import type { Output, OutputDefinition } from './output.js';
import { channelOver, chatLines, type JsonService } from './people/json-channel.js';
import { isLoud } from './people/message.js';
import { Messenger } from './people/messenger.js';
import { peopleShape } from './people/options.js';

const LONGEST_TEXT = 4096;
const BOT_IN_PATH = /\/bot([^/]+)(?:\/sendMessage)?\/?$/;

/** Telegram answers 400 to these too, though no message will pass until they are put right. */
const ADVICE: readonly [description: RegExp, advice: string][] = [
  [
    /chat not found|chat_id is empty|PEER_ID_INVALID/i,
    'the bot knows no such chat; check `chatId`, and write to the bot first',
  ],
  [/thread not found|TOPIC_(?:CLOSED|DELETED)/i, 'the topic is closed or gone; check `threadId`'],
  [/blocked|kicked|not a member|rights|initiate|deactivated|WRITE_FORBIDDEN/i, 'the bot may not write to this chat'],
  [/^(?:Unauthorized|Not Found)$/, "check the bot's token"],
];

const options = z
  .strictObject({
    type: z.literal('telegram'),
    url: urlSchema('https://api.telegram.org')
      .prefault('https://api.telegram.org')
      .describe('The server. It may hold the token and the chat: `…/botTOKEN/sendMessage?chat_id=ID`.'),
    token: checkedSecretSchema((text) => /^[\w:-]+$/.test(text), 'expected a token such as 123456:ABC-def')
      .optional()
      .describe("The bot's token, from BotFather."),
    chatId: z
      .union([z.int(), z.string().regex(/^(?:-?\d+|@\w+)$/)], { error: "expected a chat's number, or @channel" })
      .optional()
      .describe("The chat's number, or `@channel`."),
    threadId: z.int().optional().describe('The topic, in a group that has topics.'),
    ...connectionShape,
    ...peopleShape,
  })
  .superRefine(({ url, token, chatId }, context) => {
    // Commands that connect to nothing do not read a secret URL.
    if (!URL.canParse(url.reveal())) return;
    const { pathname, searchParams } = new URL(url.reveal());
    const report = (message: string): void => context.addIssue({ code: 'custom', message });
    if (!token && !BOT_IN_PATH.test(pathname)) report("needs the bot's `token`");
    if (chatId === undefined && !searchParams.get('chat_id')) report('needs a `chatId`');
  })
  .describe('Sends messages through a Telegram bot. See [outputs](outputs.md#telegram).');

function readComplaint(body: string): Complaint {
  const { description, parameters } = fieldsOf(body);
  const { retry_after, migrate_to_chat_id: newId } = Object(parameters);
  if (Number.isInteger(newId)) return { advice: `the group has become a supergroup; set \`chatId\` to ${newId}` };
  const text = typeof description === 'string' ? description : '';
  return { advice: ADVICE.find(([words]) => words.test(text))?.[1], retryAfterSeconds: Number(retry_after) };
}

export const telegramOutput: OutputDefinition<typeof options> = {
  options,
  async open({ url: address, token, chatId, threadId, ca, timeout }, context): Promise<Output> {
    const url = new URL(address.reveal());
    const bot = token?.reveal() ?? BOT_IN_PATH.exec(url.pathname)?.[1];
    const chat = chatId ?? url.searchParams.get('chat_id');
    url.pathname = `${url.pathname.replace(BOT_IN_PATH, '').replace(/\/$/, '')}/bot${bot}/sendMessage`;
    url.searchParams.delete('chat_id');
    const telegram: JsonService<{ text: string }> = {
      bodyOf: (message) => {
        const lines = chatLines(message);
        return {
          chat_id: chat,
          message_thread_id: threadId,
          // Without a `parse_mode` no text is markup.
          text: lines.join('\n'),
          entities: [{ type: 'bold', offset: 0, length: lines[0].length }],
          link_preview_options: { is_disabled: true },
          disable_notification: !isLoud(message),
        };
      },
      fits: ({ text }) => text.length <= LONGEST_TEXT,
    };
    return new Messenger(channelOver(new Endpoint(url, { ca, timeout }, readComplaint), telegram), context);
  },
};
