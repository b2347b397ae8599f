import type { AlertEvent } from '../core/alert.js';
import { printable } from '../core/text.js';

/** An event as one line for people. */
export function alertLine({ time, event, reason, severity, device, kind, summary }: AlertEvent): string {
  const heading = event === 'raised' ? severity.toUpperCase() : (reason ?? event);
  return printable(`${time.replace(/\.\d+Z$/, 'Z')} ${heading.padEnd(9)} ${device} [${kind}] ${summary}`);
}
