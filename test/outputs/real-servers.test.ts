import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { EventRefused } from '../../src/outputs/output.js';
import { selfSigned } from '../support/certificate.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startService } from '../support/live.js';
import { freePort, startProgram, until } from '../support/peers.js';
import { startSmtpServer } from '../support/smtp.js';
import { findTool, lacks, temporaryFolder } from '../support/tools.js';
import { eventWith, ODD_NAME, openOutput, receiver } from './support.js';

const ADDRESSES = { type: 'email', from: 'Pump house <gw@example.org>', to: 'ann@example.org' };
const LOGIN = { username: 'ann', password: 'hush@1' };
const rules = [{ signal: 'temp', limit: { max: 50 } }];

describe.skipIf(lacks('aiosmtpd', 'openssl'))('e-mail, through aiosmtpd', () => {
  let [folder, ca, smtp] = [];
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'driftgate-test-'));
    const certificate = selfSigned(folder);
    [ca, smtp] = [certificate.ca, await startSmtpServer(certificate)];
  });
  afterAll(async () => {
    await smtp.stop();
    rmSync(folder, { recursive: true });
  });
  async function mailed(keys, fields = {}, context = {}) {
    const count = smtp.mails().length;
    await (await openOutput({ ...ADDRESSES, ...keys }, context)).send(eventWith(fields));
    return until(() => smtp.mails()[count]);
  }

  it("keeps a device's text out of the headers and the commands", async () => {
    const summary = 'é\r\n.\r\nRCPT TO:<eve@example.org>';
    const fields = { device: `${ODD_NAME}\nBcc: eve@example.org`, summary, time: '2026-07-01T14:03:10Z' };
    const context = { timeZone: 'Europe/Berlin', pageLink: (id) => `http://127.0.0.1/#incident=${id}` };
    const { to, headers, text } = await mailed({ url: smtp.plain }, fields, context);
    expect(to).toEqual(['ann@example.org']);
    expect(Object.keys(headers).join()).not.toMatch(/bcc|forged/i);
    expect(headers).toMatchObject({ From: ADDRESSES.from, 'Auto-Submitted': 'auto-generated' });
    expect(headers.Subject).toMatch(/^Warning: a\+b\/#\/é😀\\u000d\\u000aX-Forged.* = \?utf-8\?q\?ok\?= .*Bcc: eve/);
    expect(text.split('\r\n')).toEqual([
      'é\\u000d\\u000a.\\u000d\\u000aRCPT TO:<eve@example.org>',
      'gw, 2026-07-01 16:03:10 CEST',
      'http://127.0.0.1/#incident=k-1',
      '',
    ]);
  });

  it('logs in over either kind of TLS, and does not insist on it with a relay on this machine', async () => {
    const inUrl = smtp.smtps.replace('//', '//ann:hush%401@');
    expect(await mailed({ url: smtp.wantsLogin, ca, ...LOGIN })).toMatchObject({ tls: true, login: true });
    expect(await mailed({ url: inUrl, ca })).toMatchObject({ tls: true, login: true });
    expect(await mailed({ url: smtp.offersTls })).toMatchObject({ tls: false, login: false });
  });

  it('delivers to those that the server takes, and names the others', async () => {
    const warnings = [];
    const log = { warn: (message) => warnings.push(message) };
    const { to } = await mailed({ url: smtp.plain, to: ['nobody@example.org', 'Bo <bo@example.org>'] }, {}, { log });
    expect([to, warnings]).toEqual([['bo@example.org'], [expect.stringContaining('not for nobody@example.org')]]);
  });

  it('says what is wrong, and gives up only on a message that is itself refused', async () => {
    const [mute, rude] = [createServer(), createServer((socket) => socket.end())];
    for (const server of [mute, rude]) await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void [mute.close(), rude.close()]);
    for (const [keys, message, device = 'pump'] of [
      [{ url: smtp.wantsLogin, ...LOGIN }, /check `ca`/],
      [{ url: smtp.smtps, ...LOGIN }, /check `ca`/],
      [{ url: smtp.wantsLogin, ca, ...LOGIN, password: 'hush' }, /535: check `username` and `password`$/],
      [{ url: smtp.wantsLogin, ca }, /530: check `username`/],
      // Loopback too, but not spelt so that it is trusted as such.
      [{ url: smtp.plain.replace('127.0.0.1', '127.1'), ...LOGIN }, /offers no TLS/],
      [{ url: smtp.plain.replace('smtp', 'smtps') }, /try smtp:/],
      [{ url: smtp.plain, to: 'nobody@example.org' }, /550: check `to`/],
      [{ url: smtp.plain }, /451: try again later$/, 'busy'],
      [{ url: smtp.plain }, /554$/, 'spam'],
      [{ url: `smtp://127.0.0.1:${await freePort()}` }, /nothing is listening/],
      [{ url: `smtp://127.0.0.1:${mute.address().port}`, timeout: '100ms' }, /did not answer in 0.1 s/],
      [{ url: `smtp://127.0.0.1:${rude.address().port}` }, /closed/],
    ]) {
      const error = await mailed(keys, { device }).catch((thrown) => thrown);
      expect([error.message, error instanceof EventRefused]).toEqual([
        expect.stringMatching(message),
        device === 'spam',
      ]);
    }
  });

  it.skipIf(lacks('mosquitto'))('`test-alert` goes past every filter, and says what each output answered', async () => {
    const [broker, hook] = [await (await mosquitto()).start(), await receiver()];
    hook.answer = (response, { url }) => response.writeHead(url === '/gone' ? 404 : 200).end('no_service');
    const peer = await client(broker.url, ['driftgate/#']);
    const outputs = [
      { type: 'mqtt' },
      { type: 'webhook', url: `${hook.url}/hook`, minSeverity: 'critical', exceptDevices: ['gateway'] },
      { type: 'alertmanager', url: hook.url },
      { ...ADDRESSES, url: smtp.wantsLogin, ca, ...LOGIN, waitOut: '1h' },
    ];
    const config = { mqtt: broker.url, homeAssistant: true, outputs };
    const service = await startService({
      ...config,
      outputs: [...outputs, { type: 'slack', url: `${hook.url}/gone` }],
    });
    await service.connected();
    const { status, stdout } = await runCli(['test-alert', '--state', service.state]);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/^slack +FAILED +.*404: the webhook is unknown/m)]);
    expect(stdout.match(/^\w+(?= +ok)/gm)).toEqual(['mqtt', 'webhook', 'alertmanager', 'email', 'homeAssistant']);
    await until(() => smtp.mails().at(-1)?.headers.Subject === 'Test: driftgate gw');
    const sentTo = (wanted) => hook.requests.filter(({ path }) => path === wanted).map(({ body }) => JSON.parse(body));
    const marked = { summary: expect.stringMatching(/^TEST/), details: { test: true } };
    expect(sentTo('/hook')).toMatchObject(['raised', 'cleared'].map((event) => ({ event, ...marked })));
    const [{ endsAt }] = sentTo('/api/v2/alerts').flat();
    expect(Math.ceil((Date.parse(endsAt) - Date.now()) / 300_000)).toBe(1);
    await until(() => peer.textsOn('driftgate/gw/home-assistant/gateway/state').join().endsWith('ON,OFF'));

    service.reload(config);
    await service.logged(/reloaded/);
    await peer.publish('driftgate/gw/command', { command: 'test-alert' });
    expect(JSON.parse(await until(() => peer.textsOn('driftgate/gw/command-result')[0])).ok).toBe(true);
    expect((await service.status()).incidents).toEqual([]);
  });
});

// Debian 12 does not have it, so even CI may go without.
const lacksNtfy = !findTool('ntfy');
if (lacksNtfy) process.stderr.write('Skipping the tests that need ntfy: not installed.\n');

describe.skipIf(lacksNtfy || lacks('mosquitto'))('the real ntfy', () => {
  async function ntfy() {
    const [address, config] = [`127.0.0.1:${await freePort()}`, join(temporaryFolder(), 'server.yml')];
    writeFileSync(config, `listen-http: "${address}"\n`);
    const server = startProgram('ntfy', ['serve', '--config', config]);
    onTestFinished(async () => void (await server.stop('SIGKILL')));
    await until(() => fetch(`http://${address}/v1/health`).catch(() => {}));
    const url = `http://${address}/plant`;
    const messages = async () =>
      (await (await fetch(`${url}/json?poll=1`)).text())
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    return { url, messages };
  }

  it('shows odd and long text as it is', async () => {
    const { url, messages } = await ntfy();
    const output = await openOutput({ type: 'ntfy', url });
    await output.send(eventWith({ device: ODD_NAME, summary: '=?utf-8?q?a?= {{.x}} \\n *b*' }));
    await output.send(eventWith({ id: 'k-2', device: '😀'.repeat(5000), summary: '😀'.repeat(5000) }));
    const [odd, long] = await messages();
    expect(odd.title).toBe('Warning: a+b/#/é😀\\u000d\\u000aX-Forged: 1 {{ 7 }} "\\ = ?utf-8?q?ok?= \\ud800');
    expect(odd.message.split('\n')[0]).toBe('=?utf-8?q?a?= {{.x}} \\n *b*');
    expect([long.message, long.attachment]).toEqual([expect.stringMatching(/^😀{500,}…\ngw, /u), undefined]);
  });

  it('gets a few messages from the service for 38 devices, and none again after a restart', async () => {
    const [broker, { url, messages }] = [await (await mosquitto()).start(), await ntfy()];
    const outputs = [{ type: 'stdout' }, { type: 'ntfy', url }];
    const config = { mqtt: broker.url, rules, outputs, pageUrl: 'http://127.0.0.1:8484', timeZone: 'Asia/Kolkata' };
    const [service, peer] = [await startService(config), await client(broker.url)];
    await service.connected();
    const devices = Array.from({ length: 38 }, (_, index) => `room/${index + 10}`);
    await peer.publish(devices[0], { temp: 60 });
    const first = await until(async () => (await messages())[0]);
    await Promise.all(devices.slice(1).map((device) => peer.publish(device, { temp: 60 })));
    await service.status(({ health, incidents }) => incidents.length === 38 && health.outbox.waiting === 0);
    const click = `http://127.0.0.1:8484/#incident=${service.events()[0].id}`;
    expect(first).toMatchObject({
      title: 'Critical: room/10',
      priority: 5,
      click,
      message: expect.stringMatching(/GMT\+5:30$/),
    });
    expect(service.events().filter(({ event }) => event === 'raised')).toHaveLength(38);

    await service.stop();
    const again = await startService(config, { folder: service.folder });
    await runCli(['acknowledge', 'room/#', '--state', again.state]);
    await again.status(({ health }) => health.outbox.waiting === 0);
    const all = await messages();
    const loud = all.filter(({ priority }) => priority === 5);
    expect(loud.flatMap(({ title, message }) => `${title} ${message}`.match(/room\/\d+/g))).toEqual(devices);
    expect(loud.length).toBeLessThanOrEqual(3);
    expect(all.slice(loud.length)).toMatchObject([{ title: 'Acknowledged: 38 devices', priority: 2 }]);
  });
});
