// Writes the state folder that every later release must open whole: npx tsx scripts/make-state-fixture.ts
// Run it once for each release that changes a stored format or a detector's state, and keep the older folders.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { VERSION } from '../src/core/version.js';
import { Rig } from '../test/service/state/rig.js';
import { ROOT } from './build/bundle.js';

const rig = await new Rig().start();
const plant = (temp: number) => () => {
  const load = Math.sin(rig.timeMs / 600_000);
  const noisy = (value: number) => Number((value + 0.05 * rig.random.normal()).toFixed(3));
  const energy = (rig.timeMs % 1e10) / 1e6;
  return {
    freezer: { temp: noisy(temp) },
    pump: { flow: noisy(load), current: noisy(2 * load), running: Number(load > 0), energy, wind_direction: noisy(90) },
  };
};
await rig.run(700, plant(-20), 60_000);
await rig.core.command({ command: 'mute', device: 'pump', for: '1d' });
await rig.core.close();
// A checkpoint of one young device, and records appended since the journal was rewritten.
await rig.start();
rig.isOutputUp = false;
await rig.run(8, () => ({ ...plant(5)(), young: { value: 1 } }), 60_000);

const folder = join(ROOT, 'test/store/fixtures', `state-${VERSION}`);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
for (const name of rig.disk.names) writeFileSync(join(folder, name), rig.disk.bytesOf(name));

// From the core that wrote the files, so that the test does not compare the reader with itself.
const { engine, clientId } = rig.core;
rig.isOutputUp = true;
rig.sent.length = 0;
rig.core.retryNow();
await rig.run(1);
const expected = {
  timeMs: rig.timeMs,
  clientId,
  // Of each device's first signal, as last checkpointed.
  readings: { freezer: 700, pump: 700, young: 8 },
  muted: ['pump'],
  openIncidents: engine.openIncidents().map(({ id }) => id),
  waiting: rig.sent,
};
writeFileSync(join(folder, 'expected.json'), `${JSON.stringify(expected, null, 2)}\n`);
console.log(`${folder}: ${rig.disk.names.join(' ')}`);
