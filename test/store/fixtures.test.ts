import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { VERSION } from '../../src/core/version.js';
import { Rig } from '../service/state/rig.js';

const FIXTURES = fileURLToPath(new URL('fixtures', import.meta.url));

// If a detector's state has changed since a release, users would lose what it has learned. Before a release, run
// scripts/make-state-fixture.ts again.
test.each(readdirSync(FIXTURES))('%s opens whole', async (folder) => {
  const expected = JSON.parse(readFileSync(join(FIXTURES, folder, 'expected.json'), 'utf8'));
  const rig = new Rig();
  rig.timeMs = expected.timeMs;
  for (const name of readdirSync(join(FIXTURES, folder)))
    rig.disk.put(name, readFileSync(join(FIXTURES, folder, name)));
  const { engine, clientId } = (await rig.start()).core;
  expect(rig.warnings).toEqual([]);
  expect({
    timeMs: rig.timeMs,
    clientId,
    readings: Object.fromEntries(
      engine.deviceNames().map((device) => [device, engine.inspect(device)?.signals[0].readings]),
    ),
    muted: engine.deviceNames().filter((device) => engine.summarise(device)?.state === 'muted'),
    openIncidents: engine.openIncidents().map(({ id }) => id),
    waiting: rig.sent,
  }).toEqual(expected);
  expect(Math.min(expected.waiting.length, expected.openIncidents.length)).toBeGreaterThan(0);
});

test('this release has a fixture', () => {
  expect(readdirSync(FIXTURES)).toContain(`state-${VERSION}`);
});
