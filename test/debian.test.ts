import { expect, test } from 'vitest';
import { maintainer } from '../scripts/build/debian.js';

test.each([
  [{}, 'The driftgate authors <driftgate@example.invalid>'],
  [{ DEBEMAIL: 'ann@example.org' }, 'The driftgate authors <ann@example.org>'],
  [{ DEBEMAIL: 'Ann Lee <ann@example.org>' }, 'Ann Lee <ann@example.org>'],
  [{ DEBEMAIL: 'Ann <ann@example.org>', DEBFULLNAME: 'Ann Lee' }, 'Ann Lee <ann@example.org>'],
])('the maintainer for %j is %s', (environment, field) => {
  expect(maintainer(environment)).toBe(field);
});

test.each([{ DEBEMAIL: 'ann' }, { DEBFULLNAME: 'Ann\nDepends: more' }])('%j is no maintainer', (environment) => {
  expect(() => maintainer(environment)).toThrow(/not a name and an address/);
});
