import { parse } from 'yaml';
import type { Config, Override } from '../config/load.js';
import { configSchema } from '../config/schema.js';
import { InputError } from '../core/errors.js';
import { didYouMean, printable } from '../core/text.js';
import type { Status } from '../service/control/requests.js';
import { problemsOf } from '../service/extensions/http/gateway-view.js';
import { askService } from './ask-service.js';
import { parseCall } from './command.js';
import { defaultsUnder, type OptionalFile, optionalFile, withOwnNames } from './hosted.js';
import { serve } from './run.js';
import { configFromFlags } from './service-flags.js';

const DEFAULT_FILE = '/etc/driftgate/config.yaml';
const VARIABLE_BY_FLAG = {
  '-c': 'DRIFTGATE_CONFIG',
  '--mqtt': 'DRIFTGATE_MQTT',
  '--topic': 'DRIFTGATE_TOPIC',
  '--serial': 'DRIFTGATE_SERIAL',
  '--baud': 'DRIFTGATE_BAUD',
  '--http': 'DRIFTGATE_HTTP',
};
const OTHER_VARIABLES = [
  'DRIFTGATE_MQTT_USERNAME',
  'DRIFTGATE_MQTT_PASSWORD',
  'DRIFTGATE_HTTP_TOKEN',
  'DRIFTGATE_DEBUG',
];

const SYNTAX = {
  usage: 'container [options]',
  description: `Like run, with its settings from the environment. They replace what ${DEFAULT_FILE} says, if that exists.
  DRIFTGATE_MQTT, DRIFTGATE_PAGE_URL, ...            Any key of the config. A list or a map is written as YAML.
  DRIFTGATE_MQTT_USERNAME, DRIFTGATE_MQTT_PASSWORD   The login for DRIFTGATE_MQTT.
  DRIFTGATE_TOPIC, DRIFTGATE_SERIAL, DRIFTGATE_BAUD  As the flags of run, with commas between several.
  DRIFTGATE_HTTP_TOKEN                               Serves the page on 0.0.0.0:8484, with this password.
  DRIFTGATE_CONFIG                                   Another config file.`,
  flags: {
    health: { help: 'Ask the running service instead. Exits with 1 if a link, the disk or an output is failing.' },
  },
} as const;

/** `pageUrl` is DRIFTGATE_PAGE_URL. */
function variableOf(key: string): string {
  return `DRIFTGATE_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

function isYaml(text: string): boolean {
  return /^(?:\{|\[(?![\da-f:.]+\]:)|(?:true|false|-?\d+(?:\.\d+)?)$)/i.test(text);
}

function valueIn(variable: string): unknown {
  const text = process.env[variable]?.trim() || undefined;
  try {
    return text && isYaml(text) ? parse(text, { logLevel: 'error' }) : text;
  } catch {
    // The parser's own words would quote a secret.
    throw new InputError(`${variable}: expected YAML, such as [{type: mqtt}, {type: stdout}]`);
  }
}

function listIn(variable: string): string[] | undefined {
  const items = process.env[variable]?.split(',').map((item) => item.trim());
  return items?.some(Boolean) ? items.filter(Boolean) : undefined;
}

/** One that the config names is a secret. Any other has been misspelt. */
function warnOfUnknownVariables({ keys }: OptionalFile): void {
  const known = [
    ...Object.keys(configSchema.shape).map(variableOf),
    ...Object.values(VARIABLE_BY_FLAG),
    ...OTHER_VARIABLES,
  ];
  const written = JSON.stringify([keys, known.map((variable) => process.env[variable])]);
  for (const name of Object.keys(process.env)) {
    if (!name.startsWith('DRIFTGATE_') || known.includes(name) || written.includes(name)) continue;
    process.stderr.write(`driftgate: ${printable(name)} is not used${didYouMean(name, known)}\n`);
  }
}

function httpOverrides({ keys }: OptionalFile): Override[] {
  const token = process.env.DRIFTGATE_HTTP_TOKEN;
  const given = valueIn('DRIFTGATE_HTTP') ?? keys.http ?? '0.0.0.0:8484';
  const value = { ...(typeof given === 'object' ? given : { listen: given || 'off' }), token };
  return token ? [{ path: ['http'], value, flag: 'DRIFTGATE_HTTP or DRIFTGATE_HTTP_TOKEN' }] : [];
}

function configOfEnvironment(): Config {
  const named = process.env.DRIFTGATE_CONFIG || undefined;
  const file = optionalFile(named ?? DEFAULT_FILE);
  warnOfUnknownVariables(file);
  const mqtt = valueIn('DRIFTGATE_MQTT');
  const settings = Object.keys(configSchema.shape)
    .map((key) => ({ path: [key], value: valueIn(variableOf(key)), flag: variableOf(key) }))
    .filter(({ path: [key], value }) => value !== undefined && (key !== 'mqtt' || typeof mqtt !== 'string'));
  const isShard = Boolean(file.keys.shard ?? valueIn('DRIFTGATE_SHARD'));
  // The host name of a container changes whenever it is made anew.
  const defaults = defaultsUnder(file, { gateway: isShard ? undefined : 'driftgate' }, 'the container');
  const flags = {
    config: named ?? file.path,
    mqtt: typeof mqtt === 'string' ? mqtt : undefined,
    topic: listIn('DRIFTGATE_TOPIC'),
    serial: listIn('DRIFTGATE_SERIAL'),
    baud: process.env.DRIFTGATE_BAUD || undefined,
  };
  return withOwnNames(VARIABLE_BY_FLAG, () =>
    configFromFlags(flags, [...defaults, ...settings, ...httpOverrides(file)]),
  );
}

async function checkHealth(): Promise<void> {
  const where = {
    state: process.env.DRIFTGATE_STATE || undefined,
    config: optionalFile(process.env.DRIFTGATE_CONFIG || DEFAULT_FILE).path,
  };
  // No device has an empty name, so none is described.
  const problems = problemsOf((await askService<Status>(where, { request: 'status', devices: '' })).health);
  if (problems.length > 0) throw new Error(problems.join('\n'));
  process.stdout.write('healthy\n');
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (call) await (call.flags.health ? checkHealth() : serve(configOfEnvironment));
}
