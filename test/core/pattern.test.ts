import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matchesPattern } from '../../src/core/pattern.js';

test.each([
  ['plant/pump*', 'plant/pump1', true],
  ['*.setpoint', 'zone/1.setpoint', true],
  ['*.setpoint', 'zone_setpoint', false],
  ['plant/+/temp', 'plant/pump/temp', true],
  ['plant/+/temp', 'plant/a/b/temp', false],
  ['plant/+', 'plant', false],
  ['plant/#', 'plant', true],
  ['plant/#', 'plant/a/b', true],
  ['plant/#', 'plantation', false],
  ['#', 'a/b', true],
  ['a+', 'ab', false],
  ['pump#', 'pump1', false],
  ['Pump', 'pump', false],
  ['caf\u00e9*', 'cafe\u0301/door', true],
])('%s against %s: %s', (pattern, name, matches) => {
  expect(matchesPattern(pattern, name)).toBe(matches);
});

test('it agrees with a regular expression', () => {
  const pathOf = (...segments) => fc.array(fc.constantFrom(...segments), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(
      pathOf('a', 'ab', '', '+', '*', 'a*', '*b'),
      fc.boolean(),
      pathOf('a', 'b', 'ab', ''),
      (pattern, hasRest, name) => {
        const source = pattern.map((segment) => (segment === '+' ? '[^/]*' : segment.replace('*', '.*'))).join('/');
        const expected = new RegExp(`^${source}${hasRest ? '(/.*)?' : ''}$`).test(name.join('/'));
        expect(matchesPattern(pattern.join('/') + (hasRest ? '/#' : ''), name.join('/'))).toBe(expected);
      },
    ),
    { seed: 1, numRuns: 2000 },
  );
});

test('a pattern that backtracking would never get through is answered', () => {
  expect(matchesPattern(`${'*a'.repeat(100)}b`, 'a'.repeat(256))).toBe(false);
});
