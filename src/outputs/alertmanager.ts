import * as z from 'zod';
import type { AlertEvent, Severity } from '../core/alert.js';
import { messageOf } from '../core/errors.js';
import { durationSchema } from '../core/quantities.js';
import { printable } from '../core/text.js';
import { Endpoint } from './http/endpoint.js';
import { checkLogin, endpointShape, urlSchema } from './http/options.js';
import type { Output, OutputContext, OutputDefinition } from './output.js';
import { isRouted } from './routing.js';

const HOUR_MS = 3_600_000;
const REPEAT_RESOLVED_MS = 300_000;
const TEST_FIRES_MS = 300_000;
/** Past this, the oldest is no longer repeated. It has been acknowledged once. */
const MOST_RESOLVED = 256;
const ALERTS_PER_REQUEST = 100;
const LABEL_NAME = /^(?!__|(?:alertname|gateway|device|incident|severity)$)[a-zA-Z_]\w*$/;

const options = z
  .strictObject({
    type: z.literal('alertmanager'),
    url: urlSchema('http://localhost:9093').describe("Alertmanager's address, such as `http://localhost:9093`."),
    labels: z
      .record(z.string().regex(LABEL_NAME, 'not a label name, or one that driftgate sets itself'), z.string())
      .optional()
      .describe('Further labels for every alert.'),
    repeatEvery: durationSchema
      .refine((ms) => ms >= 1000 && ms <= HOUR_MS, 'expected between 1s and 1h')
      .prefault('1m')
      .describe('How often open incidents are sent again, since Alertmanager forgets them when it restarts.'),
    expireAfter: durationSchema
      .refine((ms) => ms <= 366 * 24 * HOUR_MS, 'expected at most a year')
      .prefault('7d')
      .describe('Alertmanager resolves an alert by itself after hearing nothing of it for this long.'),
    ...endpointShape,
  })
  .superRefine(checkLogin)
  .refine(({ repeatEvery, expireAfter }) => !(expireAfter < 3 * repeatEvery), {
    path: ['expireAfter'],
    message: 'expected at least three times `repeatEvery`',
  })
  .describe('Keeps an alert firing in Alertmanager for each open incident. See [outputs](outputs.md#alertmanager).');
type Options = z.output<typeof options>;

/** An event, under one of the severities that its incident has had. */
interface Alert {
  readonly event: AlertEvent;
  readonly severity: Severity;
  readonly expireAfterMs?: number;
}

/** All that may change while an incident is open. As labels, each change would make a new alert. */
function annotationsOf({ summary, kind, signals, observed, expected, unit, reason, group }: AlertEvent): object {
  const band = expected && `${expected.low} to ${expected.high}`;
  const facts = { summary, kind, signals: signals.join(', '), observed, expected: band, unit, reason, group };
  const known = Object.entries(facts).filter(([, value]) => value !== undefined && value !== '');
  return Object.fromEntries(known.map(([name, value]) => [name, printable(String(value))]));
}

class AlertmanagerOutput implements Output {
  private readonly endpoint: Endpoint;
  private readonly timer: NodeJS.Timeout;
  /** By incident, where it is known. A restart forgets that a critical one began as a warning. */
  private firstSeverities = new Map<string, Severity>();
  private resolved: { alerts: Alert[]; untilMs: number }[] = [];
  /** Alertmanager's clock less our steady one. */
  private clockOffsetMs: number | undefined;
  private lastTurn: Promise<unknown> = Promise.resolve();
  private isRepeating = false;

  constructor(
    private readonly options: Options,
    private readonly context: OutputContext,
  ) {
    const url = new URL(options.url.reveal());
    url.pathname = url.pathname.replace(/(?:\/api\/v2\/alerts)?\/*$/, '/api/v2/alerts');
    this.endpoint = new Endpoint(url, options);
    this.timer = setInterval(() => void this.repeat(), options.repeatEvery).unref();
  }

  send(event: AlertEvent): Promise<void> {
    return this.inTurn(async () => {
      const alerts = this.alertsOf(event);
      await this.post(alerts);
      if (event.event !== 'cleared') return;
      this.firstSeverities.delete(event.id);
      this.resolved.push({ alerts, untilMs: performance.now() + REPEAT_RESOLVED_MS });
      if (this.resolved.length > MOST_RESOLVED) this.resolved.shift();
    });
  }

  /** It fires for a while and then expires, since Alertmanager tells nobody of one that ends as it begins. */
  test(event: AlertEvent): Promise<void> {
    return this.inTurn(() => this.post([{ event, severity: event.severity, expireAfterMs: TEST_FIRES_MS }]));
  }

  close(): Promise<void> {
    clearInterval(this.timer);
    return this.endpoint.close();
  }

  /** One at a time, or a repeat could overtake the end of its incident and fire it again. */
  private inTurn(work: () => Promise<void>): Promise<void> {
    const turn = this.lastTurn.then(work);
    this.lastTurn = turn.catch(() => {});
    return turn;
  }

  private async repeat(): Promise<void> {
    if (this.isRepeating) return;
    this.isRepeating = true;
    await this.inTurn(() => this.post(this.alertsToRepeat())).catch((error) => {
      const name = this.options.name ?? this.options.type;
      this.context.log.warnSometimes(
        `repeat ${name}`,
        `output ${name} could not repeat its alerts: ${messageOf(error)}`,
      );
    });
    this.isRepeating = false;
  }

  private alertsToRepeat(): Alert[] {
    const open = this.context.openIncidents().filter((event) => isRouted(this.options, event));
    const openIds = new Set(open.map(({ id }) => id));
    this.firstSeverities = new Map([...this.firstSeverities].filter(([id]) => openIds.has(id)));
    this.resolved = this.resolved.filter(({ untilMs }) => performance.now() < untilMs);
    return [...open.flatMap((event) => this.alertsOf(event)), ...this.resolved.flatMap(({ alerts }) => alerts)];
  }

  /** A warning that has turned critical goes on firing beside the new alert: its end would be told as good news. */
  private alertsOf(event: AlertEvent): Alert[] {
    const { id, severity } = event;
    if (event.event === 'raised' || severity !== 'critical') this.firstSeverities.set(id, severity);
    const first = this.firstSeverities.get(id);
    const mayHaveWarned = event.event === 'cleared' && this.options.minSeverity !== 'critical';
    const hasWarned = severity === 'critical' && (first ? first === 'warning' : mayHaveWarned);
    return [{ event, severity }, ...(hasWarned ? [{ event, severity: 'warning' as const }] : [])];
  }

  /** Times are kept within Alertmanager's own past, for it ignores an end that it thinks is still to come. */
  private async post(alerts: readonly Alert[]): Promise<void> {
    for (let start = 0; start < alerts.length; start += ALERTS_PER_REQUEST) {
      const offsetMs = this.clockOffsetMs ?? (await this.request([]));
      const nowMs = performance.now() + offsetMs;
      await this.request(alerts.slice(start, start + ALERTS_PER_REQUEST).map((alert) => this.bodyOf(alert, nowMs)));
    }
  }

  /** Gives the offset of Alertmanager's clock, which is asked for afresh after a failure. */
  private async request(bodies: object[]): Promise<number> {
    this.clockOffsetMs = undefined;
    const timeMs = (await this.endpoint.post(JSON.stringify(bodies))) ?? Date.now();
    this.clockOffsetMs = timeMs - performance.now();
    return this.clockOffsetMs;
  }

  private bodyOf({ event, severity, expireAfterMs }: Alert, nowMs: number): object {
    const { labels } = this.options;
    const expireAfter = expireAfterMs ?? this.options.expireAfter;
    const endMs = event.event === 'cleared' ? Math.min(Date.parse(event.time), nowMs) : nowMs + expireAfter;
    return {
      labels: {
        ...labels,
        alertname: event.kind === 'gateway' ? 'DriftgateGateway' : 'DriftgateDevice',
        gateway: event.gateway,
        device: printable(event.device),
        incident: event.id,
        severity,
      },
      annotations: annotationsOf(event),
      startsAt: new Date(Math.min(Date.parse(event.onset), nowMs, endMs)).toISOString(),
      endsAt: new Date(endMs).toISOString(),
    };
  }
}

export const alertmanagerOutput: OutputDefinition<typeof options> = {
  options,
  open: async (given, context) => new AlertmanagerOutput(given, context),
};
