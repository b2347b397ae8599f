import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../../scripts/build/bundle.js';
import { ownerOf } from '../../src/config/shard.js';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, pty, startCli, startService } from '../support/live.js';
import { passwordFile, until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';

const rules = [{ signal: 'temp', limit: { max: 50 } }];
const alertsOf = (watcher) => watcher.textsOn('driftgate/gw/alerts/').map((text) => JSON.parse(text));
const latestStatus = (watcher) => watcher.textsOn('driftgate/gw/status').at(-1);
const namesIn = ({ devices }) => devices.map(({ name }) => name);

async function site(config = {}, options = {}) {
  const broker = await (await mosquitto()).start();
  const peer = await client(broker.url, ['driftgate/#']);
  const service = await startService({ mqtt: broker.url, rules, ...config }, options);
  await service.connected();
  return { broker, peer, service };
}

describe.skipIf(lacks('mosquitto', 'mosquitto_passwd', 'socat'))('driftgate run', () => {
  it('sends an alert that waited through a restart, with no warning that the broker is not connected yet', async () => {
    const [broker, port] = [await mosquitto(), await pty().plug()];
    const config = { mqtt: broker.url, inputs: [{ type: 'serial', path: port.path }], rules };
    const first = await startService(config);
    await first.status(({ health }) => health.links.some(({ isUp }) => isUp));
    await port.write('\ntemp:20\ntemp:20\ntemp:20\ntemp:62\n');
    await first.status(({ health }) => health.outbox.outputs.mqtt.waiting > 0);
    await first.stop();
    expect(first.stderr).toContain(`no connection to ${broker.url}`);

    await broker.start();
    const second = await startService(config, { folder: first.folder });
    await second.status(({ health }) => health.outbox.outputs.mqtt.sent > 0);
    expect(second.stderr).not.toMatch(/not connected|taking alerts again/);
  });

  it('alerts from two brokers and two ports, says how it is, and goes on after a stop', async () => {
    const [main, other] = [await (await mosquitto()).start(), await (await mosquitto()).start()];
    const ports = [await pty().plug(), await pty().plug()];
    const [peer, otherPeer] = [await client(main.url, ['driftgate/#']), await client(other.url)];
    await peer.publish('plant/old', { temp: 99 }, true);
    const inputs = [
      { type: 'mqtt' },
      { type: 'mqtt', broker: { url: other.url, version: 5 } },
      ...ports.map(({ path }) => ({ type: 'serial', path })),
    ];
    const config = { mqtt: main.url, inputs, rules, healthEvery: '1s' };
    const service = await startService(config);
    await service.connected();
    await peer.publish('plant/camera', 'x'.repeat(400_000));
    await peer.publish('driftgate/neighbour/health', { temp: 99 });
    await peer.publish('plant/pump', { temp: 60 });
    await otherPeer.publish('barn/fan', { temp: 61 });
    for (const port of ports) await port.write('\ntemp:20\ntemp:20\ntemp:20\ntemp:62\n');
    const raisedIn = (events) => events.filter(({ event }) => event === 'raised');
    await until(() => raisedIn(alertsOf(peer)).length === 4 && raisedIn(service.events()).length === 4);
    const devices = ['plant/pump', 'barn/fan', ...ports.map(({ path }) => path)];
    expect(
      raisedIn(alertsOf(peer))
        .map(({ device }) => device)
        .sort(),
    ).toEqual(devices.sort());
    expect(raisedIn(service.events())).toEqual(raisedIn(alertsOf(peer)));
    expect(peer.heard.map(({ topic }) => topic)).toContain('driftgate/gw/alerts/plant/pump');
    await until(() => JSON.parse(peer.textsOn('driftgate/gw/health').at(-1) ?? '{}').input?.refused['too-large'] === 1);
    expect(latestStatus(peer)).toBe('online');

    const { stdout } = await runCli(['status', 'plant/pump', '--state', service.state]);
    expect(stdout).toMatch(/1 open incident\n.*critical +plant\/pump/);
    expect(stdout).toMatch(/read as json.*timed by arrival.*\n +temp +60.* temperature \(guessed from its name\)/);
    expect(await runCli(['run', '-c', join(service.folder, 'config.yaml')])).toMatchObject({ status: 2 });

    expect(await service.stop()).toBe(0);
    await until(() => latestStatus(peer) === 'offline');
    const again = await startService(config, { folder: service.folder });
    expect((await again.connected()).incidents).toHaveLength(4);
    await until(() => latestStatus(peer) === 'online');
    await again.stop('SIGKILL');
    await until(() => latestStatus(peer) === 'offline');
    expect(raisedIn(alertsOf(peer))).toHaveLength(4);
    expect(await runCli(['status', '--state', service.state])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no service is running'),
    });
  });

  it('starts without its broker or port, and delivers later what it found meanwhile', async () => {
    const [broker, port] = [await mosquitto(), pty()];
    const service = await startService({ mqtt: broker.url, inputs: [{ type: 'serial', path: port.path }], rules });
    await service.logged(/not plugged in/);
    await port.plug();
    await service.status(({ health }) => health.links.some(({ isUp }) => isUp));
    await port.write('\ntemp:20\ntemp:20\ntemp:20\ntemp:70\n');
    await until(() => service.events().some(({ kind }) => kind === 'limit'));
    // Held still, so that it cannot reconnect before someone listens.
    service.child.kill('SIGSTOP');
    const watcher = await client((await broker.start()).url, ['driftgate/#']);
    service.child.kill('SIGCONT');
    const alert = await until(() => alertsOf(watcher).find(({ kind }) => kind === 'limit'));
    expect(service.events()).toContainEqual(alert);
  });

  it('reloads without losing a reading, refuses a bad config, and can move to another broker', async () => {
    const { broker, peer, service } = await site({ inputs: [{ type: 'mqtt', topics: ['plant/#'] }] });
    const config = {
      mqtt: broker.url,
      inputs: [{ type: 'mqtt', topics: ['plant/+', 'barn/#'] }],
      rules: [{ signal: 'temp', limit: { max: 10 } }],
    };
    service.reload(config);
    let sent = 0;
    while (!service.stderr.includes('reloaded') || sent < 100)
      await peer.publish('plant/pump', { temp: 20, turn: sent++ % 7 });
    await peer.publish('plant/pump', { temp: 21 });
    await until(() => alertsOf(peer).some(({ kind }) => kind === 'limit'));
    const status = await service.hasRead(sent + 1);
    expect(status.devices[0].readings).toBe(sent + 1);
    expect(peer.textsOn('driftgate/gw/status')).toEqual(['online']);

    service.reload({ ...config, sensitivty: 3 });
    await service.logged(/old one stays:\n.*config.yaml:\d+: sensitivty: unknown key; did you mean sensitivity/);
    service.reload({ ...config, gateway: 'other' });
    await service.logged(/gateway can be changed only by a restart/);

    const next = await (await mosquitto()).start();
    const nextPeer = await client(next.url, ['driftgate/#']);
    service.reload({ ...config, mqtt: next.url });
    await until(() => latestStatus(peer) === 'offline' && latestStatus(nextPeer) === 'online');
    await nextPeer.publish('barn/fan', { temp: 30 });
    await until(() => alertsOf(nextPeer).some(({ device }) => device === 'barn/fan'));
    expect((await service.status()).health).toMatchObject({
      reloads: { done: 2, refused: 2 },
      links: [{ name: next.url }],
    });
  });

  it('obeys the command line, however long the path of its state', async () => {
    const folder = join(temporaryFolder(), 'long'.repeat(30));
    mkdirSync(folder);
    const { peer, service } = await site({}, { folder });
    const tell = (...args) => runCli([...args, '--state', service.state]);
    const send = (command) =>
      askOverSocket(service.state, { request: 'command', command: { command, device: 'pump' } });
    await peer.publish('pump', { temp: 60 });
    const { id } = await until(() => alertsOf(peer)[0]);
    expect(await tell('dismiss', '--id', id)).toMatchObject({ status: 0 });
    await until(() => alertsOf(peer).some((event) => event.id === id && event.reason === 'dismissed'));
    expect(await tell('mute', 'pump', '--for', '2h')).toMatchObject({ status: 0 });
    expect((await service.status()).devices[0].mutedForMs).toBeGreaterThan(3_600_000);
    expect(await tell('forget', 'pmup')).toMatchObject({ status: 2, stderr: expect.stringContaining('pmup') });
    await send('unmute');
    expect((await service.status()).devices[0].state).not.toBe('muted');
    expect(await send('relearn')).toMatchObject({ ok: true });
    await send('forget');
    expect((await service.status()).devices).toEqual([]);
    await expect(askOverSocket(service.state, { request: 'x'.repeat(10_000) })).rejects.toThrow('does not understand');
  });

  it('under the shipped access list obeys only an operator, never a retained command, and none when told not to', async () => {
    const logins = { driftgate: 'hunter2', sensors: 's', viewer: 'v', operator: 'o' };
    const { url } = await (
      await mosquitto([
        `password_file ${passwordFile(temporaryFolder(), logins)}`,
        `acl_file ${join(ROOT, 'config/mosquitto.acl')}`,
      ])
    ).start();
    const as = (username) => client(url, ['driftgate/#'], { username, password: logins[username] });
    const [sensors, viewer, operator] = [await as('sensors'), await as('viewer'), await as('operator')];
    const topic = 'driftgate/gw/command';
    await operator.publish(topic, { command: 'forget', device: 'plant/pump' }, true);
    const config = { mqtt: { url, username: 'driftgate', password: { env: 'PASSWORD' } }, rules };
    const service = await startService(config, { env: { PASSWORD: logins.driftgate } });
    await service.logged(/ignored a retained command/);
    await sensors.publish('plant/pump', { temp: 60 });
    await until(() => alertsOf(viewer).length === 1);
    for (const stranger of [sensors, viewer])
      await stranger.publish(topic, { command: 'forget', device: 'plant/pump' });
    await operator.publish(topic, 'dismiss');
    await operator.publish(topic, { command: 'dismiss', device: 'plant/pump', requestId: 7 });
    await until(() => viewer.textsOn(`${topic}-result`).length === 2);
    expect(viewer.textsOn(`${topic}-result`).map((text) => JSON.parse(text))).toMatchObject([
      { ok: false },
      { ok: true, requestId: 7 },
    ]);

    service.reload({ ...config, mqttCommands: false });
    await service.logged(/reloaded/);
    await operator.publish(topic, { command: 'forget', device: 'plant/pump' });
    await sensors.publish('plant/pump', { temp: 20 });
    const status = await service.hasRead(2);
    expect(status).toMatchObject({ health: { commands: { done: 1, refused: 1 } }, devices: [{ readings: 2 }] });
    expect(service.stderr + JSON.stringify(status)).not.toContain(logins.driftgate);
  });

  it('as two shards gives each device to exactly one', async () => {
    const { broker, peer, service } = await site({ shard: '1/2' });
    const second = await startService({ mqtt: broker.url, gateway: 'second', shard: '2/2' });
    await second.connected();
    const devices = Array.from({ length: 20 }, (_, index) => `pump${10 + index}`);
    for (const device of devices) await peer.publish(device, { temp: 20 });
    for (const [index, shard] of [service, second].entries()) {
      const status = await shard.status(({ health }) => health.input.readings + health.input.otherShards === 20);
      expect(namesIn(status)).toEqual(devices.filter((device) => ownerOf(device, 2) === index + 1));
    }
  });

  it('keeps systemd informed, and outlives whoever read its output', async () => {
    const bin = temporaryFolder();
    const notes = join(bin, 'notes');
    writeFileSync(join(bin, 'systemd-notify'), `#!/bin/sh\necho "$1" >> ${notes}\n`);
    chmodSync(join(bin, 'systemd-notify'), 0o755);
    const env = { PATH: `${bin}:${process.env.PATH}`, NOTIFY_SOCKET: join(bin, 'socket'), WATCHDOG_USEC: '2000000' };
    const { peer, service } = await site({}, { env });
    service.child.stdout.destroy();
    service.child.stderr.destroy();
    await peer.publish('pump', { temp: 60 });
    await until(
      () => alertsOf(peer).length === 1 && existsSync(notes) && /(WATCHDOG=1\n){2}/.test(readFileSync(notes, 'utf8')),
    );
    expect(await service.stop('SIGINT')).toBe(0);
    expect(readFileSync(notes, 'utf8')).toMatch(/^READY=1\n(WATCHDOG=1\n)+STOPPING=1\n$/);
  });
});

describe.skipIf(lacks('mosquitto'))('driftgate record', () => {
  it('saves a feed, publishes nothing, and will not write over another file', async () => {
    const { url } = await (await mosquitto()).start();
    const peer = await client(url, ['driftgate/#']);
    const file = join(temporaryFolder(), 'feed.jsonl');
    const recorder = await startCli(['record', '--mqtt', url, '--count', '3', '-o', file]);
    await recorder.logged(/connected/);
    for (const temp of [1, 2, 3, 4]) await peer.publish('pump', { temp });
    expect(await recorder.exited).toBe(0);
    const entries = readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(entries.flatMap(({ reading }) => reading?.values.temp ?? [])).toEqual([1, 2, 3]);
    expect(entries.at(-1)).toHaveProperty('tick');
    expect(peer.heard).toEqual([]);
    writeFileSync(file, 'precious');
    expect(await runCli(['record', '--mqtt', url, '-o', file])).toMatchObject({ status: 2 });
    expect(readFileSync(file, 'utf8')).toBe('precious');
  });
});

describe('driftgate check', () => {
  it('says what fits', async () => {
    const { stdout, status } = await runCli(['check', '-c', 'config/pump-house.yaml', '--no-secrets']);
    const [, deviceKiB, fit] = /\n +3 +[\d.]+ KiB +([\d.]+) KiB +([\d,]+) devices/.exec(stdout);
    expect(status).toBe(0);
    expect((Number(deviceKiB) * Number(fit.replace(',', ''))) / 1024).toBeCloseTo(32, 0);
  });
});

describe('driftgate demo', () => {
  it("finds the plant's first fault through a real broker, and leaves nothing behind", async () => {
    const demo = await startCli(['demo', '--http', 'off', '--format', 'jsonl']);
    const [line] = await until(
      () => /^.*"plant\/pump".*\n/m.exec(demo.stdout),
      () => demo.stderr,
    );
    expect(JSON.parse(line)).toMatchObject({ event: 'raised', signals: ['bearing.temp'] });
    await demo.logged(/the bearing loses its grease/);
    expect(await demo.stop('SIGINT')).toBe(0);
    expect(existsSync(/--state (\S+)/.exec(demo.stderr)[1])).toBe(false);
  });
});
