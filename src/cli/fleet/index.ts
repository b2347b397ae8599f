import { join, resolve } from 'node:path';
import { type Config, loadConfig, type Override } from '../../config/load.js';
import { defaultStateFolder } from '../../config/state-folder.js';
import { type FlagValues, parseCall } from '../command.js';
import { brokerOverrides, httpOverride, LOGIN_HELP } from '../service-flags.js';
import { BROKER_FLAGS, brokerConfigOf, DEFAULT_NAME } from './broker.js';

const SYNTAX = {
  usage: 'fleet [options]',
  description: `Merges the summaries of the gateways that have \`fleet\` in their config. It alerts when a device is unlike its
peers or a gateway goes offline. While it runs, these ask it through the broker, and each has its own --help:

  driftgate fleet report   Modes and patterns of the last hour, day or week.
  driftgate fleet seen     Has any gateway seen these values?

${LOGIN_HELP}`,
  flags: {
    ...BROKER_FLAGS,
    every: { value: 'DURATION', help: 'The time between summaries, as at the gateways. Default: 5m.' },
    state: { value: 'DIR', help: 'The folder for its history and alerts. Default: `fleet` in the usual state folder.' },
    http: { value: 'HOST:PORT', help: 'Where the page and metrics are served. Default: off, or as the config says.' },
  },
  examples: ['fleet --mqtt mqtt://broker.example', 'fleet -c fleet.yaml'],
} as const;

/** That of a service which merges, and reads no sensors. */
function configOf(flags: FlagValues<typeof SYNTAX.flags>): Config {
  const written = brokerConfigOf(flags);
  const state = flags.state ? resolve(flags.state) : (written.state ?? join(defaultStateFolder(), DEFAULT_NAME));
  const http = flags.http ?? (flags.config === undefined ? 'off' : undefined);
  const overrides: Override[] = [
    ...(flags.mqtt === undefined ? [] : brokerOverrides(flags.mqtt)),
    ...(http === undefined ? [] : [httpOverride(http)]),
    { path: ['gateway'], value: flags.name ?? written.engineSettings.gateway ?? DEFAULT_NAME, flag: '--name' },
    { path: ['state'], value: state, flag: '--state' },
    { path: ['inputs'], value: [], flag: 'fleet' },
    ...(written.merger && !flags.every ? [] : [{ path: ['merger', 'every'], value: flags.every, flag: '--every' }]),
  ];
  return loadConfig(flags.config, { connects: true, overrides });
}

export async function run(args: string[]): Promise<void> {
  if (args[0] === 'report') return (await import('./report.js')).run(args.slice(1));
  if (args[0] === 'seen') return (await import('./seen.js')).run(args.slice(1));
  const call = parseCall(SYNTAX, args);
  if (call) await (await import('../run.js')).serve(() => configOf(call.flags));
}
