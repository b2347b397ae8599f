import type * as z from 'zod';
import { trainingSchema } from '../training/options.js';
import { fleetSchema, mergerSchema, patternsSchema } from './fleet.js';
import { homeAssistantSchema } from './home-assistant.js';
import { incidentLogSchema } from './incident-log.js';

export interface ExtensionKey {
  /** Unless the service itself defines the key. The extension runs unless this gives undefined or false. */
  readonly options?: z.ZodType;
  /** Whether it needs the broker under `mqtt`, unless its options name a `broker`. */
  readonly usesBroker?: boolean;
  /** Whether it has an `output`, for which events must queue from the first moment. */
  readonly hasOutput?: boolean;
}

const KEYS = {
  incidentLog: { options: incidentLogSchema },
  http: {},
  training: { options: trainingSchema },
  patterns: { options: patternsSchema },
  fleet: { options: fleetSchema, usesBroker: true },
  merger: { options: mergerSchema, usesBroker: true },
  homeAssistant: { options: homeAssistantSchema, usesBroker: true, hasOutput: true },
};

export type ExtensionName = keyof typeof KEYS;

/** The keys of the config that turn on an optional part of the service, in the order in which those start. */
export const EXTENSION_KEYS: Readonly<Record<ExtensionName, ExtensionKey>> = KEYS;
