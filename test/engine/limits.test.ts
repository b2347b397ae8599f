import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Limits } from '../../src/engine/judge/limits.js';
import { TUNING } from '../../src/engine/judge/tuning.js';
import { Rig } from './rig.js';

const CHANNELS = [{ name: 'x', kind: 'spike', judgement: 'both' }];

/** The rule as the manual gives it, on whole blocks in double precision. */
function usualHigh(blocks, count) {
  const quartiles = (peaks) =>
    [0.25, 0.75].map((share) => peaks.toSorted((a, b) => a - b)[Math.round(share * (peaks.length - 1))]);
  const highs = blocks.slice(-16).map((block) => Math.max(...block));
  const [[lower, upper], [, upperOfLows]] = [highs, blocks.slice(-16).map((block) => -Math.min(...block))].map(
    quartiles,
  );
  const youth = 1 + Math.sqrt(TUNING.youthReadings / count);
  const fence = upper + youth * (TUNING.fenceSpans * (upper + upperOfLows) + TUNING.fenceScatters * (upper - lower));
  return Math.max(...highs.filter((peak) => peak <= fence));
}

test('the usual level is the highest peak of the last 16 blocks that does not stand out, at any offset', () => {
  const value = fc.oneof(
    { weight: 30, arbitrary: fc.integer({ min: -100, max: 100 }) },
    { weight: 1, arbitrary: fc.constant(1e5) },
  );
  const blocksOf = fc.array(fc.array(value, { minLength: 1, maxLength: 6 }), {
    minLength: 4,
    maxLength: 40,
    size: 'max',
  });
  fc.assert(
    fc.property(blocksOf, fc.constantFrom(0, 1e9), (blocks, offset) => {
      const limits = new Limits(CHANNELS, 0);
      for (const block of blocks) {
        for (const each of block) limits.note(0, offset + each);
        limits.endBlock(0);
      }
      expect(limits.usual(0, 1) - offset).toBeCloseTo(usualHigh(blocks, blocks.flat().length), 0);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a peak that raised an alert is usual only when a quarter of the blocks have one', () => {
  const usualAfter = (alerted) => {
    const limits = new Limits(CHANNELS, 0);
    for (let block = 0; block < 16; block++) {
      for (const value of [-1, 1]) limits.note(0, value);
      if (block % 3 === 0 && block / 3 < alerted) {
        limits.note(0, 2);
        limits.noteAlert(0, 1);
      }
      limits.endBlock(0);
    }
    return Math.round(limits.usual(0, 1));
  };
  expect([1, 4, 5].map(usualAfter)).toEqual([1, 1, 2]);
});

test('young white noise is not called erratic', () => {
  const seeds = Array.from({ length: 200 }, (_, index) => index + 1);
  expect(seeds.flatMap((seed) => new Rig({}, { seed }).feed(300).alerts)).toEqual([]);
});
