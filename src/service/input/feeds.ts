import type { Config } from '../../config/load.js';
import type { PartOptions } from '../../config/schema.js';
import { ownerOf, type Shard } from '../../config/shard.js';
import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import type { Instant, Reading } from '../../core/reading.js';
import type { Refusal } from '../../core/source.js';
import { printable } from '../../core/text.js';
import type { DeviceView } from '../../engine/views.js';
import type { DecoderSink, Entity } from '../../formats/decoder.js';
import { INPUTS } from '../../inputs/registry.js';
import type { BrokerOptions } from '../../links/broker-options.js';
import { fingerprint } from '../../links/config-values.js';
import type { Brokers, Lease } from '../connections/brokers.js';
import type { LinkStates } from '../connections/link-states.js';
import { type Closable, Parts, type WantedPart } from '../connections/parts.js';
import { InputQueue } from './input-queue.js';
import { UnmatchedTopics } from './unmatched-topics.js';

const MOST_NOTES = 20;
const LONGEST_NOTE = 300;
/** Of text that was not understood: so many topics or ports, and so much of each. */
const MOST_EXAMPLES = 5;
const LONGEST_EXAMPLE = 80;

/** What the readings are for. */
export interface FeedConsumer {
  ingest(reading: Reading): void;
  /** Under overload, established devices are served first. */
  isEstablished(device: string): boolean;
  setEffort(effort: number): void;
  shed(device: string): void;
  /** Its next reading is the first after some were shed. */
  resumed?(device: string): void;
  /** What has been learned, so that formats give the same names as before a restart. */
  inspect?(device: string): DeviceView | undefined;
}

export interface FeedsContext {
  readonly brokers: Brokers;
  readonly links: LinkStates;
  readonly log: Log;
  readonly consumer: FeedConsumer;
  now(): Instant;
}

export interface FeedCounters {
  /** From brokers, whatever became of them. */
  messages: number;
  readings: number;
  /** Readings of devices that another shard owns. */
  otherShards: number;
  /** Messages dropped under overload. */
  shed: number;
  /** Messages in the queue. */
  waiting: number;
  /** Messages on which the program itself failed. */
  failed: number;
  /** Messages and lines with a number that was not understood, and those that were taken for housekeeping. */
  unused: number;
  housekeeping: number;
  refused: Record<Refusal, number>;
}

interface OpenInput extends Closable {
  /** The fingerprint of its broker, if it has one. */
  readonly brokerKey?: string;
}

/** The inputs, and the way from them to the consumer of their readings. */
export class Feeds {
  /** The latest hints and refusals, for the status. */
  readonly notes = new Map<string, string>();
  private readonly counts = { messages: 0, readings: 0, otherShards: 0, failed: 0, unused: 0, housekeeping: 0 };
  private readonly refused: Record<Refusal, number> = {
    'too-large': 0,
    'too-deep': 0,
    'too-many-fields': 0,
    'name-too-long': 0,
    checksum: 0,
    unreadable: 0,
  };
  private readonly inputs: Parts<OpenInput>;
  private readonly inputQueue: InputQueue;
  private readonly catalogues = new Set<() => Entity[]>();
  private readonly exampleSources: string[] = [];
  private readonly unmatched = new Set<UnmatchedTopics>();
  private shard: Shard | undefined;
  private latestDevice: string | undefined;

  constructor(private readonly context: FeedsContext) {
    const { brokers, log, consumer, now } = context;
    this.inputs = new Parts(brokers, log);
    this.inputQueue = new InputQueue({
      now,
      takeDevice: () => {
        const device = this.latestDevice;
        this.latestDevice = undefined;
        return device;
      },
      isEstablished: consumer.isEstablished,
      setEffort: consumer.setEffort,
      shed: consumer.shed,
      resumed: (device) => consumer.resumed?.(device),
      failed: (topic, error) => this.failed(topic, error),
    });
  }

  get shedCount(): number {
    return this.inputQueue.shedCount;
  }

  delayedDevices(): string[] {
    return this.inputQueue.delayedDevices();
  }

  counters(): FeedCounters {
    return { ...this.counts, shed: this.shedCount, waiting: this.inputQueue.waiting, refused: { ...this.refused } };
  }

  /** A sentence for each subscription or mapping that no message has fitted. */
  unmatchedFilters(): string[] {
    return [...this.unmatched].flatMap((topics) => topics.sentences());
  }

  /** Home Assistant's entities, as the brokers' discovery configs give them. */
  entities(): Entity[] {
    return [...this.catalogues].flatMap((list) => list());
  }

  /** Closes what is in the way of the config's inputs: changed ports, and inputs of brokers other than these. */
  makeWayFor(config: Config, brokerKeys: readonly string[]): Promise<void> {
    return this.inputs.closeExcept(this.wantedBy(config), ({ brokerKey }) => !brokerKeys.includes(brokerKey ?? ''));
  }

  /** An input that replaces another on the same broker is opened first, so that no message falls between them. */
  async open(config: Config): Promise<void> {
    this.shard = config.shard;
    const wanted = this.wantedBy(config);
    await this.inputs.open(wanted);
    await this.inputs.closeExcept(wanted);
  }

  /** Stops reading, and hands over what has been read. */
  async close(): Promise<void> {
    await this.inputs.closeExcept([]);
    this.inputQueue.work(Number.POSITIVE_INFINITY);
  }

  private wantedBy({ inputs, mqtt }: Config): WantedPart<OpenInput>[] {
    return inputs.map((options) => {
      const port = INPUTS[options.type].link?.(options);
      const brokerKey = port === undefined ? fingerprint(options.broker ?? mqtt) : undefined;
      return {
        name: `the ${options.type} input`,
        key: fingerprint([options, brokerKey]),
        open: async (lease) => ({ brokerKey, ...(await this.openInput(options, port, lease)) }),
      };
    });
  }

  private async openInput(options: PartOptions, port: string | undefined, lease: Lease): Promise<Closable> {
    const { links, log, now } = this.context;
    if (port !== undefined) links.add(port);
    const link = port ?? lease.broker(options.broker as BrokerOptions | undefined).name;
    const unmatched = new UnmatchedTopics(port === undefined ? (options as object) : {});
    let entities = (): Entity[] => [];
    const listEntities = (): Entity[] => entities();
    const sink: DecoderSink = {
      ...this.sinkFor(link, port === undefined),
      catalogue: (list) => {
        entities = list;
      },
    };
    const input = await INPUTS[options.type].open(options, {
      sink,
      log,
      now,
      linkChanged: (isUp, cause) => links.set(link, isUp, cause),
      broker: lease.broker,
      admit: (topic, payload, retained, decode) => {
        this.counts.messages++;
        unmatched.note(topic);
        this.inputQueue.admit(topic, payload, retained, decode);
      },
    });
    this.unmatched.add(unmatched);
    this.catalogues.add(listEntities);
    return {
      close: async () => {
        await input.close();
        this.unmatched.delete(unmatched);
        this.catalogues.delete(listEntities);
        if (port !== undefined) links.remove(port);
      },
    };
  }

  /** A port is this service's alone, so only what comes from a broker is divided among shards. */
  private sinkFor(link: string, isShared: boolean): DecoderSink {
    const { consumer, log } = this.context;
    return {
      reading: (reading) => {
        if (isShared && this.shard && ownerOf(reading.device, this.shard.count) !== this.shard.index) {
          this.counts.otherShards++;
          return;
        }
        this.counts.readings++;
        if (isShared) this.latestDevice = reading.device;
        reading.link = link;
        try {
          consumer.ingest(reading);
        } catch (error) {
          this.failed(reading.device, error);
        }
      },
      refused: (reason, detail) => {
        this.refused[reason]++;
        this.note(reason, `not read: ${detail}`);
        log.warnSometimes(reason, `not read: ${detail}`);
      },
      inspect: (device) => consumer.inspect?.(device),
      unused: (reason, source, text) => {
        this.counts[reason]++;
        // Housekeeping may hold keys and passwords, so only its topic is shown.
        if (reason === 'housekeeping')
          this.note(reason, `messages with no sensor values are ignored, for example on ${source}`);
        else this.noteUnused(source, text);
      },
      hint: (message) => {
        if (!this.notes.has(message)) log.warnSometimes('hint', message);
        this.note(message, message);
      },
    };
  }

  private noteUnused(source: string, text: string): void {
    const sources = this.exampleSources;
    if (!sources.includes(source) && sources.push(source) > MOST_EXAMPLES)
      this.notes.delete(`unused ${sources.shift()}`);
    this.note(`unused ${source}`, `not understood: ${source}: "${printable(text.slice(0, LONGEST_EXAMPLE))}"`);
  }

  private note(key: string, text: string): void {
    this.notes.set(key, text.slice(0, LONGEST_NOTE));
    if (this.notes.size > MOST_NOTES) this.notes.delete(this.notes.keys().next().value as string);
  }

  private failed(source: string, error: unknown): void {
    this.counts.failed++;
    this.context.log.warnSometimes('failed', `skipped a message from ${source}: ${messageOf(error)}`);
  }
}
