import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { ownerOf } from '../../src/config/shard.js';
import { askOverSocket } from '../../src/service/control/control-socket.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startCli, startService, timed } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';

function repeat(everyMs, work) {
  const timer = setInterval(work, everyMs);
  onTestFinished(() => clearInterval(timer));
}

describe.skipIf(lacks('mosquitto'))('on one mosquitto', () => {
  test('four gateways and a merger name the odd pump, though one gateway is killed', async () => {
    const broker = await (await mosquitto()).start();
    const peer = await client(broker.url, [
      'driftgate/fleet/alerts/#',
      'driftgate/fleet/fleet/report/hour',
      'driftgate/+/fleet/summary',
    ]);
    const names = ['site0', 'site1', 'site2', 'site3'];
    const fleet = { every: '3s', groups: [{ name: 'pumps', devices: '+/pump' }] };
    const gateways = await Promise.all(
      names.map((gateway, index) => {
        const input = { type: 'mqtt', topics: [`${gateway}/#`] };
        if (index > 0) return startService({ gateway, mqtt: broker.url, inputs: [input], fleet });
        // One has no broker under `mqtt`, as a gateway with only serial ports would not.
        const own = { broker: { url: broker.url } };
        return startService({ gateway, inputs: [{ ...input, ...own }], fleet: { ...fleet, ...own } });
      }),
    );
    const state = temporaryFolder();
    const startMerger = () => startCli(['fleet', '--mqtt', broker.url, '--every', '3s', '--state', state]);
    const refused = await runCli(['fleet', '--mqtt', broker.url, '--every', '1ms', '--state', state]);
    expect(refused).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('--every: expected between 2s and 1h'),
    });
    const merger = await startMerger();
    const random = new Random(1);
    let wear = 0;
    repeat(100, () => {
      for (const [index, name] of names.entries()) {
        const vibration = 2.5 + 0.1 * random.normal() + (index === 2 ? wear : 0);
        peer.client.publish(
          `${name}/pump`,
          JSON.stringify({ temp: 60 + 0.3 * index + 0.5 * random.normal(), vibration }),
        );
      }
    });
    const parsed = (prefix) => peer.textsOn(prefix).map((text) => JSON.parse(text));
    const report = () => parsed('driftgate/fleet/fleet/report/hour').at(-1);
    const alertsOn = (device) => parsed(`driftgate/fleet/alerts/${device}`);
    const oddAlerts = () => alertsOn('').filter(({ kind }) => kind === 'new-mode');
    await until(
      () => report()?.groups[0]?.devices === 4,
      () => merger.stderr,
    );
    await peer.publish('driftgate/site1/fleet/summary', '{"schema":1,');
    await peer.publish('driftgate/stranger/fleet/summary', peer.textsOn('driftgate/site1/fleet/summary')[0]);
    await peer.publish('driftgate/stranger/fleet/summary', 'x'.repeat(400_000));
    await peer.publish('driftgate/stranger/fleet/shelf', '{"schema":1}');
    await gateways[3].stop('SIGKILL');
    wear = 3;

    await until(() => oddAlerts().length > 0 && report().groups[0].oddCount > 0 && report().offline.includes('site3'));
    await until(() => alertsOn('site3').length > 0);
    expect(oddAlerts()).toMatchObject([
      { event: 'raised', gateway: 'fleet', device: 'site2/site2/pump', signals: ['vibration'] },
    ]);
    expect(alertsOn('site3')).toMatchObject([{ event: 'raised', kind: 'gateway', device: 'site3' }]);
    expect(report().receipts).toMatchObject({ malformed: 2, oversized: 1 });
    await gateways[0].status(({ health }) => health.extensions.fleet.requestsRefused === 1);

    // States that were offered to the dead gateway are only in the merger's memory until another has taken them.
    const ask = (...args) => runCli(['fleet', ...args, '--mqtt', broker.url]);
    const askShared = (...args) => ask('seen', 'vibration=5.5', 'temp=60', '--shared', '--deadline', '1m', ...args);
    await until(async () => JSON.parse((await askShared('--format', 'json')).stdout).answered > 0);

    // The history, the members and the open alerts outlast a restart.
    expect(await merger.stop()).toBe(0);
    const reports = parsed('driftgate/fleet/fleet/report/hour').length;
    await startMerger();
    await until(() => parsed('driftgate/fleet/fleet/report/hour').length > reports + 1);
    const text = (await ask('report', 'week')).stdout;
    expect(text).toMatch(/4 gateways.*Offline: .*site3.*pumps: 4 devices.*Unlike their peers: site2\/site2\/pump/s);
    const seen = JSON.parse((await ask('seen', 'vibration=5.5', '--deadline', '10s', '--format', 'json')).stdout);
    expect(seen.matches[0]).toMatchObject({ gateway: 'site2', device: 'site2/pump' });
    expect([seen.answered, seen.missing]).toEqual([3, ['site3']]);
    expect((await askShared()).stdout).toContain('site2/site2/pump');
    expect(await ask('seen', 'flow=1')).toMatchObject({ status: 2, stderr: expect.stringContaining('no group fits') });
    expect(oddAlerts()).toHaveLength(1);
  });

  test('two shards give the same alerts as one service', async () => {
    const broker = await (await mosquitto()).start();
    const peer = await client(broker.url);
    const start = (gateway, shard) => startService({ gateway, mqtt: broker.url, ...(shard && { shard }) });
    const services = await Promise.all([start('whole', undefined), start('first', '1/2'), start('second', '2/2')]);
    for (const service of services) await service.connected();
    const devices = Array.from({ length: 8 }, (_, index) => `pump${index}`);
    const random = new Random(1);
    for (let sample = 0; sample < 200; sample++) {
      const readings = devices.map((_, index) => ({
        temp: 60 + random.normal() + (index < 6 && sample >= 100 + 10 * index && sample < 160 ? 30 : 0),
        flow: 5 + 0.1 * random.normal(),
      }));
      await Promise.all(devices.map((device, index) => peer.publish(device, timed(readings[index], sample))));
    }
    for (const service of services) {
      await service.status(({ health }) => health.engine.readings + health.input.otherShards === 1600);
      await service.stop();
    }
    const [whole, ...shards] = services.map((service) => service.events().filter(({ kind }) => kind !== 'gateway'));
    // Each service groups only its own devices, so an update that just adds a `group` is left out.
    const isNews = (event, at, all) => at === 0 || !isDeepStrictEqual(event, { ...all[at - 1], event: 'updated' });
    const essence = (events) =>
      devices.map((name) =>
        events
          .filter(({ device }) => device === name)
          .map(({ id, gateway, time, group, summary, ...rest }) => rest)
          .filter(isNews),
      );
    expect(essence(shards.flat())).toEqual(essence(whole));
    expect(new Set(whole.map(({ device }) => device)).size).toBe(6);
    expect(shards.map((events) => [...new Set(events.map(({ device }) => ownerOf(device, 2)))])).toEqual([[1], [2]]);
  });

  test('a service tells the command line what fires together, also after a restart', async () => {
    const broker = await (await mosquitto()).start();
    const peer = await client(broker.url);
    const config = { mqtt: broker.url };
    const service = await startService(config);
    const live = (device, ...args) =>
      runCli(['analyze', 'patterns', '--live', device, '--state', service.state, ...args]);
    expect(await live('*')).toMatchObject({ status: 2, stderr: expect.stringContaining('patterns: {}') });
    await service.stop();
    const restart = () => startService({ ...config, patterns: { slot: '1s' } }, { folder: service.folder });
    const counting = await restart();
    await counting.connected();
    let step = 0;
    repeat(250, () => {
      const isOpen = ++step % 18 === 0;
      peer.client.publish('shop/door', JSON.stringify(timed({ open: isOpen }, step, 250)));
      peer.client.publish('shop/freezer', JSON.stringify(timed({ running: !isOpen, temp: -18 }, step, 250)));
    });
    const wanted = ['shop/door: open turns on', 'shop/freezer: running turns off'];
    const kept = () => askOverSocket(service.state, { request: 'extension', name: 'patterns' });
    await until(async () => step % 18 === 9 && (await kept()).patterns.length > 0, 'a pattern', 170_000);
    await counting.stop();
    await restart();
    const { patterns } = JSON.parse((await live('shop/door', '--format', 'json')).stdout);
    expect(patterns.map(({ items }) => items)).toEqual([wanted]);
    expect((await live('shop/dor')).stderr).toContain('did you mean shop/door?');
  });
});

test.each([
  [['fleet'], 'a broker is needed'],
  [['fleet', 'report', 'month'], 'expected hour, day or week'],
  [['fleet', 'seen', 'temp=warm'], '"temp=warm": expected SIGNAL=VALUE'],
])('%j is refused', async (args, message) => {
  expect(await runCli(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test('analyze regions gives even regions in the units of the file', async () => {
  const random = new Random(1);
  const rows = Array.from({ length: 2000 }, (_, row) => [
    (row < 1000 ? 20 : 80) + random.normal(),
    5 + random.normal(),
  ]);
  const file = join(temporaryFolder(), 'pump.csv');
  writeFileSync(file, ['temp,flow', ...rows].join('\n'));
  const { stdout } = await runCli(['analyze', 'regions', file, '--min-points', '10', '--format', 'json']);
  const { regions, clusters } = JSON.parse(stdout);
  for (const { bounds, rows: count } of regions) {
    const isWithin = (row) =>
      bounds.every(({ signal, from, below }) => {
        const value = row[signal === 'temp' ? 0 : 1];
        return value >= (from ?? -Infinity) && value < (below ?? Infinity);
      });
    expect([count, rows.filter(isWithin).length]).toEqual([500, 500]);
  }
  expect([regions.length, clusters.sizes.length]).toEqual([4, 2]);
});
