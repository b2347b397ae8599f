// Requests and replies through the broker. Everyone writes only under its own name, as an access list would have it.
import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { LIMITS } from '../../../core/limits.js';
import type { Ask } from '../../../fleet/finder.js';
import { decodeMessage, encodeMessage, type Unreadable } from '../../../fleet/messages.js';
import type { MqttLink } from '../../../links/mqtt-link.js';
import { gatewayTopic, OWN_PREFIX, topicLevel } from '../../../links/topics.js';

/** `shelf` requests are for gateways, and `seen` requests for the merger. */
type Subject = 'shelf' | 'seen';

const MOST_OPEN_REQUESTS = 512;

const envelopeOf = <Body>(body: z.ZodType<Body>): z.ZodType<{ from: string; id: string; body: Body }> =>
  z.object({ from: z.string().min(1).max(LIMITS.nameLength), id: z.string().max(64), body });

/** Listens under every name. A message that names another sender than its topic does is malformed. */
export function listen<Message extends { from: string }>(
  link: MqttLink,
  branches: readonly string[],
  schema: z.ZodType<Message>,
  hear: (message: Message | Unreadable, bytes: number, topic: string) => void,
): () => void {
  return link.subscribe({
    filters: branches.map((branch) => `${OWN_PREFIX}+/fleet/${branch}`),
    qos: 1,
    message(topic, payload): void {
      const message = decodeMessage(payload, schema);
      const isMisplaced = typeof message !== 'string' && topicLevel(message.from) !== topic.split('/')[1];
      hear(isMisplaced ? 'malformed' : message, payload.length, topic);
    },
    oversized: (topic, bytes) => hear('oversized', bytes, topic),
  });
}

/** Answers the requests to one name, and those to everyone. */
export class Responder<Request> {
  readonly counters = { requestsAnswered: 0, requestsRefused: 0 };
  readonly close: () => void;

  /** `answer` gives undefined to refuse. */
  constructor(
    link: MqttLink,
    name: string,
    subject: Subject,
    schema: z.ZodType<Request>,
    answer: (request: Request) => unknown,
  ) {
    const reply = async ({ from, id, body: request }: { from: string; id: string; body: Request }): Promise<void> => {
      const body = await answer(request);
      if (body === undefined) throw new Error('refused');
      await link.publish(
        gatewayTopic(name, `fleet/reply/${topicLevel(from)}`),
        encodeMessage({ from: name, id, body }),
      );
    };
    const { counters } = this;
    this.close = listen(link, [subject, `${subject}/${topicLevel(name)}`], envelopeOf(schema), (request) => {
      if (typeof request === 'string') counters.requestsRefused++;
      else
        reply(request).then(
          () => counters.requestsAnswered++,
          () => counters.requestsRefused++,
        );
    });
  }
}

/** Sends requests, and collects the replies until all are in or the time is up. */
export class Asker {
  /** Those that were repeated, late, unasked for or unreadable; and requests that could not be sent. */
  readonly counters = { repliesRefused: 0, requestsFailed: 0 };
  readonly #open = new Map<string, { take(from: string, body: unknown): boolean; finish(): void }>();
  readonly #stopListening: () => void;
  #isClosed = false;

  constructor(
    private readonly link: MqttLink,
    private readonly name: string,
    private readonly subject: Subject,
  ) {
    this.#stopListening = listen(link, [`reply/${topicLevel(name)}`], envelopeOf(z.unknown()), (reply) => {
      if (typeof reply === 'string' || !this.#open.get(reply.id)?.take(reply.from, reply.body))
        this.counters.repliesRefused++;
    });
  }

  readonly ask: Ask = (names, body, schema, timeoutMs) =>
    new Promise((resolve) => {
      const [id, waited, replies] = [randomUUID(), new Set(names), new Map()];
      const timer = setTimeout(() => finish(), timeoutMs);
      const finish = (): void => {
        clearTimeout(timer);
        this.#open.delete(id);
        resolve(replies);
      };
      const fail = (): void => {
        this.counters.requestsFailed++;
        finish();
      };
      const take = (from: string, reply: unknown): boolean => {
        const { success, data } = schema.safeParse(reply);
        if (!success || !waited.delete(from)) return false;
        replies.set(from, data);
        if (waited.size === 0) finish();
        return true;
      };
      if (waited.size === 0 || this.#isClosed) return finish();
      if (this.#open.size >= MOST_OPEN_REQUESTS) return fail();
      this.#open.set(id, { take, finish });
      const branch = `fleet/${this.subject}${names.length === 1 ? `/${topicLevel(names[0])}` : ''}`;
      this.link.publish(gatewayTopic(this.name, branch), encodeMessage({ from: this.name, id, body })).catch(fail);
    });

  close(): void {
    this.#isClosed = true;
    this.#stopListening();
    for (const { finish } of this.#open.values()) finish();
  }
}
