import * as z from 'zod';
import { type AlertEvent, SEVERITIES } from '../core/alert.js';
import { matchesPattern } from '../core/pattern.js';
import type { Output } from './output.js';

/** The options that every output has. */
export const routingShape = {
  name: z
    .string()
    .regex(/^[\w.-]{1,64}$/, 'expected up to 64 letters, digits, dots and dashes')
    .optional()
    .describe('Names its queue in the outbox. Default: the type. Two outputs of one type need it.'),
  minSeverity: z.enum(SEVERITIES).default('info').describe('Milder events are not sent.'),
  devices: z.array(z.string()).min(1).optional().describe('Patterns of the devices to send events of. Default: all.'),
  exceptDevices: z.array(z.string()).default([]).describe('Patterns of the devices to leave out.'),
};

export type Routing = z.output<z.ZodObject<typeof routingShape>>;

export function isDeviceRouted({ devices, exceptDevices }: Routing, device: string): boolean {
  const fits = (pattern: string): boolean => matchesPattern(pattern, device);
  return !exceptDevices.some(fits) && (devices === undefined || devices.some(fits));
}

export function isRouted(routing: Routing, event: AlertEvent): boolean {
  if (SEVERITIES.indexOf(event.severity) < SEVERITIES.indexOf(routing.minSeverity)) return false;
  // When the gateway is in trouble, so are the chosen devices.
  return isDeviceRouted(event.kind === 'gateway' ? { ...routing, devices: undefined } : routing, event.device);
}

/** The output, with the events that it does not want counted as sent. */
export function withRouting(output: Output, routing: Routing): Output {
  return {
    send: (event, json) => (isRouted(routing, event) ? output.send(event, json) : Promise.resolve()),
    close: () => output.close(),
  };
}
