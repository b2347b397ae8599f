import type { Endpoint } from '../http/endpoint.js';
import { type Message, withoutMentions } from './message.js';
import type { Channel } from './messenger.js';
import type { Tone } from './news.js';

const EMOJI: Readonly<Record<Tone, string>> = {
  info: 'ℹ️',
  warning: '⚠️',
  critical: '🚨',
  acknowledged: '👀',
  recovered: '✅',
  accepted: 'ℹ️',
  dismissed: '🔕',
};

/** A service that takes a message as one POST. */
export interface JsonService<Body> {
  bodyOf(message: Message): Body;
  fits(body: Body): boolean;
}

export function channelOver<Body>(endpoint: Endpoint, { bodyOf, fits }: JsonService<Body>): Channel {
  return {
    fits: (message) => fits(bodyOf(message)),
    send: async (message) => void (await endpoint.post(JSON.stringify(bodyOf(message)))),
    close: () => endpoint.close(),
  };
}

/** The lines of a chat message, the title first. `escaped` keeps text from being read as the app's markup. */
export function chatLines({ tone, title, lines, link }: Message, escaped = (text: string): string => text): string[] {
  const text = [`${EMOJI[tone]} ${title}`, ...lines].map((line) => escaped(withoutMentions(line)));
  return link ? [...text, link] : text;
}
