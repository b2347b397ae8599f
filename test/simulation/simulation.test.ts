import { expect, test } from 'vitest';
import { bundleSimulation, huntFor, PLANTED_BUGS, sourceWith } from './planted-bugs.js';

const simulate = await bundleSimulation();

test('the guarantees hold for a quick batch of seeds, which meets every kind of trouble', async () => {
  const met = new Set<string>();
  for (let seed = 1; seed <= 12; seed++) {
    for (const [what, times] of Object.entries(await simulate({ seed, days: 1 }))) if (times > 0) met.add(what);
  }
  const kinds = ['powerCuts', 'kills', 'crashesWhileStarting', 'stop', 'disk', 'damage', 'network', 'link', 'clock'];
  expect([...met]).toEqual(
    expect.arrayContaining([
      ...kinds,
      'command',
      'squeeze',
      'refusal',
      'backlogs',
      'lostCheckpoints',
      'dropped',
      'events',
      'repeats',
    ]),
  );
});

test('they hold through two months', async () => {
  expect((await simulate({ seed: 21, days: 61 })).events).toBeGreaterThan(0);
});

test('a seed gives the same run again', async () => {
  const traces: string[][] = [[], []];
  for (const lines of traces) await simulate({ seed: 3, days: 1, trace: (line) => lines.push(line) });
  expect(traces[0].length).toBeGreaterThan(0);
  expect(traces[1]).toEqual(traces[0]);
});

test.each(['files are not synced', 'the ledger is not saved with its events', 'checkpoints are four hours apart'])(
  'it fails, and gives the seed, when %s',
  async (bug) => expect(await huntFor(bug, 100)).toMatch(/^seed \d+: /),
);

test('every planted bug still fits the code', () => {
  for (const bug of Object.keys(PLANTED_BUGS)) expect(() => sourceWith(bug)).not.toThrow();
});
