import { expect, it } from 'vitest';
import { runOverload } from '../../scripts/acceptance/overload.js';
import { cliPath } from '../support/cli.js';
import { lacks, temporaryFolder } from '../support/tools.js';

it.skipIf(lacks('mosquitto'))("a flood is shed and counted, and a quiet device's fault is still reported", async () => {
  const options = { cli: cliPath(), folder: temporaryFolder(), seconds: 1, names: 3000, calibration: 300 };
  const { figures, checks } = await runOverload(options);
  expect(figures.shed).toBeGreaterThan(0);
  expect(Object.keys(checks).filter((name) => !checks[name])).toEqual([]);
});
