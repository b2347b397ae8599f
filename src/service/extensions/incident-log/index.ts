import type { IncidentLogOptions } from '../../../config/incident-log.js';
import type { AlertEvent, Details } from '../../../core/alert.js';
import type { Instant } from '../../../core/reading.js';
import type { Incident, LoggedIncident } from '../../../web/api.js';
import { IncidentPlots } from '../../../web/incident-plots.js';
import { plot, traceOf } from '../../../web/trace.js';
import { settleWithin } from '../../time/deadline.js';
import { TokenBucket } from '../../time/token-bucket.js';
import type { Extension, ExtensionContext, ExtensionModule } from '../extension.js';
import type { Catalogue } from './catalogue.js';
import { LogWriter } from './writer.js';

const DAY_MS = 86_400_000;
/** What readings may take of the card in a day, and twice that after a quiet spell. Then only events are written. */
const DAILY_READING_BYTES = 8 * 2 ** 20;
/** This many writes in a row are made at once, and one more for each of these intervals. Events wait for that at most. */
const [PROMPT_WRITES, WRITE_EVERY_MS] = [256, 10_000];
/** So much is worth a write of its own at any time. */
const LARGE_WRITE_BYTES = 128 * 1024;
const RETRY_MS = 30_000;
const CATALOGUE_KEPT_MS = 300_000;
/** A disk that hangs must hang neither the page nor a stop. */
const PATIENCE_MS = 5000;

type Context = Pick<ExtensionContext, 'engine' | 'folder' | 'log' | 'now'>;

/** The lasting log of a running service. */
export class IncidentLog implements Extension {
  readonly #writer: LogWriter;
  readonly #plots: IncidentPlots;
  readonly #readingBytes: TokenBucket;
  readonly #writes = new TokenBucket(PROMPT_WRITES, WRITE_EVERY_MS);
  #withoutReadingsCount = 0;
  #isFlushPlanned = false;
  #retryAtMs = 0;
  #askedAtMs = 0;

  /** Throws InputError if a newer release wrote the log, which is then left alone. */
  static async open(
    options: IncidentLogOptions,
    context: Context,
    dailyReadingBytes: number = DAILY_READING_BYTES,
  ): Promise<IncidentLog> {
    const log = new IncidentLog(options, context, dailyReadingBytes);
    log.#catchUp(await log.#writer.open());
    return log;
  }

  private constructor(
    private readonly options: IncidentLogOptions,
    private readonly context: Context,
    dailyReadingBytes: number,
  ) {
    const { engine, folder } = context;
    this.#readingBytes = new TokenBucket(2 * dailyReadingBytes, DAY_MS / dailyReadingBytes);
    this.#writer = new LogWriter(folder, { keep: options.keep, openIncidents: () => engine.openIncidents() });
    this.#plots = new IncidentPlots({
      axis: 'time',
      engine: () => engine,
      traceOf: (device, signal) => (options.readings ? traceOf(engine, device, signal) : undefined),
      keep: (part) => this.#readingBytes.spend(this.#writer.add(part)),
    });
  }

  event(event: AlertEvent): void {
    this.#writer.add({ events: [event] });
    this.#readingBytes.refill(this.context.now().steadyMs);
    const isSpent = this.#readingBytes.isSpent || !this.#writer.hasRoomForReadings;
    if (isSpent && event.event === 'raised') {
      this.#withoutReadingsCount++;
      this.context.log.warnSometimes(
        'incident readings',
        'so many incidents have come that new ones are logged without their readings for now',
      );
    }
    this.#flushSoon();
    if (this.options.readings) this.#plots.note(event, !isSpent);
  }

  device(device: string, change: 'established' | 'forgotten'): void {
    if (change === 'forgotten') this.#plots.finish(device);
  }

  tick({ steadyMs }: Instant): void {
    if (this.#writer.waitingBytes > 0) this.#flushSoon();
    if (steadyMs - this.#askedAtMs > CATALOGUE_KEPT_MS) this.#writer.dropCatalogue();
  }

  counters(): Details {
    const { error, droppedCount } = this.#writer;
    return { error, recordsDropped: droppedCount, withoutReadings: this.#withoutReadingsCount };
  }

  async close(): Promise<void> {
    this.#plots.finish();
    await settleWithin(PATIENCE_MS, this.#writer.flush());
  }

  /** In the order in which they were raised. Undefined while the log is still being read. */
  async list(patienceMs?: number): Promise<Incident[] | undefined> {
    return (await this.#catalogue(patienceMs))?.list();
  }

  async find(id: string, withPlots: boolean): Promise<LoggedIncident | undefined> {
    const incident = await (await this.#catalogue())?.find(id, withPlots ? this.#plots.latestOf(id) : undefined);
    const lacksPlots = withPlots && incident?.plots.length === 0 && !incident.ending;
    return lacksPlots ? { ...incident, plots: this.#plots.plotsFor(incident.alert) } : incident;
  }

  async #catalogue(patienceMs: number = PATIENCE_MS): Promise<Catalogue | undefined> {
    this.#askedAtMs = this.context.now().steadyMs;
    let catalogue: Catalogue | undefined;
    const loading = this.#writer.catalogue().then((loaded) => {
      catalogue = loaded;
    });
    await settleWithin(patienceMs, loading);
    return catalogue;
  }

  /** The engine's ledger is the truth: a power cut may have come between its write and the log's. */
  #catchUp(logged: Map<string, AlertEvent>): void {
    for (const event of this.context.engine.openIncidents()) {
      const known = logged.get(event.id);
      if (known) this.#plots.note(known, false);
      if (JSON.stringify(known) !== JSON.stringify(event)) this.event(event);
      logged.delete(event.id);
    }
    const time = new Date(this.context.now().timeMs).toISOString();
    const summary = 'it had ended by the time the service started again';
    for (const event of logged.values()) this.event({ ...event, event: 'cleared', time, summary });
  }

  /** After the present turn, so that the alert itself goes first and a burst shares one write. */
  #flushSoon(): void {
    const { now, log } = this.context;
    if (this.#isFlushPlanned || now().steadyMs < this.#retryAtMs) return;
    if (!this.#writes.take(now().steadyMs) && this.#writer.waitingBytes < LARGE_WRITE_BYTES) return;
    this.#isFlushPlanned = true;
    setImmediate(async () => {
      await this.#writer.flush();
      this.#isFlushPlanned = false;
      const { error, waitingBytes } = this.#writer;
      if (error !== undefined) {
        this.#retryAtMs = now().steadyMs + RETRY_MS;
        log.warnSometimes('incident log', `the incident log was not saved, and is tried again: ${error}`);
      } else if (waitingBytes > 0) this.#flushSoon();
    });
  }
}

export const incidentLog: ExtensionModule<IncidentLogOptions> = {
  detectors: ({ readings }) => (readings ? [plot] : []),
  start: (options, context) => IncidentLog.open(options, context),
};
