import { expect, test } from 'vitest';
import { tahu } from '../formats/transcript.js';
import { runCli } from '../support/cli.js';
import { client, mosquitto, startService } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks } from '../support/tools.js';

test.skipIf(lacks('mosquitto'))('on a real broker the sensors are found, and status shows each guess', async () => {
  const broker = await (await mosquitto()).start();
  const house = await client(broker.url, ['spBv1.0/+/NCMD/+']);
  const publishMetric = (type, metric) =>
    house.client.publishAsync(`spBv1.0/plant/${type}/edge`, Buffer.from(tahu.encodePayload({ metrics: [metric] })));
  await house.publish('attic/sensor/temperature/state', 71.5, true);
  const service = await startService({ mqtt: broker.url, inputs: [{ type: 'mqtt', rebirth: true }] });
  await service.status(({ health }) => health.engine.staleReadings === 1);

  await house.publish('tele/boiler/STATE', { UptimeSec: 5, Heap: 25 });
  await house.publish('zigbee2mqtt/bridge/info', { network: { channel: 11 } });
  await house.publish('tele/boiler/SENSOR', { ENERGY: { Total: 812.4 } });
  await house.publish('zigbee2mqtt/door', { contact: true, linkquality: 96 });
  await publishMetric('NDATA', { alias: 5, type: 'Float', value: 12.9 });
  await until(() => house.textsOn('spBv1.0/plant/NCMD/edge').some((text) => text.includes('Node Control/Rebirth')));
  await publishMetric('NBIRTH', { name: 'Heading', alias: 5, type: 'Float', value: 12.9 });

  const { devices } = await service.status(({ health }) => health.engine.devices >= 3);
  expect(devices.map(({ name }) => name).sort()).toEqual(['boiler', 'plant/edge', 'zigbee2mqtt/door']);
  const { stdout } = await runCli(['status', '--state', service.state]);
  expect(stdout).toMatch(/read as tasmota.*\n.*ENERGY\.Total .*counter \(as its format says\), watched as a rate/);
  expect(stdout).toMatch(/contact .*switch \(as its format says\), sent on change/);
  expect(stdout).toMatch(/Heading .*angle \(as its format says\)/);
});
