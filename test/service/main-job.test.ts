import { expect, it } from 'vitest';
import { alertsByRoute } from '../../scripts/acceptance/main-job.js';
import { Random } from '../../src/algorithms/common/random.js';
import { cliPath } from '../support/cli.js';
import { lacks, temporaryFolder } from '../support/tools.js';

it.skipIf(lacks('mosquitto', 'mosquitto_sub', 'socat'))('MQTT, serial and replay give the same alerts', async () => {
  const random = new Random(1);
  const rows = Array.from({ length: 400 }, (_, row) => ({
    time: new Date(Date.UTC(2024, 2, 1) + row * 1000).toISOString(),
    temp: 60 + 0.3 * random.normal() + (row >= 200 && row < 260 ? 10 : 0),
    flow: 32 + 0.2 * random.normal(),
  }));
  const { replay, mqtt, serial } = await alertsByRoute([process.execPath, cliPath()], temporaryFolder(), rows);
  expect(replay[0]).toMatchObject({ event: 'raised', signals: ['temp'] });
  expect(mqtt).toEqual(replay);
  expect(serial).toEqual(replay);
});
