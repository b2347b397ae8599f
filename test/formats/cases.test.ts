import { expect, test } from 'vitest';
import { FORMATS } from '../../src/formats/registry.js';
import { CASES, linesOf, play } from './transcript.js';

test.each(CASES.map((given) => [given.name, given]))('%s', (_, given) => {
  const { transcript, formats } = play(given);
  expect(transcript).toEqual(linesOf(given.mqtt ?? given.serial));
  if (given.format) expect(formats).toEqual([given.format]);
});

test('every format has a case in which it is recognised unnamed', () => {
  const covered = CASES.filter((given) => !given.options?.format).map((given) => given.format);
  expect(FORMATS.map((format) => format.name).filter((name) => !covered.includes(name))).toEqual([]);
});
