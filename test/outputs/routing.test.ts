import { expect, it } from 'vitest';
import { outputSchema } from '../../src/config/schema.js';
import { withRouting } from '../../src/outputs/routing.js';

const EVENTS = [
  { device: 'plant/pump', severity: 'warning', kind: 'noise' },
  { device: 'plant/test/rig', severity: 'critical', kind: 'spike' },
  { device: 'home/freezer', severity: 'info', kind: 'new-mode' },
  { device: 'gateway', severity: 'warning', kind: 'gateway' },
];

it.each([
  [{}, ['noise', 'spike', 'new-mode', 'gateway']],
  [{ minSeverity: 'critical' }, ['spike']],
  [{ devices: ['plant/#'] }, ['noise', 'spike', 'gateway']],
  [{ devices: ['plant/#'], exceptDevices: ['*/test/*'] }, ['noise', 'gateway']],
])('an output with %j gets %j', async (options, kinds) => {
  const sent = [];
  const inner = { send: async ({ kind }) => void sent.push(kind), close: async () => {} };
  const output = withRouting(inner, outputSchema.parse({ type: 'stdout', ...options }));
  for (const event of EVENTS) await output.send(event, '');
  expect(sent).toEqual(kinds);
});
