import type { Config } from '../../config/load.js';
import { linkOnPage } from '../../config/page-url.js';
import { fingerprint } from '../../links/config-values.js';
import type { Output } from '../../outputs/output.js';
import type { Overview } from '../../outputs/people/digest.js';
import { Messenger } from '../../outputs/people/messenger.js';
import type { Site } from '../../outputs/people/notifier.js';
import type { PeopleOptions } from '../../outputs/people/options.js';
import { OUTPUTS } from '../../outputs/registry.js';
import { withRouting } from '../../outputs/routing.js';
import type { Lease } from '../connections/brokers.js';
import type { WantedPart } from '../connections/parts.js';
import type { ExtensionContext } from '../extensions/extension.js';

export interface NamedOutput extends Output {
  readonly name: string;
}

export function outputNamesOf({ outputs }: Config): string[] {
  return outputs.map(({ name, type }) => name ?? type);
}

function siteOf({ engine, file, now, health, openIncidents }: ExtensionContext): Site {
  const isMuted = (device: string): boolean => Boolean(engine.summarise(device)?.mutedForMs);
  return {
    ...{ file, now, openIncidents, isMuted },
    overview(): Overview {
      const { uptimeSeconds, engine: counters } = health();
      const devices = engine.deviceNames();
      return {
        uptimeSeconds,
        readings: counters.readings,
        devices: devices.length,
        learningDevices: devices.filter((device) => engine.stateOf(device) === 'learning').length,
        mutedDevices: devices.filter(isMuted).length,
      };
    },
  };
}

export function wantedOutputs(
  { outputs, mqtt, timeZone, pageUrl }: Config,
  contextFor: (name: string, lease: Lease) => ExtensionContext,
): WantedPart<NamedOutput>[] {
  const pageLink = (incidentId?: string): string | undefined => pageUrl && linkOnPage(pageUrl, incidentId);
  return outputs.map((options) => {
    const definition = OUTPUTS[options.type];
    const name = options.name ?? options.type;
    return {
      name: `the output ${name}`,
      key: fingerprint([options, definition.usesBroker ? (options.broker ?? mqtt) : [timeZone, pageUrl]]),
      async open(lease): Promise<NamedOutput> {
        const output = await definition.open(options, { ...contextFor(name, lease), timeZone, pageLink });
        const routed = { name, ...withRouting(output, options) };
        if (!(output instanceof Messenger)) return routed;
        const { Notifier } = await import('../../outputs/people/notifier.js');
        // An output may have the name of an extension, but not its file.
        const site = siteOf(contextFor(`output-${name}`, lease));
        return { ...routed, batcher: await Notifier.open(output, options as PeopleOptions, site) };
      },
    };
  });
}

/** Stands in for an output that could not be opened, so that its events wait instead of being dropped. */
export const UNOPENED_OUTPUT: Output = {
  send: () => Promise.reject(new Error('it could not be opened')),
  close: async () => {},
};
