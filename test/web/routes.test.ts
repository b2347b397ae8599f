import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { routesFor } from '../../src/service/extensions/http/routes.js';
import { MOST_CONNECTIONS } from '../../src/service/extensions/http/server.js';
import { startService, timed } from '../support/live.js';
import { freePort, until } from '../support/peers.js';
import { findTool, lacks } from '../support/tools.js';
import { ask, HOSTILE_NAMES, shifting, startGateway } from './support.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const command = (url, body, headers = {}) =>
  ask(`${url}api/command`, { method: 'POST', headers: { ...JSON_TYPE, ...headers }, body: JSON.stringify(body) });
const faulty = (topic, count = 160) =>
  shifting(count, 120).map((temp, reading) => [topic, timed({ temp, flow: 3 }, reading, 100)]);

test('the routes follow an incident, and its onset outlasts the live plot and a dismissal', async () => {
  const { url, get, send } = await startGateway();
  await send([...faulty('pump', 1200), ['fan', 1]]);

  const { open, openCount } = await get('api/incidents');
  expect(openCount).toBe(1);
  const { id, onset } = open[0].alert;
  expect((await get('api/incidents?device=fan')).open).toEqual([]);
  expect(await get('api/devices?limit=1')).toMatchObject({
    devices: [{ name: 'pump', state: 'alerting' }],
    matching: 2,
    states: { alerting: 1, learning: 1, normal: 0 },
  });
  expect((await get('api/devices?search=FA')).devices).toMatchObject([{ name: 'fan' }]);
  expect((await get('api/devices?state=normal')).matching).toBe(0);

  const [live] = (await get('api/device?name=pump')).signals;
  expect(live.series.y.slice(-50)).toEqual(shifting(1200, 120).slice(-50));
  expect(Math.min(...live.series.y)).toBeGreaterThan(30);
  const [{ series: history }] = (await get('api/history?name=pump')).plots;
  expect([history.y[0], history.y.at(-1)].map(Math.round)).toEqual([20, 40]);

  expect((await command(url, { command: 'dismiss', id })).json()).toEqual({
    ok: true,
    message: 'dismissed 1 incident',
  });
  const { alert, ending, plots } = await get(`api/incident?id=${id}`);
  expect([alert.onset, ending.reason, plots.length, plots[0].name]).toEqual([onset, 'dismissed', 1, 'temp']);
  const { y, low, high } = plots[0].series;
  const jump = y.findIndex((value) => value > 30);
  expect(y.slice(jump - 20, jump + 20)).toEqual(shifting(140, 120).slice(100));
  expect([Math.ceil(low[jump]), Math.floor(high[jump])]).toEqual([20, 20]);
  expect(await get('api/incidents')).toMatchObject({ open: [], recent: [{ ending: { id } }] });
});

test("an incident's plot follows a slow sensor reading by reading, and outlasts its device", async () => {
  const { url, get, send } = await startGateway();
  const messages = faulty('pump', 128);
  await send(messages.slice(0, -3));
  const route = `api/incident?id=${(await get('api/incidents')).open[0].alert.id}`;
  await send(messages.slice(-3));
  const { plots } = await get(route);
  expect(plots[0].series.y.slice(-10)).toEqual(shifting(128, 120).slice(-10));
  await command(url, { command: 'forget', device: 'pump' });
  expect((await get(route)).plots).toEqual(plots);
});

test("a signal's model has its scores over time, and what is set is shown beside the rules", async () => {
  const { url, get, send } = await startGateway({ rules: [{ signal: 'temp', detectors: { surprisal: true } }] });
  await send(shifting(300).map((temp, reading) => ['pump', timed({ temp, flow: 3 }, reading)]));
  await command(url, { command: 'set', device: 'pump', signal: 'flow', min: 1 });
  const { signals, settings, rules } = await get('api/device?name=pump');
  const { x, surprisal, entropy } = signals[0].model;
  expect([x.length > 20, x[1] - x[0], typeof surprisal.at(-1), typeof entropy.at(-1)]).toEqual([
    true,
    8000,
    'number',
    'number',
  ]);
  expect([signals[1].model, signals[1].min, settings, rules.length]).toEqual([
    undefined,
    1,
    [{ signal: 'flow', min: 1 }],
    1,
  ]);
  expect((await get('api/devices')).devices[0]).toMatchObject({ models: 1, glances: [{ name: 'temp' }, { value: 3 }] });
});

test('plots and open incidents are there after a restart', async () => {
  const first = await startGateway();
  await first.send(faulty('pump'));
  const before = (await first.get('api/device?name=pump')).signals[0].series;
  await first.service.stop();
  const { get } = await startGateway({}, { folder: first.service.folder });
  expect((await get('api/device?name=pump')).signals[0].series).toEqual(before);
  const { plots } = await get(`api/incident?id=${(await get('api/incidents')).open[0].alert.id}`);
  expect(plots[0].series.y.slice(-60)).toEqual(shifting(160, 120).slice(-60));
});

test('bad requests and other sites are refused, and change nothing', async () => {
  const { url, get, send } = await startGateway();
  await send([['pump', 1]]);
  const mute = { command: 'mute', device: 'pump' };
  const refusals = [
    [403, ask(`${url}api/devices`, { headers: { host: 'evil.test' } })],
    [403, ask(`${url}api/devices`, { headers: { host: '127.0.0.1.evil.test' } })],
    [403, ask(`${url}metrics`, { headers: { origin: 'http://evil.test' } })],
    [403, ask(`${url}api/devices`, { headers: { 'sec-fetch-site': 'cross-site' } })],
    [403, command(url, mute, { origin: 'null' })],
    [403, command(url, mute, { origin: 'http://127.0.0.1:1' })],
    [403, command(url, mute, { host: 'evil.test', origin: 'http://evil.test' })],
    [415, command(url, mute, { 'content-type': 'text/plain' })],
    [413, command(url, { ...mute, padding: 'x'.repeat(5000) })],
    [400, command(url, { command: 'explode' })],
    [400, ask(`${url}api/command`, { method: 'POST', headers: JSON_TYPE, body: '{' })],
    [405, ask(`${url}api/command`)],
    [404, ask(`${url}constructor`)],
    [404, ask(`${url}api/device?name=%E0%A4%A`)],
    [400, ask(`${url}api/device`)],
    [400, ask(`${url}api/devices?limit=100000`)],
    [400, ask(`${url}api/devices?state=happy`)],
    [400, ask(`${url}api/log?since=tuesday`)],
    [400, ask(`${url}api/export?format=xls`)],
  ];
  const answers = await Promise.all(refusals.map(([, answer]) => answer));
  expect(answers.map(({ status }) => status)).toEqual(refusals.map(([status]) => status));
  for (const { json } of answers) expect(json()).toEqual({ ok: false, message: expect.any(String) });
  expect((await get('api/device?name=pump')).state).toBe('learning');

  for (const host of ['localhost:9000', '[::1]:9000']) expect((await ask(url, { headers: { host } })).status).toBe(200);
  const followedLink = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' };
  expect((await ask(url, { headers: followedLink })).status).toBe(200);
  expect((await command(url, mute, { origin: url.slice(0, -1) })).status).toBe(200);
});

test('with a token, every route needs it and none shows it', async () => {
  const token = 'sixteen:letters-or-more';
  const { url, service } = await startGateway({ http: { listen: '127.0.0.1:0', token } });
  const basic = `Basic ${Buffer.from(`anyone:${token}`).toString('base64')}`;
  for (const route of Object.keys(routesFor({}, {}))) {
    const withHeader = (authorization) => ask(url + route.slice(1), { headers: { host: 'pi.test', authorization } });
    for (const wrong of ['', 'Bearer ', `Bearer ${token}x`, token]) expect((await withHeader(wrong)).status).toBe(401);
    for (const right of [`Bearer ${token}`, basic]) {
      const { status, text } = await withHeader(right);
      expect([200, 400, 405]).toContain(status);
      expect(text).not.toContain(token);
    }
  }
  expect((await command(url, {}, { authorization: basic, origin: 'http://evil.test' })).status).toBe(403);
  expect(service.stderr).not.toContain(token);
});

test('idle clients make way, and one that asks without reading is cut off', async () => {
  const { url, get, service } = await startGateway();
  const open = async () => {
    const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
    onTestFinished(() => void socket.destroy());
    await once(socket, 'connect');
    return socket;
  };
  const idle = [];
  for (let count = 0; count < 3 * MOST_CONNECTIONS; count++) idle.push((await open()).resume());
  expect(await get('health')).toEqual({ ok: true, problems: [] });
  await service.status(({ health }) => health.extensions.http.connectionsCut > 2 * MOST_CONNECTIONS);
  await until(() => idle.filter(({ destroyed }) => !destroyed).length < MOST_CONNECTIONS);

  const greedy = (await open()).resume();
  greedy.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(1000));
  await until(() => greedy.destroyed);
  expect((await service.status()).health.extensions.http.requests).toBe(2);
});

test('a port in use stops no detection, and is taken once it is free', async () => {
  const port = await freePort();
  const squatter = createServer().listen(port, '127.0.0.1');
  onTestFinished(() => void squatter.close());
  await once(squatter, 'listening');
  const { service, send } = await startGateway({ http: port });
  await service.logged(/no page at .*: the port is in use/);
  await send(faulty('pump'));
  await service.status(({ incidents }) => incidents.length === 1);
  squatter.close();
  const [, url] = await service.logged(/the page is at (\S+)/);
  expect((await ask(`${url}api/incidents`)).json().openCount).toBe(1);
});

test('the health route fails while the broker is away', async () => {
  const service = await startService({ mqtt: `mqtt://user:hunter2@127.0.0.1:${await freePort()}`, http: 0 });
  const [, url] = await service.logged(/the page is at (\S+)/);
  const { status, json } = await ask(`${url}health`);
  expect([status, json()]).toEqual([503, { ok: false, problems: [expect.stringContaining('no connection to')] }]);
  for (const route of ['health', 'metrics', 'api/gateway'])
    expect((await ask(url + route)).text).not.toContain('hunter2');
});

test.skipIf(lacks('promtool'))('the metrics pass promtool, and no device adds a series', async () => {
  const { url, send, sensor, service } = await startGateway();
  const scrape = async () => (await ask(`${url}metrics`)).text;
  const seriesIn = (text) => text.replace(/ \S+$/gm, '');
  const before = await scrape();
  await send([...faulty('pump'), ...HOSTILE_NAMES.map((name) => [name, 1])]);
  await sensor.publish('huge', 'x'.repeat(300_000));
  await service.status(({ health }) => health.input.refused['too-large'] === 1);
  const after = await scrape();

  expect(seriesIn(after)).toBe(seriesIn(before));
  expect(after.split('\n')).toEqual(
    expect.arrayContaining([
      'driftgate_samples_total 166',
      'driftgate_devices{state="learning"} 6',
      'driftgate_incidents_open{severity="critical"} 1',
      'driftgate_samples_dropped_total{reason="too-large"} 1',
    ]),
  );
  const checked = spawnSync(findTool('promtool'), ['check', 'metrics'], { input: after, encoding: 'utf8' });
  expect([checked.status, checked.stdout + checked.stderr]).toEqual([0, '']);
  const manual = readFileSync(new URL('../../docs/http.md', import.meta.url), 'utf8');
  for (const [, name] of after.matchAll(/^# TYPE (?:driftgate_)?(\S+)/gm)) expect(manual).toContain(`\`${name}`);
});

test('every route is documented', () => {
  const manual = readFileSync(new URL('../../docs/http.md', import.meta.url), 'utf8');
  for (const [path, { method }] of Object.entries(routesFor({}, {}))) expect(manual).toContain(`\`${method} ${path}\``);
});
