// What brokers may lack or refuse. Mosquitto's own settings are used where it has them.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createWebSocketStream, WebSocketServer } from 'ws';
import { brokerSchema } from '../../src/links/broker-options.js';
import { MqttLink } from '../../src/links/mqtt-link.js';
import { mqttOutput } from '../../src/outputs/mqtt.js';
import { EventRefused } from '../../src/outputs/output.js';
import { client, mosquitto, startService } from '../support/live.js';
import { passwordFile, until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { relayTo } from './relay.js';

const OPEN = 'allow_anonymous true';
const start = async (...settings) => (await mosquitto([OPEN, ...settings])).start();

/** The gateway `gw` with a feed and the MQTT output. */
async function gateway(options, filters = ['#']) {
  const seen = { isUp: false, causes: [], warnings: [], messages: [] };
  const warn = (message) => seen.warnings.push(message);
  const changed = (isUp, cause) => Object.assign(seen, { isUp }) && cause && seen.causes.push(cause);
  const identity = { name: 'broker', clientId: `test${Math.random()}`, waitsForStart: true };
  const link = new MqttLink(brokerSchema.parse(options), identity, { changed, warn });
  onTestFinished(() => link.close());
  link.subscribe({ filters, isFeed: true, message: (topic, payload) => seen.messages.push(`${topic} ${payload}`) });
  const log = { warnSometimes: (_, message) => warn(message) };
  const output = await mqttOutput.open({}, { gateway: 'gw', broker: () => link, retryNow() {}, log });
  await link.start('driftgate/gw/status');
  await until(() => seen.isUp || seen.causes.length > 0);
  /** Tries as the outbox does. Gives true, or the refusal, or the error that makes the alert wait. */
  const alert = (device, more = {}) => {
    const event = { id: 'a-1', device, signals: ['temp'], detectors: ['limit'], summary: 'too warm', ...more };
    const verdictOf = (error) => (error instanceof EventRefused || /let this login/.test(error.message)) && error;
    return until(() => output.send(event, JSON.stringify(event)).then(() => true, verdictOf));
  };
  return Object.assign(seen, { link, alert });
}

async function stillReads(feed, sensor) {
  await until(async () => (await sensor.publish('plant/a', 1)) && feed.messages.includes('plant/a 1'));
}

describe.skipIf(lacks('mosquitto', 'mosquitto_passwd'))('a broker', () => {
  test.each([
    [['retain_available false'], '3.1.1', /refuses retained messages, .*`retain: false`/],
    [['max_qos 0'], '3.1.1', /refuses QoS 1, .*`maxQos: 0`/],
    [['retain_available false', 'max_qos 0'], 5, /refuses retained messages and QoS 1/],
  ])('with %j on MQTT %s gives readings, and gets the status and alerts', async (settings, version, warning) => {
    const { url } = await start(...settings);
    const other = await client(url, ['driftgate/#']);
    const feed = await gateway({ url, version });
    expect(await feed.alert('freezer')).toBe(true);
    await other.client.publishAsync('plant/a', '1');
    await until(() => feed.messages.length > 0 && other.heard.length >= 2);
    expect(other.heard.map(({ topic }) => topic)).toEqual(['driftgate/gw/status', 'driftgate/gw/alerts/freezer']);
    expect([feed.causes, feed.warnings]).toEqual([[], [expect.stringMatching(warning)]]);
  });

  test('that is told what it lacks is asked for nothing more', async () => {
    const relay = await relayTo((await start('retain_available false', 'max_qos 0')).port);
    const feed = await gateway({ url: relay.url, retain: false, maxQos: 0 });
    expect([await feed.alert('freezer'), relay.sent('connect').length, feed.warnings]).toEqual([true, 1, []]);
  });

  test('behind a proxy that closes connections for a while is not taken to lack anything', async () => {
    for (const closings of [1, 2, 3]) {
      let count = 0;
      const fromClient = ({ cmd }, { close }) => (cmd === 'connect' && ++count <= closings ? close() : true);
      const relay = await relayTo((await start()).port, { fromClient });
      const feed = await gateway({ url: relay.url });
      await until(() => feed.isUp);
      expect([relay.sent('connect').at(-1).will, feed.warnings]).toMatchObject([{ qos: 1, retain: true }, []]);
    }
  });

  test('that closes the connection on any message still gives readings, and alerts wait', async () => {
    const { url, port } = await start();
    const fromClient = ({ cmd, will }, { close }) => (cmd === 'publish' || will ? close() : true);
    const relay = await relayTo(port, { fromClient });
    const feed = await gateway({ url: relay.url });
    const verdict = await feed.alert('freezer');
    expect(verdict).not.toBeInstanceOf(EventRefused);
    await stillReads(feed, await client(url));
    const connections = relay.sent('connect').length;
    await feed.alert('freezer');
    expect([relay.sent('connect').length, feed.causes]).toEqual([connections, []]);
    await until(() => feed.warnings.join().includes('`readOnly: true`'));
  });

  test("with AWS IoT's limits on topics gets each alert whole, on a topic that fits", async () => {
    const { url, port } = await start();
    const isUnfit = ({ topic }) => topic && (topic.split('/').length > 8 || Buffer.byteLength(topic) > 256);
    const relay = await relayTo(port, { fromClient: (packet, { close }) => (isUnfit(packet) ? close() : true) });
    const other = await client(url, ['driftgate/gw/alerts/#']);
    const feed = await gateway({ url: relay.url });
    const devices = ['a/b/c/d/e/f/g', `${'ü'.repeat(200)}1`, `${'ü'.repeat(200)}2`, 'a/b/c/d/e'];
    for (const device of devices) expect(await feed.alert(device)).toBe(true);
    await until(() => other.heard.length === 4);
    expect(other.heard.map(({ text }) => JSON.parse(text).device)).toEqual(devices);
    const topics = other.heard.map(({ topic }) => topic.slice('driftgate/gw/alerts/'.length));
    expect(topics).toEqual(['a/b/c/d/e%2Ff%2Fg', ...Array(2).fill(expect.stringMatching(/^ü+~\d+$/)), 'a/b/c/d/e']);
    expect(topics[1]).not.toBe(topics[2]);
    expect(relay.sent('publish').filter(isUnfit).length).toBeLessThanOrEqual(4);
    expect(feed.causes).toEqual([]);
  });

  test.each(['3.1.1', 5])('with a small max_packet_size on MQTT %s gets what can be made to fit', async (version) => {
    const { url } = await start('max_packet_size 500');
    const other = await client(url, ['driftgate/gw/alerts/#']);
    const feed = await gateway({ url, version });
    expect(await feed.alert('a', { details: { trace: 'x'.repeat(600) } })).toBe(true);
    expect(await feed.alert('b', { summary: 'x'.repeat(600) })).toBe(true);
    expect(await feed.alert('c', { group: 'x'.repeat(600) })).toMatchObject({ isFinal: true });
    expect(await feed.alert('c', { details: { bits: 3 } })).toBe(true);
    await until(() => other.heard.length === 3);
    expect(other.heard.map(({ text }) => JSON.parse(text))).toMatchObject([
      { device: 'a', summary: 'too warm', details: { shortened: true } },
      { device: 'b', summary: `${'x'.repeat(120)}…`, details: { shortened: true } },
      { device: 'c', details: { bits: 3 } },
    ]);
    await stillReads(feed, other);
    expect(feed.causes).toEqual([]);
  });

  test("with HiveMQ's Receive Maximum of 10 never has more to acknowledge, and its reasons are named", async () => {
    const open = { now: 0, most: 0 };
    const relay = await relayTo((await start()).port, {
      fromClient({ cmd, topic }, { answer }) {
        if (cmd === 'publish') open.most = Math.max(open.most, ++open.now);
        if (topic === 'last') answer({ cmd: 'disconnect', reasonCode: 142 });
      },
      fromBroker(packet) {
        if (packet.cmd === 'connack') packet.properties = { receiveMaximum: 10 };
        if (packet.cmd === 'puback') open.now--;
      },
    });
    const feed = await gateway({ url: relay.url, version: 5 });
    await Promise.all(Array.from({ length: 200 }, (_, index) => feed.link.publish(`config/${index}`, '{}')));
    expect(open.most).toBe(10);
    await feed.link.publish('last', '').catch(() => {});
    expect(await until(() => feed.causes[0])).toBe('the broker ended the session (session taken over)');
  });

  describe("with EMQX's default access list, which sends a copy for each subscription,", () => {
    const emqx = (port) =>
      relayTo(port, {
        fromClient: ({ subscriptions = [], messageId }, { answer }) =>
          !subscriptions.some(({ topic }) => ['#', '+/#'].includes(topic)) ||
          (answer({ cmd: 'suback', messageId, granted: [128] }) && false),
        fromBroker: (packet, { answer }) => void (packet.topic === 'plant/temp' && answer(packet)),
      });

    test('is asked for the parts of a filter that it refuses, and each message is read once', async () => {
      const { url, port } = await start();
      const feed = await gateway({ url: (await emqx(port)).url }, ['plant/#', '+/temp']);
      const sensor = await client(url);
      const topics = ['plant/temp', 'plant/temp', 'home/temp', 'plant/a'];
      for (const topic of topics) await sensor.publish(topic, 1);
      await until(() => feed.messages.includes('plant/a 1'));
      expect([feed.messages, feed.causes]).toEqual([topics.map((topic) => `${topic} 1`), []]);
    });

    test('brings advice for #, and still gives the command topic', async () => {
      const { url, port } = await start();
      const feed = await gateway({ url: (await emqx(port)).url });
      expect(feed.causes[0]).toMatch(/refused the subscription to #; .*--topic/);
      let isHeard = false;
      feed.link.subscribe({ filters: ['driftgate/gw/command'], message: () => (isHeard = true) });
      const operator = await client(url);
      await until(async () => (await operator.publish('driftgate/gw/command', {})) && isHeard);
    });
  });

  describe('whose access list', () => {
    async function guarded(...rules) {
      const folder = temporaryFolder();
      writeFileSync(join(folder, 'acl'), ['user gw', ...rules.map((rule) => `topic ${rule}`), ''].join('\n'));
      const { url } = await start(`password_file ${passwordFile(folder, { gw: 'x' })}`, `acl_file ${folder}/acl`);
      return { url, username: 'gw', password: 'x' };
    }

    test('silently denies an alert is found out, and one that only hides it is not blamed', async () => {
      const some = await guarded('read #', 'write driftgate/gw/status', 'write driftgate/gw/alerts/pump');
      const verdictsOf = async (options) => {
        const feed = await gateway(options);
        return [await feed.alert('pump'), await feed.alert('freezer')];
      };
      const [pinned, free, none, hidden] = await Promise.all([
        verdictsOf({ ...some, version: '3.1.1' }),
        verdictsOf(some),
        verdictsOf(await guarded('read #')),
        verdictsOf(await guarded('read plant/#', 'write driftgate/#')),
      ]);
      const refusal = (pattern) => ({ name: 'EventRefused', isFinal: true, message: expect.stringMatching(pattern) });
      expect(pinned).toMatchObject([true, refusal(/does not pass it on; check its access list/)]);
      expect(free).toMatchObject([true, refusal(/"not authorized"; check its access list/)]);
      expect(none).toMatchObject(Array(2).fill({ name: 'Error', message: expect.stringMatching(/not authorized/) }));
      expect(hidden).toEqual([true, true]);
    });
  });

  test('behind a WebSocket is read and written, and a wrong path is named', async () => {
    const { url, port } = await start();
    const http = createServer();
    new WebSocketServer({ server: http, path: '/mqtt' }).on('connection', (socket, request) => {
      if (socket.protocol !== 'mqtt' || request.url !== '/mqtt?token=hunter2') return socket.close();
      const [stream, broker] = [createWebSocketStream(socket), connect(port, '127.0.0.1')];
      stream
        .on('error', () => {})
        .pipe(broker.on('error', () => {}))
        .pipe(stream);
    });
    await once(http.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void http.close());
    const address = `ws://127.0.0.1:${http.address().port}`;
    const service = await startService({ mqtt: `${address}/mqtt?token=hunter2` });
    await service.connected();
    const other = await client(url, ['driftgate/gw/status']);
    await other.publish('plant/camera', 'x'.repeat(1_000_000));
    await other.publish('plant/a', 1);
    expect((await service.hasRead(1)).health.input.refused['too-large']).toBe(1);
    await until(() => other.heard[0]?.text === 'online');
    expect(service.stderr).not.toContain('hunter2');
    expect((await gateway({ url: `${address}/other` })).causes[0]).toMatch(/HTTP 400 .* check the path/);
  });

  test('that only an input uses, or that is readOnly, is sent nothing', async () => {
    const { url, port } = await start();
    const [main, input] = [await relayTo(port), await relayTo(port)];
    const inputs = [
      { type: 'mqtt', topics: ['a'] },
      { type: 'mqtt', topics: ['b'], broker: { url: input.url } },
    ];
    const service = await startService({ mqtt: { url: main.url, readOnly: true }, inputs });
    await service.connected();
    const sensor = await client(url);
    for (const topic of ['a', 'b']) await sensor.publish(topic, 1);
    await service.hasRead(2);
    await service.stop();
    for (const relay of [main, input]) {
      expect([relay.sent('connect').map(({ will }) => will), relay.sent('publish')]).toEqual([[undefined], []]);
    }
  });

  test.each(['3.1.1', 5])(
    'on MQTT %s keeps QoS 1 readings through a stop, and a breach among them',
    async (version) => {
      const { url, port } = await start();
      const relay = await relayTo(port);
      const folder = temporaryFolder();
      const config = (topics) => ({
        mqtt: { url: relay.url, version },
        inputs: [{ type: 'mqtt', qos: 1, topics }],
        rules: [{ signal: 'temp', limit: { max: -10 } }],
      });
      const first = await startService(config(['plant/#', 'old/#']), { folder });
      await first.connected();
      const sensor = await client(url);
      let count = 0;
      const report = (temp) => ++count && sensor.publish('plant/freezer', { temp });
      // Readings go on while it stops.
      const stopped = first.hasRead(5).then(() => first.stop());
      for (let isStopped = false; !isStopped; isStopped = first.child.exitCode !== null) await report(-20);
      await stopped;
      for (const temp of [-20, 5, 5, 5, 5, -20]) await report(temp);

      const second = await startService(config(['plant/#']), { folder });
      await until(() => second.events().some(({ kind }) => kind === 'limit'));
      const { devices } = await second.status((status) => status.devices[0]?.readings >= count);
      expect(devices[0].readings).toBe(count);
      await until(() => relay.sent('unsubscribe').length > 0);
      expect(relay.sent('unsubscribe').flatMap(({ unsubscriptions }) => unsubscriptions)).toEqual(['old/#']);
    },
  );
});
