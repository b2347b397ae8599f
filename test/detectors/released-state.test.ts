import { readFileSync } from 'node:fs';
import { deserialize } from 'node:v8';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Engine } from '../../src/engine/engine.js';
import { LEARNED_READINGS, pump, RELEASED } from './released-state.js';

const fixture = () => deserialize(gunzipSync(readFileSync(new URL('fixtures/device-0.1.0.v8.gz', import.meta.url))));
const timeOf = (step) => Date.UTC(2026, 0, 1) + 1000 * step;

test.each([
  ['subspace', 0],
  ['subspace', 6000],
  ['correlation', 1500],
  ['clusters', 0],
])("%s opens the first release's state whole, is quiet for %i readings, and finds a fault", (name, quiet) => {
  const { saved, described } = fixture();
  const events = [];
  const engine = new Engine(
    { timeZone: 'UTC', detectors: RELEASED },
    { only: [name], onEvent: (event) => events.push(event) },
  );
  expect(engine.restoreDevice(saved, { timeMs: timeOf(LEARNED_READINGS), steadyMs: 0 })).toEqual([]);
  expect(engine.describe('machine', name)).toMatchObject(described[name]);
  const next = pump(2);
  const fault = name === 'clusters' ? (step) => ({ ...next(step), d: 30 }) : (step) => next(step, true);
  const faultStep = LEARNED_READINGS + quiet;
  for (let step = LEARNED_READINGS; step < faultStep + 150; step++)
    engine.ingest({ device: 'machine', timeMs: timeOf(step), values: step < faultStep ? next(step) : fault(step) });
  expect(events[0]).toMatchObject({
    event: 'raised',
    signals: expect.arrayContaining([name === 'clusters' ? 'd' : 'heat']),
  });
  expect(events[0].sample).toBeGreaterThanOrEqual(faultStep);
});
