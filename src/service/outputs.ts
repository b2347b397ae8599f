import type { Config } from '../config/load.js';
import { fingerprint } from '../links/config-values.js';
import type { Output, OutputContext } from '../outputs/output.js';
import { OUTPUTS } from '../outputs/registry.js';
import { withRouting } from '../outputs/routing.js';
import type { Lease } from './brokers.js';
import type { WantedPart } from './parts.js';

export interface NamedOutput extends Output {
  readonly name: string;
}

export function outputNamesOf({ outputs }: Config): string[] {
  return outputs.map(({ name, type }) => name ?? type);
}

export function wantedOutputs(
  { outputs, mqtt }: Config,
  contextFor: (name: string, lease: Lease) => OutputContext,
): WantedPart<NamedOutput>[] {
  return outputs.map((options) => {
    const definition = OUTPUTS[options.type];
    const name = options.name ?? options.type;
    return {
      name: `the output ${name}`,
      key: fingerprint([options, definition.usesBroker && (options.broker ?? mqtt)]),
      open: async (lease) => ({
        name,
        ...withRouting(await definition.open(options, contextFor(name, lease)), options),
      }),
    };
  });
}

/** Stands in for an output that could not be opened, so that its events wait instead of being dropped. */
export const UNOPENED_OUTPUT: Output = {
  send: () => Promise.reject(new Error('it could not be opened')),
  close: async () => {},
};
