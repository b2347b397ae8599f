import { fleetSchema, mergerSchema, patternsSchema } from '../../config/fleet.js';
import { homeAssistantSchema } from '../../config/home-assistant.js';
import { incidentLogSchema } from '../../config/incident-log.js';
import { trainingSchema } from '../../training/options.js';
import type { ExtensionDefinition } from './extension.js';

/** By their key in the config. Each one's code is loaded only when that key turns it on. */
export const EXTENSIONS: Readonly<Record<string, ExtensionDefinition>> = {
  incidentLog: { options: incidentLogSchema, load: async () => (await import('../incident-log/index.js')).incidentLog },
  http: { load: async () => (await import('./http/index.js')).http },
  training: { options: trainingSchema, load: async () => (await import('./training.js')).training },
  patterns: { options: patternsSchema, load: async () => (await import('./patterns.js')).patterns },
  fleet: { options: fleetSchema, usesBroker: true, load: async () => (await import('./fleet/gateway.js')).fleet },
  merger: { options: mergerSchema, usesBroker: true, load: async () => (await import('./fleet/merger.js')).merger },
  homeAssistant: {
    options: homeAssistantSchema,
    usesBroker: true,
    hasOutput: true,
    load: async () => (await import('./home-assistant/index.js')).homeAssistant,
  },
};
