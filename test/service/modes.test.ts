import { describe, expect, it } from 'vitest';
import { machine } from '../detectors/clusters/support.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startService, timed } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks } from '../support/tools.js';

const TOPIC = 'driftgate/gw/modes/plant/mixer';

describe.skipIf(lacks('mosquitto'))('operating modes in the service', () => {
  it('are retained, named on a reload, and keep their ids over a restart', async () => {
    const broker = await (await mosquitto()).start();
    const peer = await client(broker.url, ['driftgate/#']);
    const config = { mqtt: broker.url };
    let service = await startService(config);
    await service.connected();
    const plant = machine(1);
    let [sent, reading] = [0, 0];
    const stay = async (mode, readings = 120) => {
      const messages = [...plant.stay(mode, readings)].map(([current, heat, speed]) => ({ current, heat, speed }));
      await Promise.all(messages.map((message) => peer.publish('plant/mixer', timed(message, reading++))));
      sent += readings;
      await service.hasRead(sent);
    };
    const published = (id, name?) =>
      until(() => {
        const latest = JSON.parse(peer.textsOn(TOPIC).at(-1) || '{}');
        return latest.mode === id && latest.name === name;
      }, `mode ${id} ${name}`);

    for (let visit = 0; visit < 11; visit++) await stay(visit % 4);
    // Or an earlier visit to the fourth mode could be taken for the last.
    await published(3);
    await stay(3);
    await published(4);
    const latecomer = await client(broker.url, [TOPIC]);
    await until(() => latecomer.heard.length > 0);
    expect(latecomer.heard[0].retained).toBe(true);
    expect(JSON.parse(latecomer.heard[0].text)).toMatchObject({ schema: 1, device: 'plant/mixer', mode: 4 });

    const named = { ...config, detectors: { clusters: { names: { 2: 'mixing', 4: 'emptying' } } } };
    service.reload(named);
    await published(4, 'emptying');

    expect(await service.stop()).toBe(0);
    service = await startService(named, { folder: service.folder });
    await service.connected();
    sent = 0;
    await stay(1);
    await published(2, 'mixing');
    await stay(4, 60);
    await published(5);
    const news = () => service.events().filter(({ kind }) => kind === 'new-mode');
    await until(() => news().length > 0);
    expect(news()[0].summary).toContain('nearest to mode 2 (mixing), but speed is');
    const { stdout } = await runCli(['analyze', 'modes', '--live', 'plant/mixer', '--state', service.state]);
    expect(stdout).toMatch(/plant\/mixer: 5 modes\n.*Mode 2 \(mixing\): \d\d\.\d% of the time/s);
    const refused = await runCli([
      'analyze',
      'modes',
      '--live',
      'plant/mixer',
      '--modes',
      '3',
      '--state',
      service.state,
    ]);
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('work only on a file') });

    service.reload({ ...config, detectors: { clusters: false } });
    await until(() => peer.textsOn(TOPIC).at(-1) === '', 'the retained mode to be removed');
  });
});
