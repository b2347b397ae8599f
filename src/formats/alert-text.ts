import type { AlertEvent } from '../core/alert.js';
import { printable } from '../core/text.js';

/** An update may keep its summary, when all that is new is its severity or a further signal. */
function updateText({ severity, signals, summary }: AlertEvent): string {
  const others = signals.slice(1).filter((name) => !summary.includes(name));
  return `${severity === 'critical' ? 'critical: ' : ''}${summary}${others.length > 0 ? `; also ${others.join(', ')}` : ''}`;
}

/** An event as one line for people. */
export function alertLine(alert: AlertEvent): string {
  const { time, event, reason, severity, device, kind } = alert;
  const summary = event === 'updated' ? updateText(alert) : alert.summary;
  const heading = event === 'raised' ? severity.toUpperCase() : (reason ?? event);
  return printable(`${time.replace(/\.\d+Z$/, 'Z')} ${heading.padEnd(9)} ${device} [${kind}] ${summary}`);
}
