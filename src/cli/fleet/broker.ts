import { randomBytes } from 'node:crypto';
import { type Config, loadConfig } from '../../config/load.js';
import { InputError } from '../../core/errors.js';
import type { BrokerOptions } from '../../links/broker-options.js';
import { MqttLink } from '../../links/mqtt-link.js';
import type { FlagValues } from '../command.js';
import { brokerOverrides, FEED_FLAGS } from '../service-flags.js';

export const DEFAULT_NAME = 'fleet';

export const BROKER_FLAGS = {
  config: FEED_FLAGS.config,
  mqtt: FEED_FLAGS.mqtt,
  name: { value: 'NAME', help: `The merger's name in topics and alerts. Default: ${DEFAULT_NAME}.` },
} as const;

/** How long a merger or a broker is given to answer, beyond any deadline. */
export const PATIENCE_MS = 10_000;

export function brokerConfigOf({ config, mqtt }: FlagValues<typeof BROKER_FLAGS>): Config {
  const loaded = loadConfig(config, { connects: true, overrides: mqtt === undefined ? [] : brokerOverrides(mqtt) });
  if (!loaded.mqtt) throw new InputError('a broker is needed: give --mqtt URL, or -c FILE with `mqtt` in it');
  return loaded;
}

export interface Visit {
  readonly link: MqttLink;
  readonly merger: string;
  /** The visitor's own, which no other client has. */
  readonly name: string;
  /** Resolves when the subscriptions made so far have been granted. */
  readonly connected: Promise<void>;
}

/** Connects to the fleet's broker for one piece of work. The config may be the merger's or a gateway's. */
export async function visitBroker<Result>(
  flags: FlagValues<typeof BROKER_FLAGS>,
  work: (visit: Visit) => Promise<Result>,
): Promise<Result> {
  const config = brokerConfigOf(flags);
  const merger = flags.name ?? (config.merger && config.engineSettings.gateway) ?? DEFAULT_NAME;
  const options = ((flags.mqtt === undefined && config.fleet?.broker) || config.mqtt) as BrokerOptions;
  const name = `driftgate${randomBytes(7).toString('hex')}`;
  let settle = (_isUp: boolean, _cause?: string): void => {};
  const connected = new Promise<void>((resolve, reject) => {
    settle = (isUp, cause) => (isUp ? resolve() : reject(new Error(`no connection to ${options.url.name}: ${cause}`)));
  });
  const observer = { changed: settle, warn: (message: string) => settle(false, message) };
  const link = new MqttLink(options, { name: options.url.name, clientId: name }, observer);
  return work({ link, merger, name, connected }).finally(() => link.close());
}
