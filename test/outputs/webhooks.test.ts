import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { ROOT } from '../../scripts/build/bundle.js';
import { loadConfig } from '../../src/config/load.js';
import { EventRefused } from '../../src/outputs/output.js';
import { OUTPUTS } from '../../src/outputs/registry.js';
import { selfSigned } from '../support/certificate.js';
import { client, mosquitto, startService } from '../support/live.js';
import { freePort, until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { eventWith, ODD_NAME, openOutput, receiver } from './support.js';

function load(text, options = {}) {
  const file = join(temporaryFolder(), 'config.yaml');
  writeFileSync(file, text);
  return loadConfig(file, options);
}

describe('a webhook', () => {
  it('posts the event as it was written, with a key that only its repeats share', async () => {
    const hook = await receiver();
    const output = await openOutput({
      type: 'webhook',
      url: `${hook.url}/in?k=1`,
      token: 't',
      headers: { 'X-A': 'b' },
    });
    const event = eventWith({ device: ODD_NAME });
    for (const each of [event, event, { ...event, event: 'updated' }]) await output.send(each);
    const headers = { authorization: 'Bearer t', 'x-a': 'b', 'content-type': 'application/json' };
    expect(hook.requests[0]).toMatchObject({ method: 'POST', path: '/in?k=1', headers, body: JSON.stringify(event) });
    expect(hook.requests[0].headers['content-length']).toBe(String(Buffer.byteLength(JSON.stringify(event))));
    const keys = hook.requests.map(({ headers }) => headers['idempotency-key']);
    expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2]);
  });

  it('logs in from its options or its URL', async () => {
    const hook = await receiver();
    for (const login of [
      { url: hook.url, username: 'me', password: 'p@ß' },
      { url: hook.url.replace('//', '//me:p%40ß@') },
    ]) {
      await (await openOutput({ type: 'webhook', ...login })).send(eventWith());
      expect(hook.requests.at(-1).headers.authorization).toBe(`Basic ${Buffer.from('me:p@ß').toString('base64')}`);
    }
  });

  it.each([
    [307, /307: redirects are not followed/, false],
    [400, /400$/, true],
    [401, /401: check the token/, false],
    [413, /413$/, true],
    [429, /429/, false],
    [503, /503$/, false],
  ])('fails on the answer %d', async (status, message, isRefusal) => {
    const hook = await receiver();
    hook.answer = (response) => response.writeHead(status, { Location: `${hook.url}/other` }).end();
    const error = await (await openOutput({ type: 'webhook', url: hook.url })).send(eventWith()).catch((e) => e);
    expect([error.message, error instanceof EventRefused]).toEqual([expect.stringMatching(message), isRefusal]);
    expect(hook.requests).toHaveLength(1);
  });

  it('gives up on a server that is absent, mute or rude, and does not wait for an endless answer', async () => {
    const absent = await openOutput({ type: 'webhook', url: `http://127.0.0.1:${await freePort()}` });
    await expect(absent.send(eventWith())).rejects.toThrow('nothing is listening there');
    const hook = await receiver();
    const output = await openOutput({ type: 'webhook', url: hook.url, timeout: '1m' });
    hook.answer = (response) => response.destroy();
    await expect(output.send(eventWith())).rejects.toThrow('the server closed the connection');
    let hasHungUp = false;
    hook.answer = (response) => response.on('close', () => (hasHungUp = true)).write('and so on');
    await output.send(eventWith());
    await until(() => hasHungUp);
    hook.answer = () => output.close();
    await expect(output.send(eventWith())).rejects.toThrow('the output was closed');
    hook.answer = () => {};
    const hasty = await openOutput({ type: 'webhook', url: hook.url, timeout: '100ms' });
    await expect(hasty.send(eventWith())).rejects.toThrow('did not answer in 0.1 s');
  });

  it.skipIf(lacks('openssl'))('trusts a private authority only when told to', async () => {
    const { key, ca } = selfSigned(temporaryFolder());
    const { url, requests } = await receiver({ key: readFileSync(key), cert: readFileSync(ca) });
    await expect((await openOutput({ type: 'webhook', url })).send(eventWith())).rejects.toThrow('check `ca`');
    await (await openOutput({ type: 'webhook', url, ca })).send(eventWith());
    expect(requests).toHaveLength(1);
  });
});

describe('ntfy', () => {
  async function notified(...events) {
    const hook = await receiver();
    const output = await openOutput({ type: 'ntfy', url: `${hook.url}/push/my-topic?auth=x` });
    for (const fields of events) await output.send(eventWith({ time: '2026-03-01T14:03:10.5Z', ...fields }));
    return hook.requests.map((request) => ({ ...request, ...JSON.parse(request.body) }));
  }

  it('says what happened, once, and calls nothing but a recovery one', async () => {
    const sent = await notified(
      {},
      { event: 'updated', group: 'g' },
      { event: 'updated', severity: 'critical' },
      ...['recovered', 'accepted', 'dismissed'].map((reason) => ({ event: 'cleared', reason })),
      { severity: 'info' },
      { severity: 'info', event: 'cleared', reason: 'accepted' },
    );
    const message = 'temp rose to 69\ngw, 2026-03-01 14:03:10 UTC';
    expect(sent[0]).toMatchObject({ path: '/push/?auth=x', topic: 'my-topic', message });
    expect(sent.map(({ priority, title, tags }) => `${priority} ${title} ${tags}`)).toEqual([
      '3 Warning: plant/pump warning',
      '5 Critical, updated: plant/pump rotating_light',
      '2 Recovered: plant/pump white_check_mark',
      '2 Still changed: plant/pump information_source',
      '2 Dismissed: plant/pump no_bell',
      '2 Notice: plant/pump information_source',
    ]);
  });

  it("keeps a device's text on one line, out of the headers and within the server's limit", async () => {
    const long = '😀'.repeat(5000);
    const [odd, large] = await notified(
      { device: ODD_NAME },
      { device: long, summary: long, gateway: '€'.repeat(128) },
    );
    expect(odd.title).toBe('Warning: a+b/#/é😀\\u000d\\u000aX-Forged: 1 {{ 7 }} "\\ = ?utf-8?q?ok?= \\ud800');
    expect(JSON.stringify(odd.headers)).not.toMatch(/forged/i);
    expect(Buffer.byteLength(large.body)).toBeLessThan(4096);
    expect(large.title).toMatch(/😀…$/u);
  });
});

describe('the config', () => {
  const url = 'http://127.0.0.1/hush';
  it.each([
    [{ type: 'webhook', url: '127.0.0.1/hush' }, /url: expected a URL such as/],
    [{ type: 'webhook', url: 'file:///hush' }, /url: expected a URL/],
    [{ type: 'webhook', url: 'http://me:hush%@127.0.0.1' }, /url: expected a URL/],
    [{ type: 'webhook', url: { env: 'DRIFTGATE_UNSET' } }, /^[^\n]*DRIFTGATE_UNSET is not set$/],
    [{ type: 'webhook', url, token: 'hush\nhush' }, /token: expected one line/],
    [{ type: 'webhook', url, headers: { 'Content-Length': '1' } }, /not the name of a header/],
    [{ type: 'webhook', url, password: 'hush' }, /needs a `username`/],
    [{ type: 'webhook', url, token: 'hush', username: 'me' }, /not both/],
    [{ type: 'webhook', url, timeout: '5m' }, /between 100ms and 1m/],
    [{ type: 'ntfy', url: 'http://127.0.0.1/' }, /with a topic/],
    [{ type: 'ntfy', url: `${url}.hush` }, /with a topic/],
    [{ type: 'ntfy', url, digest: 'hourly' }, /daily/],
    [{ type: 'slack', url, digest: { at: '8 am' } }, /time of day/],
    [{ type: 'telegram', url, chatId: 1 }, /needs the bot's `token`/],
    [{ type: 'telegram', url, token: '1:hush' }, /needs a `chatId`/],
    [{ type: 'telegram', url: 'hush', token: 'hush/..', chatId: 1 }, /expected a token/],
    [{ type: 'email', url, from: 'a@b', to: 'c@d' }, /such as smtp:/],
    [{ type: 'email', url: 'smtp://127.0.0.1', from: 'a@b', to: 'c@d, e@f' }, /one address/],
    [{ type: 'email', url: 'smtp://127.0.0.1', from: 'a@b', to: 'c@d', password: 'hush' }, /needs a `username`/],
    [{ type: 'alertmanager', url, labels: { device: 'x' } }, /sets itself/],
    [{ type: 'alertmanager', url, expireAfter: '2m' }, /three times/],
  ])('refuses %j without quoting a secret', (output, message) => {
    const attempt = () => load(stringify({ outputs: [output] }), { connects: true });
    expect(attempt).toThrow(message);
    expect(attempt).not.toThrow(/hush/);
  });

  it('takes every example of docs/outputs.md', () => {
    const examples = [...readFileSync(join(ROOT, 'docs/outputs.md'), 'utf8').matchAll(/```yaml\n([^`]*)```/g)];
    const types = examples.flatMap(([, text]) => load(text).outputs.map(({ type }) => type));
    expect(new Set(types)).toEqual(new Set(Object.keys(OUTPUTS)));
  });
});

it.skipIf(lacks('mosquitto'))(
  'the service keeps filtered events through failures and a crash, and tells no secret',
  async () => {
    const [broker, hook] = [await (await mosquitto()).start(), await receiver()];
    hook.answer = (response, { url, headers }) => response.writeHead(500, url).end(`${url} ${headers.authorization}`);
    const config = {
      mqtt: broker.url,
      rules: [
        { signal: 'temp', limit: { max: 50 } },
        { signal: 'battery', limit: { min: 10, severity: 'warning' } },
      ],
      outputs: [
        { type: 'stdout' },
        { type: 'webhook', url: { env: 'HOOK' }, token: 'hush', minSeverity: 'critical', devices: ['plant/#'] },
      ],
    };
    const env = { HOOK: `${hook.url}/hush` };
    const [service, peer] = [await startService(config, { env }), await client(broker.url)];
    await service.connected();
    await peer.publish('home/oven', { temp: 200 });
    await peer.publish('plant/remote', { battery: 5 });
    for (const device of ['plant/a', 'plant/b']) await peer.publish(device, { temp: 60 });
    await until(() => service.events().some(({ device }) => device === 'plant/b'));
    const status = await service.status(({ health }) => health.outbox.outputs.webhook.failures >= 2);
    await service.logged(/output webhook are waiting: the server answered 500/);
    expect(service.stderr + JSON.stringify(status)).not.toContain('hush');

    await service.stop('SIGKILL');
    hook.answer = (response) => response.writeHead(204).end();
    const again = await startService(config, { env, folder: service.folder });
    await again.status(({ health }) => health.outbox.outputs.webhook.waiting === 0);
    const bodies = [...new Set(hook.requests.map(({ body }) => body))];
    const raised = bodies.filter((body) => JSON.parse(body).event === 'raised');
    expect(raised.map((body) => JSON.parse(body).device)).toEqual(['plant/a', 'plant/b']);
    for (const body of raised) expect(service.stdout).toContain(`${body}\n`);
  },
);
