// The short forms of scripts/acceptance/endurance.ts.
import { describe, expect, test } from 'vitest';
import { cliPath } from '../support/cli.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { runKills } from './kills.js';
import { runSoak } from './soak.js';

describe.skipIf(lacks('mosquitto', 'socat'))('the real service', () => {
  test('loses no alert and always starts, through kills at random moments', async () => {
    const { problems, thaws } = await runKills({ cli: cliPath(), folder: temporaryFolder(), kills: 6 });
    expect(problems).toEqual([]);
    expect(thaws).toBeGreaterThan(0);
  });

  test('judges every reading of a short soak, and stops cleanly', async () => {
    const result = await runSoak({ cli: cliPath(), folder: temporaryFolder(), readings: 20_000, devices: 10 });
    expect(result).toMatchObject({ shed: 0, status: 0 });
    expect(result.readings).toBeGreaterThanOrEqual(20_000);
  });
});
