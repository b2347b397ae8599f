import { readFileSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import { type Config, loadConfig, type Override } from '../config/load.js';
import { fileErrorText, InputError, messageOf } from '../core/errors.js';
import { connectionFailure } from '../links/connection-failure.js';
import { fieldsOf } from '../outputs/http/endpoint.js';
import { type FlagValues, parseCall } from './command.js';
import { defaultsUnder, optionalFile } from './hosted.js';
import { serve } from './run.js';

const ANSWER_TIMEOUT_MS = 10_000;
const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [500, 10_000];

const DEFAULTS = {
  data: '/data',
  config: '/config/driftgate.yaml',
  supervisor: 'http://supervisor',
  ingress: '172.30.32.2',
  listen: '0.0.0.0:8099',
};

const SYNTAX = {
  usage: 'add-on [options]',
  description: `Like run, as a Home Assistant add-on: with the options of its form, the broker's login from the Supervisor,
discovery on, and the page behind ingress. The Supervisor provides SUPERVISOR_TOKEN.`,
  flags: {
    data: { value: 'DIR', help: `Holds options.json, and the state. Default: ${DEFAULTS.data}.` },
    config: { short: 'c', value: 'FILE', help: `Further settings, if it exists. Default: ${DEFAULTS.config}.` },
    supervisor: { value: 'URL', help: `The Supervisor's API. Default: ${DEFAULTS.supervisor}.` },
    ingress: { value: 'IP', help: `The proxy that alone may see the page. Default: ${DEFAULTS.ingress}.` },
    listen: { value: 'HOST:PORT', help: `Where the page is served. Default: ${DEFAULTS.listen}.` },
  },
} as const;

type Places = Required<FlagValues<typeof SYNTAX.flags>>;

/** A field that was emptied may stay in the options. */
const field = z
  .string()
  .optional()
  .transform((given) => given || undefined);

/** As in device/home-assistant/add-on/config.yaml. */
export const formSchema = z.object({
  topics: z.array(z.string()).default([]),
  sensitivity: field,
  serial_port: field,
  baud: z.int().optional(),
  mqtt_url: field,
  mqtt_username: field,
  mqtt_password: field,
});
type Form = z.output<typeof formSchema>;

const serviceSchema = z.object({
  host: z.string(),
  port: z.int(),
  ssl: z.boolean().optional(),
  username: field,
  password: field,
});

interface Broker {
  readonly url: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
}

function readForm(folder: string): Form {
  const path = join(folder, 'options.json');
  try {
    return formSchema.parse(JSON.parse(readFileSync(path, 'utf8').replace(/^\ufeff/, '')));
  } catch (error) {
    // A parser's own words might quote the password.
    const cause =
      error instanceof z.ZodError ? `${error.issues[0].path.join('.') || 'it'} is of the wrong type` : undefined;
    throw new InputError(
      `cannot read ${path}: ${cause ?? (error instanceof SyntaxError ? 'it is not JSON' : fileErrorText(error))}`,
    );
  }
}

async function askForBroker(supervisor: string, token: string): Promise<Broker> {
  const options = {
    headers: { Authorization: `Bearer ${token}` },
    agent: false,
    signal: AbortSignal.timeout(ANSWER_TIMEOUT_MS),
  };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    get(new URL('/services/mqtt', supervisor), options, resolve).on('error', (error) =>
      reject(new Error(`the Supervisor cannot be reached: ${connectionFailure(error, 'it')}`)),
    );
  });
  const { data } = serviceSchema.safeParse(fieldsOf(await text(response)).data);
  if (response.statusCode === 400) {
    throw new Error("start the Mosquitto broker add-on, or name another broker in this add-on's configuration");
  }
  if (!data) throw new Error(`the Supervisor answered ${response.statusCode}, and named none`);
  const { host, port, ssl, username, password } = data;
  return { url: `${ssl ? 'mqtts' : 'mqtt'}://${host.includes(':') ? `[${host}]` : host}:${port}`, username, password };
}

/** At boot, the broker's add-on may not have registered yet. */
async function waitForBroker(supervisor: string): Promise<Broker> {
  const token = process.env.SUPERVISOR_TOKEN;
  if (!token) throw new InputError('SUPERVISOR_TOKEN is not set; outside Home Assistant, use `driftgate run`');
  if (!URL.canParse(supervisor)) throw new InputError(`--supervisor: expected a URL such as ${DEFAULTS.supervisor}`);
  let said: string | undefined;
  for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(LONGEST_WAIT_MS, 2 * waitMs)) {
    try {
      return await askForBroker(supervisor, token);
    } catch (error) {
      if (messageOf(error) !== said) process.stderr.write(`waiting for an MQTT broker: ${messageOf(error)}\n`);
      said = messageOf(error);
      await sleep(waitMs);
    }
  }
}

function configOf(places: Places, form: Form, broker: Broker | undefined): Config {
  const file = optionalFile(places.config);
  const { topics, serial_port: path, baud } = form;
  const overrides: Override[] = [
    ...defaultsUnder(file, { gateway: 'home-assistant', homeAssistant: true }, 'the add-on'),
    { path: ['state'], value: resolve(places.data, 'state'), flag: '--data' },
    { path: ['http'], value: { listen: places.listen, ingress: places.ingress }, flag: '--listen or --ingress' },
    { path: ['mqtt'], value: broker, flag: form.mqtt_url ? 'the option mqtt_url' : "the Supervisor's broker" },
    { path: ['sensitivity'], value: form.sensitivity, flag: 'the option sensitivity' },
  ];
  if (topics.length > 0 || path) {
    // The file's inputs stay, but for those that the form replaces.
    const written = Array.isArray(file.keys.inputs) ? file.keys.inputs : [{ type: 'mqtt' }];
    const inputs = written.filter((input) => topics.length === 0 || input?.type !== 'mqtt' || input.broker);
    overrides.push({ path: ['inputs'], value: inputs, flag: `${places.config}: inputs` });
    const added = [
      ...(topics.length > 0 ? [{ value: { type: 'mqtt', topics }, flag: 'the option topics' }] : []),
      ...(path ? [{ value: { type: 'serial', path, baud }, flag: 'the option serial_port' }] : []),
    ];
    overrides.push(...added.map((input, index) => ({ ...input, path: ['inputs', inputs.length + index] })));
  }
  return loadConfig(file.path, { connects: true, overrides: overrides.filter(({ value }) => value !== undefined) });
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const places = { ...DEFAULTS, ...call.flags };
  const form = readForm(places.data);
  const { mqtt_url: url, mqtt_username: username, mqtt_password: password } = form;
  let broker = url === undefined ? undefined : { url, username, password };
  if (!optionalFile(places.config).keys.mqtt) broker ??= await waitForBroker(places.supervisor);
  await serve(() => configOf(places, form, broker));
}
