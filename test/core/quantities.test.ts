import { expect, test } from 'vitest';
import { durationSchema, sizeSchema } from '../../src/core/quantities.js';

test.each([
  ['250ms', 250],
  ['90s', 90_000],
  [90, 90_000],
  ['5m', 300_000],
  [' 5 MIN ', 300_000],
  ['1.5h', 5_400_000],
  ['1d', 86_400_000],
  ['2w', 1_209_600_000],
])('the duration %j is %i ms', (given, ms) => {
  expect(durationSchema.parse(given)).toBe(ms);
});

test.each([
  [100, 100],
  ['100B', 100],
  ['512KB', 524_288],
  ['1.5 k', 1536],
  ['64M', 67_108_864],
  ['1GiB', 1_073_741_824],
])('the size %j is %i bytes', (given, bytes) => {
  expect(sizeSchema.parse(given)).toBe(bytes);
});

test.each(['', '-5', -5, '1,5', '5 parsecs', '1h30m', true, null])('%j is refused with an example', (given) => {
  expect(durationSchema.safeParse(given).error?.issues[0].message).toContain('a duration such as 30s');
  expect(sizeSchema.safeParse(given).error?.issues[0].message).toContain('a size such as 512KB');
});
