import * as z from 'zod';
import { type AlertEvent, SEVERITIES, type Severity } from '../core/alert.js';
import { matchesPattern } from '../core/pattern.js';
import type { Output } from './output.js';

/** The options that every output has. */
export const routingShape = {
  name: z
    .string()
    .regex(/^[\w.-]{1,64}$/, 'expected up to 64 letters, digits, dots and dashes')
    .optional()
    .describe('Its name in the status and the log. Default: the type. Two outputs of one type each need one.'),
  minSeverity: z.enum(SEVERITIES).default('info').describe('Milder events are not sent.'),
  devices: z.array(z.string()).min(1).optional().describe('Patterns of the devices to send events of. Default: all.'),
  exceptDevices: z.array(z.string()).default([]).describe('Patterns of the devices to leave out.'),
};

/** Without a `minSeverity`, all passes but the notes of the learning period. */
export type Routing = Omit<z.output<z.ZodObject<typeof routingShape>>, 'minSeverity'> & { minSeverity?: Severity };

export function rankOf(severity: Severity): number {
  return SEVERITIES.indexOf(severity);
}

/** Of two incidents that are equally grave, the one that nobody has acknowledged is the more urgent. */
export function urgencyOf({ severity, acknowledged }: Pick<AlertEvent, 'severity' | 'acknowledged'>): number {
  return 2 * rankOf(severity) + (acknowledged ? 0 : 1);
}

export function isDeviceRouted({ devices, exceptDevices }: Routing, device: string): boolean {
  const fits = (pattern: string): boolean => matchesPattern(pattern, device);
  return !exceptDevices.some(fits) && (devices === undefined || devices.some(fits));
}

export function isRouted(routing: Routing, event: AlertEvent): boolean {
  if (rankOf(event.severity) < rankOf(routing.minSeverity ?? 'info')) return false;
  if (!routing.minSeverity && event.severity === 'info' && event.details?.learning === true) return false;
  // When the gateway is in trouble, so are the chosen devices.
  return isDeviceRouted(event.kind === 'gateway' ? { ...routing, devices: undefined } : routing, event.device);
}

export async function sendTest(output: Output, raised: AlertEvent): Promise<void> {
  if (output.test) return output.test(raised);
  const cleared: AlertEvent = { ...raised, event: 'cleared', reason: 'recovered' };
  for (const event of [raised, cleared]) await output.send(event, JSON.stringify(event));
}

/** The output, with the events that it does not want counted as sent. */
export function withRouting(output: Output, routing: Routing): Output {
  return {
    send: (event, json) => (isRouted(routing, event) ? output.send(event, json) : Promise.resolve()),
    test: (event) => sendTest(output, event),
    close: () => output.close(),
  };
}
