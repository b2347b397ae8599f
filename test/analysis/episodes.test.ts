import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { episodes } from '../../src/analysis/episodes.js';
import { neighboursOptions } from '../../src/detectors/neighbours/options.js';
import { analyze, tableOf } from './tables.js';

const random = new Random(1);
const rows = Array.from({ length: 3000 }, (_, step) => [Math.sin(step / 7) + 0.05 * random.normal()]);

test.each(['waveform', 'bits'])('gives options that the detector takes, for %s', async (features) => {
  const { json } = await analyze(episodes, [tableOf(rows)], { features, capacity: 600 });
  expect(json.episodes).toBe(600);
  expect(neighboursOptions.parse(json.neighbours)).toMatchObject({ features, capacity: 600 });
  expect(json.candidates[0].speedUp).toBeGreaterThan(1);
});

test('refuses too few episodes, and more than one signal', async () => {
  await expect(analyze(episodes, [tableOf(rows.slice(0, 100))])).rejects.toThrow(/has 39 episodes/);
  await expect(analyze(episodes, [tableOf([[1, 2]])])).rejects.toThrow(/choose one with --columns/);
});
