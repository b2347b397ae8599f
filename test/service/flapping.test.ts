import { expect, it } from 'vitest';
import { FlappingAlarm } from '../../src/service/connections/flapping.js';
import { Rig } from './state/rig.js';

it('a link that is lost every few seconds is one incident, and one that is lost hourly is none', async () => {
  const rig = await new Rig().start();
  const alarm = new FlappingAlarm(rig.core.engine, 0);
  const link = { name: 'broker', isUp: true, outages: 0 };
  const run = async (count, intervalMs, lossEvery) => {
    for (let step = 1; step <= count; step++) {
      if (step % lossEvery === 0) link.outages++;
      alarm.tick([link], rig.now());
      await rig.run(1, undefined, intervalMs);
    }
  };
  await run(180, 600_000, 6);
  expect(rig.story).toEqual([]);
  await run(200, 5000, 3);
  expect(rig.story).toEqual(['raised gateway']);
  await run(7, 60_000, Number.POSITIVE_INFINITY);
  expect(rig.story).toEqual(['raised gateway', 'cleared gateway']);
});
