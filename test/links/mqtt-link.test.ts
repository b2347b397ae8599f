import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createWebSocketStream, WebSocketServer } from 'ws';
import { brokerSchema } from '../../src/links/broker-options.js';
import { MqttLink } from '../../src/links/mqtt-link.js';
import { client, mosquitto } from '../support/live.js';
import { passwordFile, until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';

function open(options, filters = ['#'], qos: 0 | 1 = 0) {
  const seen = { isUp: false, cause: '', messages: [], oversized: [] };
  const changed = (isUp, cause = '') => Object.assign(seen, { isUp, cause });
  const link = new MqttLink(
    brokerSchema.parse(options),
    { name: 'broker', clientId: `test${Math.random()}` },
    { changed, warn() {} },
  );
  link.subscribe({
    filters,
    qos,
    isFeed: true,
    message: (topic, payload, retained) => seen.messages.push(`${topic} ${payload}${retained ? ' retained' : ''}`),
    oversized: (topic) => seen.oversized.push(topic),
  });
  onTestFinished(() => link.close());
  return Object.assign(seen, {
    link,
    up: () =>
      until(
        () => seen.isUp,
        () => seen.cause,
      ),
  });
}

function certificates() {
  const folder = temporaryFolder();
  const issue = (name, ...more) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    execFileSync('openssl', ['req', '-x509', ...key, '-subj', `/CN=${name}`, '-out', `${name}.pem`, ...more], {
      cwd: folder,
      stdio: 'pipe',
    });
    return { cert: join(folder, `${name}.pem`), key: join(folder, `${name}.key`) };
  };
  const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key'];
  return {
    ca: issue('ca').cert,
    server: issue('broker', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1'),
    gateway: issue('gateway', ...signed),
  };
}

describe.skipIf(lacks('mosquitto', 'mosquitto_passwd', 'openssl'))('a link to mosquitto', () => {
  it.each([
    ['3.1.1', 0],
    [5, 0],
    ['3.1.1', 1],
    [5, 1],
  ] as const)('on MQTT %s at QoS %i hears each message once, and skips a huge one', async (version, qos) => {
    const { url } = await (await mosquitto()).start();
    const sensor = await client(url);
    await sensor.publish('plant/old', 1, true);
    const feed = open({ url, version }, ['plant/#', 'plant/+', '+/temp', 'driftgate/#'], qos);
    await feed.up();
    await sensor.publish('plant/camera', 'x'.repeat(3_000_000));
    await sensor.publish('driftgate/other/health', 2);
    await sensor.publish('plant/a', 3);
    await sensor.publish('plant/temp', 4);
    await sensor.publish('home/humidity', 5);
    await sensor.publish('home/temp', 6);
    await until(() => feed.messages.includes('home/temp 6'));
    expect(feed.messages).toEqual(['plant/old 1 retained', 'plant/a 3', 'plant/temp 4', 'home/temp 6']);
    expect(feed.oversized).toEqual(['plant/camera']);
  });

  it('starts before its broker, queues nothing, and subscribes again after a restart', async () => {
    const broker = await mosquitto();
    const feed = open({ url: broker.url });
    await until(() => feed.cause === 'nothing is listening there');
    await expect(feed.link.publish('a', 'lost')).rejects.toThrow('not connected');
    for (const round of ['1', '2']) {
      await broker.start();
      await feed.up();
      await feed.link.publish('a', round);
      await until(() => feed.messages.includes(`a ${round}`));
      await broker.stop();
      await until(() => !feed.isUp);
    }
    expect(feed.messages).toEqual(['a 1', 'a 2']);
  });

  it('gives up a broker that has frozen, and fails what was sent to it', async () => {
    const broker = await (await mosquitto()).start();
    const feed = open({ url: broker.url, keepalive: '1s' });
    await feed.up();
    broker.program.child.kill('SIGSTOP');
    await expect(feed.link.publish('a', '1')).rejects.toThrow();
    await until(() => feed.cause === 'Keepalive timeout');
    broker.program.child.kill('SIGCONT');
    await feed.up();
  });

  it.each(['3.1.1', 5])('on MQTT %s keeps trying a refused login until it is let in', async (version) => {
    const folder = temporaryFolder();
    const broker = await (await mosquitto([`password_file ${passwordFile(folder, { gw: 'old' })}`])).start();
    const feed = open({ url: broker.url, version, username: 'gw', password: 'new' });
    await until(
      () => /not authorized/i.test(feed.cause),
      () => feed.cause,
    );
    passwordFile(folder, { gw: 'new' });
    broker.program.child.kill('SIGHUP');
    await feed.up();
  });

  it('checks the certificate of the broker, and shows its own', async () => {
    const { ca, server, gateway } = certificates();
    const tls = [`cafile ${ca}`, `certfile ${server.cert}`, `keyfile ${server.key}`, 'require_certificate true'];
    const { port } = await (await mosquitto([...tls, 'use_identity_as_username true'])).start();
    const url = `mqtts://127.0.0.1:${port}`;
    const causeWith = (options) => {
      const feed = open({ url, ...options });
      return until(() => feed.cause);
    };
    expect(await causeWith(gateway)).toContain('check `ca`');
    expect(await causeWith({ ca, ...gateway, serverName: 'other.test' })).toContain('for another name');
    expect(await causeWith({ ca })).toMatch(/client certificate|closed the connection/);
    await open({ url, ca, ...gateway }).up();
  });

  it('does so over a WebSocket too', async () => {
    const { ca, server, gateway } = certificates();
    const { port } = await (await mosquitto()).start();
    const [cert, key] = [server.cert, server.key].map((path) => readFileSync(path));
    const proxy = createServer({ cert, key, ca: readFileSync(ca), requestCert: true });
    new WebSocketServer({ server: proxy }).on('connection', (socket) => {
      const ends = [createWebSocketStream(socket), connect(port, '127.0.0.1')];
      for (const [index, end] of ends.entries()) end.on('error', () => {}).pipe(ends[1 - index]);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void proxy.close());
    const url = `wss://127.0.0.1:${proxy.address().port}/mqtt`;
    const untrusting = open({ url, ...gateway });
    expect(await until(() => untrusting.cause)).toContain('check `ca`');
    await open({ url, ca, ...gateway }).up();
  });
});
