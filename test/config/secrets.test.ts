import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseEnvironment } from '../../src/config/environment.js';
import { loadConfig } from '../../src/config/load.js';
import { temporaryFolder } from '../support/tools.js';

function load(folder, text) {
  writeFileSync(join(folder, 'config.yaml'), text);
  return loadConfig(join(folder, 'config.yaml'), { connects: true });
}

test.each([
  ['A=plain', 'plain'],
  ['  A = two  words \t\r\n', 'two  words'],
  ['A=a#b;c"d" $e', 'a#b;c"d" $e'],
  ['A=a\\\\b\\ \\\nc\\ ', 'a\\b c '],
  ["A= 'a\\n\n\"b' ", 'a\\n\n"b'],
  ['A="a\\"\\$\\n\\\nb"', 'a"$\\nb'],
  ['A=1\nA=2\n#A=3\n ;A=4\nA', '2'],
  ['B="\nA=1\n"', undefined],
])('an environment file of %j gives %j, as systemd.exec(5) says', (text, value) => {
  expect(parseEnvironment(text).get('A')).toBe(value);
});

test('a secret is taken from the environment file beside the config, which is newer than the process', () => {
  const folder = temporaryFolder();
  const config = (name) => `mqtt: {url: a, username: u, password: {env: ${name}}}`;
  vi.stubEnv('IN_BOTH', 'old').stubEnv('IN_PROCESS', 'inherited');
  onTestFinished(() => void vi.unstubAllEnvs());
  writeFileSync(join(folder, 'environment'), '\ufeffIN_FILE="a b"\r\nIN_BOTH=new\r\n');
  const passwords = ['IN_FILE', 'IN_BOTH', 'IN_PROCESS'].map((name) => load(folder, config(name)).mqtt.password);
  expect(passwords.map((password) => password.reveal())).toEqual(['a b', 'new', 'inherited']);
  expect(() => load(folder, config('NOWHERE'))).toThrow(`NOWHERE is not set, here or in ${folder}/environment`);
});

test('no part of an unquoted secret is in an error, whatever marks it holds', () => {
  const folder = temporaryFolder();
  const marks = fc.array(fc.constantFrom(...',,,,:#{}[]"\'&*!|>%@`?-=', ', '), { minLength: 1, maxLength: 2 });
  const secret = fc
    .tuple(fc.constantFrom('', 'zqx'), marks, fc.constantFrom('', ',zqx'))
    .map(([head, middle, tail]) => `${head}${middle.join('')}zqx${tail}`);
  const places = fc.constantFrom(
    'mqtt: {url: a, username: u, password: SECRET}',
    'mqtt: {password: SECRET, url: a, username: u}',
    'mqtt: {url: mqtt://u:SECRET@a}',
    'mqtt:\n  url: a\n  username: u\n  password: SECRET',
    'http: {listen: "127.0.0.1:1", token: SECRET}',
  );
  fc.assert(
    fc.property(places, secret, (place, text) => {
      try {
        load(folder, place.split('SECRET').join(text));
      } catch (error) {
        expect(error.message.replaceAll(folder, '')).not.toContain('zqx');
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
