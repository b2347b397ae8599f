import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { outputSchema } from '../../src/config/schema.js';
import { EventRefused } from '../../src/outputs/output.js';
import { draftOf } from '../../src/outputs/people/message.js';
import { newsFrom } from '../../src/outputs/people/news.js';
import { OUTPUTS } from '../../src/outputs/registry.js';
import { eventWith, ODD_NAME, receiver } from './support.js';

const HOSTILE = '@everyone <!channel> <@1> [a](http://x.example) *b* _c_ `d` ||e|| ~~f~~ <b>&amp;';
const LINK = 'http://127.0.0.1:8484/a_b/#incident=k-1';

/** Each service's keys, and its documented rules for a body: what it answers if one is broken. */
const SERVICES = {
  slack: {
    keys: (url) => ({ url: `${url}/services/T/B/hush` }),
    objection: ({ text }) => (!text && 'no_text') || (text.length > 4000 && 'would be split'),
  },
  discord: {
    keys: (url) => ({ url: `${url}/api/webhooks/1/hush?thread_id=5` }),
    objection: ({ content }) => (!content && '{"code":50006}') || (content.length > 2000 && '{"code":50035}'),
  },
  telegram: {
    keys: (url) => ({ url, token: '12:hush', chatId: -1001 }),
    objection: ({ chat_id, text }) => (!chat_id && 'chat_id is empty') || (text.length > 4096 && 'message is too long'),
  },
};

async function chat(type, keys = SERVICES[type].keys) {
  const hook = await receiver();
  const bodies = () => hook.requests.map(({ body }) => JSON.parse(body));
  hook.answer = (response) => {
    const objection = SERVICES[type].objection(JSON.parse(hook.requests.at(-1).body));
    response.writeHead(objection ? 400 : 200).end(objection || 'ok');
  };
  const options = outputSchema.parse({ type, ...keys(hook.url) });
  const output = await OUTPUTS[type].open(options, {
    gateway: 'gw',
    timeZone: 'America/New_York',
    pageLink: () => LINK,
  });
  onTestFinished(() => output.close());
  const send = (fields = {}) => output.send(eventWith({ time: '2026-03-01T14:03:10Z', ...fields }));
  return { hook, bodies, output, send };
}

it('Slack gets plain text, with its three special characters escaped', async () => {
  const { send, bodies } = await chat('slack');
  await send({ device: HOSTILE });
  const [{ text, ...flags }] = bodies();
  expect(flags).toEqual({ mrkdwn: false, unfurl_links: false });
  expect(text.split('\n').slice(1)).toEqual(['temp rose to 69', 'gw, 2026-03-01 09:03:10 GMT-5', LINK]);
  expect(text).not.toMatch(/[<>]|@\w|:\/\/x/);
  const shown = text.replace(/&(lt|gt|amp);|\u200b/g, (_, name) => ({ lt: '<', gt: '>', amp: '&' })[name] ?? '');
  expect(shown).toContain(`Warning: ${HOSTILE}\n`);
});

it('Discord gets escaped text that may mention nobody, and is asked to confirm it', async () => {
  const { send, bodies, hook } = await chat('discord');
  await send({ device: HOSTILE, summary: '# big' });
  await send({ event: 'cleared', reason: 'recovered', summary: '-# small' });
  expect(hook.requests[0].path).toBe('/api/webhooks/1/hush?thread_id=5&wait=true');
  expect(bodies()).toMatchObject([4, 4100].map((flags) => ({ flags, allowed_mentions: { parse: [] } })));
  const [title, summary, , link] = bodies()[0].content.split('\n');
  expect(title.replace(/\\(.)|\u200b/g, '$1')).toBe(`**⚠️ Warning: ${HOSTILE}**`);
  expect(title.slice(2, -2).replace(/\\./g, '')).not.toMatch(/[*_~`|<>[\]]|@\w|:\/\//);
  expect([summary, bodies()[1].content.split('\n')[1], link]).toEqual(['\\# big', '\\-# small', LINK]);
});

it.each([
  [SERVICES.telegram.keys, -1001],
  [(url) => ({ url: `${url}/bot12:hush/sendMessage?chat_id=-1001` }), '-1001'],
  [(url) => ({ url: `${url}/bot12:hush`, chatId: '@plant' }), '@plant'],
])('Telegram gets text that is not parsed, however its bot is named (%#)', async (keys, chatId) => {
  const { send, bodies, hook } = await chat('telegram', keys);
  await send({ device: `😀${HOSTILE}` });
  await send({ event: 'cleared', reason: 'recovered' });
  const [{ text, entities, ...rest }, quiet] = bodies();
  expect(hook.requests[0].path).toBe('/bot12:hush/sendMessage');
  expect(rest).toEqual({ chat_id: chatId, disable_notification: false, link_preview_options: { is_disabled: true } });
  expect(text.slice(0, entities[0].length).replaceAll('\u200b', '')).toBe(`⚠️ Warning: 😀${HOSTILE}`);
  expect(text).not.toMatch(/@\w/);
  expect(quiet.disable_notification).toBe(true);
});

it.each(Object.keys(SERVICES))('%s takes any message, however many devices and whatever their text', async (type) => {
  const { output, hook } = await chat(type);
  const piece = fc.constantFrom('*', '<', '&', '@', '😀', '\n', 'a', ODD_NAME);
  const word = fc.tuple(piece, fc.constantFrom(1, 40, 3000)).map(([part, count]) => part.repeat(count).slice(0, 3000));
  const property = fc.asyncProperty(word, word, fc.constantFrom(1, 2, 7, 300), async (device, summary, count) => {
    const tones = ['recovered', 'accepted', 'acknowledged', 'dismissed'];
    const events = Array.from({ length: count }, (_, index) => eventWith({ device: `${index}${device}`, summary }));
    const news = events.map((event, index) => newsFrom(event, tones[index % tones.length]));
    await output.tell(draftOf(news, { ...output.setting, gateway: device }));
    expect(hook.requests.at(-1).body).toContain(LINK);
    expect(hook.requests.at(-1).body).not.toMatch(/[^\\]\\ud[89a-f]|\\r/);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

const telegramError = (description, parameters?) => JSON.stringify({ ok: false, description, parameters });

it.each([
  ['slack', 400, 'invalid_payload', /400$/, 'refused'],
  ['slack', 400, 'user_not_found', /channel no longer exists/, 'waits'],
  ['slack', 403, 'action_prohibited', /barred/, 'waits'],
  ['slack', 404, 'no_service', /unknown or disabled/, 'waits'],
  ['slack', 410, 'channel_is_archived', /archived/, 'waits'],
  ['slack', 429, 'rate_limited', /fewer requests/, 30_000],
  ['discord', 400, '{"code":50035,"message":"hush"}', /400$/, 'refused'],
  ['discord', 400, '{"code":220001}', /thread_id/, 'waits'],
  ['discord', 404, '{"code":10015}', /unknown or deleted/, 'waits'],
  ['discord', 429, '{"retry_after":64.5}', /fewer requests/, 64_500],
  ['discord', 502, '<html>hush', /502$/, 'waits'],
  ['telegram', 400, telegramError('Bad Request: message is too long'), /400$/, 'refused'],
  ['telegram', 400, telegramError('Bad Request: chat not found'), /check `chatId`/, 'waits'],
  ['telegram', 400, telegramError('upgraded', { migrate_to_chat_id: -1002 }), /`chatId` to -1002/, 'waits'],
  ['telegram', 401, telegramError('Unauthorized'), /bot's token/, 'waits'],
  ['telegram', 403, telegramError('Forbidden: bot was blocked by the user'), /may not write/, 'waits'],
  ['telegram', 429, telegramError('Too Many Requests', { retry_after: 7 }), /fewer requests/, 7000],
  ['telegram', 500, 'null', /500$/, 'waits'],
])('%s answering %d %s', async (type, status, body, message, outcome) => {
  const { send, hook } = await chat(type);
  hook.answer = (response) => response.writeHead(status, status === 429 ? { 'Retry-After': 30 } : {}).end(body);
  const error = await send().catch((thrown) => thrown);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain('hush');
  expect(error instanceof EventRefused ? 'refused' : (error.waitMs ?? 'waits')).toBe(outcome);
});

it('reads only the start of a complaint that has no end', async () => {
  const { send, hook } = await chat('slack');
  hook.answer = (response) => response.writeHead(404).write(`no_service${' '.repeat(10_000)}`);
  await expect(send()).rejects.toThrow('unknown or disabled');
});
