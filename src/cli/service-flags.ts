import { resolve } from 'node:path';
import { type Config, loadConfig, type Override } from '../config/load.js';
import { InputError } from '../core/errors.js';
import type { FlagValues } from './command.js';

/** How `run` and `record` are told where the readings come from. */
export const FEED_FLAGS = {
  config: { short: 'c', value: 'FILE', help: 'A YAML config. The options below replace what it says.' },
  mqtt: { value: 'URL', help: 'The broker: mqtt://HOST[:PORT], mqtts:// for TLS, or ws:// or wss://.' },
  topic: { value: 'FILTER', repeatable: true, help: 'Topics to read. Default: #.' },
  serial: { value: 'PATH', repeatable: true, help: 'A serial port to read.' },
  baud: { value: 'N', help: 'The speed of the --serial ports. Default: 9600.' },
} as const;

export const LOGIN_HELP =
  'With --mqtt, the login is taken from the URL or from DRIFTGATE_MQTT_USERNAME and DRIFTGATE_MQTT_PASSWORD.';

type FeedFlags = FlagValues<typeof FEED_FLAGS>;

export function brokerOverrides(url: string): Override[] {
  const overrides: Override[] = [{ path: ['mqtt', 'url'], value: url, flag: '--mqtt' }];
  for (const key of ['username', 'password']) {
    const flag = `DRIFTGATE_MQTT_${key.toUpperCase()}`;
    if (process.env[flag]) overrides.push({ path: ['mqtt', key], value: process.env[flag], flag });
  }
  return overrides;
}

function inputOverrides({ mqtt, topic, serial = [], baud }: FeedFlags): Override[] {
  if (baud !== undefined && serial.length === 0) throw new InputError('--baud needs --serial');
  if (!topic && serial.length === 0) return [];
  const overrides: Override[] = [{ path: ['inputs'], value: [], flag: '--serial' }];
  for (const [index, path] of serial.entries()) {
    overrides.push({ path: ['inputs', index], value: { type: 'serial', path: resolve(path) }, flag: '--serial' });
    if (baud !== undefined) overrides.push({ path: ['inputs', index, 'baud'], value: Number(baud), flag: '--baud' });
  }
  if (topic || mqtt !== undefined) {
    overrides.push({ path: ['inputs', serial.length], value: { type: 'mqtt', topics: topic }, flag: '--topic' });
  }
  return overrides;
}

/** The config that the flags and the file that they name add up to. Throws InputError. */
export function configFromFlags(flags: FeedFlags, more: readonly Override[] = []): Config {
  if (flags.topic && flags.mqtt === undefined && !flags.config) throw new InputError('--topic needs --mqtt');
  const overrides = [
    ...(flags.mqtt === undefined ? [] : brokerOverrides(flags.mqtt)),
    ...inputOverrides(flags),
    ...more,
  ];
  const config = loadConfig(flags.config, { connects: true, overrides });
  if (config.inputs.length > 0) return config;
  const advice = flags.config ? `set mqtt or inputs in ${flags.config}` : 'give --mqtt URL, --serial PATH or -c FILE';
  throw new InputError(`there is nothing to read: ${advice}`);
}

export const MODEL_FLAG = {
  value: 'FILE',
  help: 'Watch every signal with this ONNX model (the surprisal detector).',
} as const;

export function modelOverrides(path: string | undefined): Override[] {
  return path === undefined
    ? []
    : [{ path: ['detectors', 'surprisal', 'model'], value: resolve(path), flag: '--model' }];
}

export function httpOverride(listen: string): Override {
  const token = process.env.DRIFTGATE_HTTP_TOKEN;
  return { path: ['http'], value: token ? { listen, token } : listen, flag: '--http' };
}
