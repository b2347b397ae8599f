import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parse, stringify } from 'yaml';
import { ROOT } from '../../scripts/build/bundle.js';
import { printable } from '../../src/core/text.js';
import { client, mosquitto, startService } from '../support/live.js';
import { freePort, startProgram, until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { eventWith, ODD_NAME, openOutput, receiver } from './support.js';

/** With the manual's inhibit rule, and a receiver of ours for its notifications. */
async function alertmanager() {
  const [folder, address, hook] = [temporaryFolder(), `127.0.0.1:${await freePort()}`, await receiver()];
  const [, rules] = /```yaml alertmanager\n([^`]*)```/.exec(readFileSync(join(ROOT, 'docs/outputs.md'), 'utf8'));
  const route = { receiver: 'hook', group_by: ['incident'], group_wait: '0s', group_interval: '1s' };
  const receivers = [{ name: 'hook', webhook_configs: [{ url: hook.url }] }];
  writeFileSync(join(folder, 'config.yml'), stringify({ route, receivers, ...parse(rules) }));
  const flags = [`--config.file=${folder}/config.yml`, `--storage.path=${folder}`, `--web.listen-address=${address}`];
  const url = `http://${address}`;
  let program: ReturnType<typeof startProgram>;
  const manager = {
    url,
    firing: async () => (await fetch(`${url}/api/v2/alerts`)).json(),
    notified: () => hook.requests.flatMap(({ body }) => JSON.parse(body).alerts),
    stop: async () => void (await program.stop('SIGKILL')),
    async start() {
      program = startProgram('prometheus-alertmanager', [...flags, '--cluster.listen-address=']);
      await until(
        () => manager.firing().catch(() => false),
        () => program.stderr,
      );
      return manager;
    },
  };
  onTestFinished(manager.stop);
  return manager.start();
}

describe.skipIf(lacks('prometheus-alertmanager', 'mosquitto'))('a real Alertmanager', () => {
  it('fires for as long as an incident is open, through restarts of either side, and then resolves', async () => {
    const [manager, broker] = [await alertmanager(), await (await mosquitto()).start()];
    const config = {
      mqtt: broker.url,
      rules: [{ signal: 'temp', limit: { max: 50 } }],
      outputs: [{ type: 'alertmanager', url: manager.url, repeatEvery: '1s', labels: { site: 'north' } }],
    };
    const [service, peer] = [await startService(config), await client(broker.url)];
    await service.connected();
    await peer.publish('plant/pump', { temp: 60 });
    const firstAlert = async () => (await manager.firing())[0];
    const first = await until(firstAlert);
    expect(first).toMatchObject({
      labels: {
        alertname: 'DriftgateDevice',
        gateway: 'gw',
        device: 'plant/pump',
        severity: 'critical',
        site: 'north',
      },
      annotations: { summary: 'temp is 60, above its limit of 50', kind: 'limit', signals: 'temp', observed: '60' },
    });
    expect(Date.parse(first.endsAt) - Date.now()).toBeGreaterThan(6 * 86_400_000);
    await until(async () => (await firstAlert()).endsAt > first.endsAt);

    await service.status(({ health }) => health.outbox.waiting === 0);
    expect(await service.stop()).toBe(0);
    await manager.stop();
    await manager.start();
    expect(await manager.firing()).toEqual([]);
    const notifiedBefore = manager.notified().length;
    const again = await startService(config, { folder: service.folder });
    expect((await until(firstAlert)).fingerprint).toBe(first.fingerprint);
    await until(() => manager.notified().length > notifiedBefore);

    await again.connected();
    for (let count = 0; count < 20; count++) await peer.publish('plant/pump', { temp: 20 });
    const resolved = await until(() => manager.notified().find(({ status }) => status === 'resolved'));
    expect(resolved).toMatchObject({ fingerprint: first.fingerprint, annotations: { reason: 'recovered' } });
    expect(await manager.firing()).toEqual([]);
  });

  it('resolves nothing as an incident changes, and everything at its end, even after a restart', async () => {
    const manager = await alertmanager();
    const options = { type: 'alertmanager', url: `${manager.url}/api/v2/alerts`, repeatEvery: '1h' };
    const output = await openOutput(options);
    const event = eventWith({ device: ODD_NAME });
    await output.send(event);
    await output.send({ ...event, event: 'updated', kind: 'level-shift' });
    expect(await manager.firing()).toMatchObject([
      { labels: { device: printable(ODD_NAME) }, annotations: { kind: 'level-shift' } },
    ]);
    await output.send({ ...event, event: 'updated', severity: 'critical' });
    const states = async () =>
      (await manager.firing()).map(({ labels, status }) => `${labels.severity} ${status.state}`);
    await until(async () => (await states()).sort().join() === 'critical active,warning suppressed');
    await (await openOutput(options)).send({ ...event, event: 'cleared', severity: 'critical', reason: 'recovered' });
    expect(await manager.firing()).toEqual([]);
  });

  it("fires and resolves when the gateway's clock is a month out either way", async () => {
    const manager = await alertmanager();
    for (const days of [30, -30]) {
      const output = await openOutput({ type: 'alertmanager', url: manager.url, repeatEvery: '1h' });
      const at = (minutes) => new Date(Date.now() + days * 86_400_000 + minutes * 60_000).toISOString();
      const event = eventWith({ id: `k${days}`, onset: at(0), time: at(1) });
      await output.send(event);
      expect(await manager.firing()).toHaveLength(1);
      await output.send({ ...event, event: 'cleared', reason: 'recovered', time: at(2) });
      expect(await manager.firing()).toEqual([]);
    }
  });
});

it('repeats only what passes the filter, in batches, and never overtakes an end', async () => {
  const hook = await receiver();
  let open = Array.from({ length: 151 }, (_, index) => eventWith({ id: `k-${index}`, device: `d${index}` }));
  const alerts = () => hook.requests.flatMap(({ body }) => JSON.parse(body));
  let release: () => void;
  hook.answer = (response) => (release = () => response.end());
  const options = { type: 'alertmanager', url: hook.url, repeatEvery: '1s', timeout: '1m', exceptDevices: ['d0'] };
  const output = await openOutput(options, { openIncidents: () => open });
  await until(() => release);
  const ending = output.send({ ...open[150], event: 'cleared', reason: 'recovered' });
  open = [];
  hook.answer = (response) => response.end();
  release();
  await ending;
  await until(() => hook.requests.length >= 5);
  expect(hook.requests.slice(0, 5).map(({ body }) => JSON.parse(body).length)).toEqual([0, 100, 50, 1, 1]);
  const reasons = alerts().flatMap(({ labels, annotations }) => (labels.device === 'd150' ? [annotations.reason] : []));
  expect(reasons.slice(0, 3)).toEqual([undefined, 'recovered', 'recovered']);
});
