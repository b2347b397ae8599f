import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { ROOT } from '../../scripts/build/bundle.js';
import { generatedFiles } from '../../scripts/config-reference.js';
import { configFromFlags } from '../../src/cli/service-flags.js';
import { loadConfig } from '../../src/config/load.js';
import { ownerOf } from '../../src/config/shard.js';
import { InputError } from '../../src/core/errors.js';
import { temporaryFolder } from '../support/tools.js';

afterEach(() => vi.unstubAllEnvs());

function saved(contents, folder = temporaryFolder()) {
  writeFileSync(join(folder, 'site.yaml'), contents);
  return join(folder, 'site.yaml');
}

function complaintsAbout(contents) {
  const path = saved(contents);
  try {
    loadConfig(path, { connects: true });
  } catch (error) {
    expect(error).toBeInstanceOf(InputError);
    return error.message.replaceAll(path, 'site.yaml');
  }
  throw new Error('the config was accepted');
}

describe('a config', () => {
  it('needs only a broker', () => {
    const config = loadConfig(saved('mqtt: mqtt://localhost'));
    expect(config).toMatchObject({
      gateway: hostname(),
      inputs: [{ type: 'mqtt', topics: ['#'] }],
      outputs: [{ type: 'mqtt' }, { type: 'stdout' }],
      http: { host: '127.0.0.1', port: 8484 },
      memory: 64 * 2 ** 20,
    });
  });

  it('gives the engine its own keys as they were written', () => {
    const config = loadConfig(saved('mqtt: mqtt://localhost\nminSilence: 10m\nrules:\n  # - device: a\n'));
    expect(config.engineSettings).toEqual({ minSilence: '10m' });
  });

  it('finds model files beside itself, and takes no other `model` for a file', () => {
    const file = saved(
      'detectors: { surprisal: { model: a.onnx }, classes: { model: b.json }, level: { model: normal-gamma } }',
    );
    expect(loadConfig(file).engineSettings.detectors).toEqual({
      surprisal: { model: join(file, '../a.onnx') },
      classes: { model: join(file, '../b.json') },
      level: { model: 'normal-gamma' },
    });
  });

  it('has every mistake reported at once, with its line and the nearest key', () => {
    const text = `gatway: north
memory: lots
inputs:
  - type: serial
    path: /dev/ttyUSB0
    buad: 9600
  - type: mqqt
  - type: mqtt
    topics: ['a/#/b']
rules:
  - device: freezer
    limit: {max: '-12,5'}
    detectors:
      forcast: true
`;
    expect(complaintsAbout(text).split('\n')).toEqual([
      '8 problems in site.yaml:',
      'site.yaml:1: gatway: unknown key; did you mean gateway?',
      'site.yaml:2: memory: expected a size such as 512KB or 64MB, not "lots"',
      'site.yaml:6: inputs[0].buad: unknown key; did you mean baud?',
      expect.stringMatching(/^site.yaml:7: inputs\[1\].type: expected one of mqtt, serial/),
      expect.stringMatching(/^site.yaml:8: inputs\[2\]: needs a broker/),
      expect.stringMatching(/^site.yaml:9: inputs\[2\].topics\[0\]: expected a topic filter/),
      'site.yaml:12: rules[0].limit.max: expected a number, not text; the decimal mark is a point',
      'site.yaml:14: rules[0].detectors.forcast: unknown key; did you mean forecast?',
    ]);
  });

  it.each([
    ['mqtt:\n\turl: mqtt://a', ':2: indent with spaces'],
    ['gateway: a\ngateway: b', ':2: this key is given twice'],
    ['gateway: “north”', ':1: use straight quotes'],
    ['rules:\n  - device: *pump', ':2: text that starts with * needs quotes'],
    ['mqtt: mqtt://a\ninputs:\n  - type: mqtt\n    topics:\n      - #', 'text that starts with # needs quotes'],
    ['- a\n- b', ':1: expected keys and values'],
    ['fleet: {}', ':1: fleet: needs a broker'],
    ['shard: 3/2', 'expected i/n'],
    ['http: 0.0.0.0:8484', 'needs a token'],
    ['mqtt: http://a', 'expected mqtt://'],
    ['mqtt: {url: mqtts://a, ca: none.pem}', 'none.pem: there is no such file'],
    ['mqtt: {url: mqtt://a, username: u, password: {env: DRIFTGATE_UNSET}}', 'DRIFTGATE_UNSET is not set'],
    ['outputs: [{type: stdout}, {type: stdout}]', 'another output is called stdout'],
    ['inputs: [{type: serial, path: tty}, {type: serial, path: ./tty}]', 'another input has this port'],
    ['rules: [{signal: t, limit: {mx: 3}}]', 'did you mean max?'],
    ['detectors: {forecast: {lags: many}}', 'detectors.forecast.lags: expected a number'],
  ])('explains %j', (text, complaint) => {
    expect(complaintsAbout(text)).toContain(complaint);
  });

  const text = 'gateway: Kühlhaus\nrules:\n  - signal: t\n    unit: °C\n';
  it.each(
    Object.entries({
      'a byte-order mark and CRLF': `\ufeff${text.replaceAll('\n', '\r\n')}`,
      'UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
      'UTF-16 big-endian': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
      'Windows-1252': Buffer.from(text, 'latin1'),
    }),
  )('may be saved with %s', (_name, bytes) => {
    expect(loadConfig(saved(bytes)).engineSettings).toEqual({
      gateway: 'Kühlhaus',
      rules: [{ signal: 't', unit: '°C' }],
    });
  });
});

describe('a secret', () => {
  it('comes from the environment, a file or the URL, and cannot be printed', () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'password'), '\ufeffhunter2\r\n');
    vi.stubEnv('BROKER_PASSWORD', 'hunter2');
    for (const login of ['{env: BROKER_PASSWORD}', '{file: password}', 'hunter2', undefined]) {
      const text = `mqtt: ${login ? `{url: a, username: u, password: ${login}}` : 'mqtt://u:hunter2@a'}`;
      const config = loadConfig(saved(text, folder), { connects: true });
      expect((config.mqtt.password ?? config.mqtt.url.password).reveal()).toBe('hunter2');
      expect(JSON.stringify(config) + inspect(config, { depth: null })).not.toContain('hunter2');
    }
  });

  it.each([
    'mqtt: mqtt://u:hunter2/x@a',
    'mqtt: {url: a, username: u, pasword: hunter2}',
    'mqtt: {url: a, username: u, password: [hunter2]}',
    'mqtt:\n  password: *hunter2',
    'mqtt:\n  password: !hunter2',
    'mqtt:\n  password: "\\hunter2"',
    'mqtt:\n  password: |hunter2',
    'mqtt:\n  password:hunter2\n  url: a',
    'mqtt: {url: a, username: u, password:hunter2}',
  ])('is not quoted in the complaint about %j', (text) => {
    expect(complaintsAbout(text)).not.toContain('unter2');
  });
});

describe('flags', () => {
  it('add up to a config', () => {
    expect(configFromFlags({ mqtt: 'localhost', serial: ['/dev/a'], baud: '115200' }).inputs).toMatchObject([
      { type: 'serial', path: '/dev/a', baud: 115200 },
      { type: 'mqtt', topics: ['#'] },
    ]);
  });

  it("replace the file's broker and keep its login", () => {
    const config = saved('mqtt: {url: a, username: u}');
    expect(configFromFlags({ config, mqtt: 'b:1884' }).mqtt).toMatchObject({ url: { port: 1884 }, username: 'u' });
  });

  it.each([
    [{}, 'there is nothing to read'],
    [{ serial: ['/dev/a'], baud: 'fast' }, '--baud: expected a number'],
    [{ mqtt: 'a', topic: ['a#'] }, '--topic: expected a topic filter'],
    [{ mqtt: 'http://a' }, '--mqtt: expected mqtt://'],
  ])('are named in the complaint about %j', (flags, complaint) => {
    expect(() => configFromFlags(flags)).toThrow(complaint);
  });
});

describe('shards', () => {
  const devices = Array.from({ length: 3000 }, (_, index) => `plant/pump${index}`);

  it('get even shares, and a further one only takes devices', () => {
    for (const shard of [1, 2, 3]) {
      expect(Math.abs(devices.filter((device) => ownerOf(device, 3) === shard).length - 1000)).toBeLessThan(100);
    }
    expect(devices.every((device) => [ownerOf(device, 3), 4].includes(ownerOf(device, 4)))).toBe(true);
  });

  it('are the same in every release', () => {
    expect(
      devices
        .slice(0, 12)
        .map((device) => ownerOf(device, 5))
        .join(''),
    ).toMatchInlineSnapshot(`"125143514411"`);
  });
});

describe('the shipped files', () => {
  it.each(readdirSync(join(ROOT, 'config'), { recursive: true }).filter((name) => String(name).endsWith('.yaml')))(
    'config/%s is valid',
    (name) => expect(() => loadConfig(join(ROOT, 'config', String(name)))).not.toThrow(),
  );

  it('the reference and the JSON Schema are current', () => {
    for (const [path, text] of Object.entries(generatedFiles())) {
      expect(readFileSync(path, 'utf8') === text, `${path} is stale: npx tsx scripts/config-reference.ts`).toBe(true);
    }
  });
});
