import { Buffer } from 'node:buffer';
import type { Instant } from '../core/reading.js';
import { type Fields, Refused } from './fields.js';
import { type FieldRules, isObject, type JsonObject, parseAlmostJson } from './flatten.js';

/** What the user said about how one topic or port is to be read. */
export interface ReadRules extends FieldRules {
  readonly columns?: string[];
  readonly device?: string;
  readonly prefix?: string;
  readonly signals?: Readonly<Record<string, object>>;
}

const NOT_PARSED = Symbol('not parsed');

/** One MQTT message, or one line or block of a stream. It is decoded and parsed once, when a format first asks. */
export class Envelope {
  #text: string | undefined;
  #json: unknown = NOT_PARSED;

  constructor(
    /** For a stream, the device's name. */
    readonly topic: string,
    readonly bytes: Uint8Array,
    readonly instant: Instant,
    readonly rules: ReadRules,
    /** `cut`: a line of a stream whose start may be missing. */
    readonly origin: 'live' | 'retained' | 'stream' | 'cut',
  ) {}

  /** Without surrounding white space, a byte-order mark, or the NUL that ends a C string. */
  get text(): string {
    if (this.#text === undefined) {
      const { bytes } = this;
      const buffer = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      this.#text = buffer.toString('utf8', 0, bytes.length - (bytes[bytes.length - 1] === 0 ? 1 : 0)).trim();
    }
    return this.#text;
  }

  get looksLikeJson(): boolean {
    const first = this.text[0];
    return first === '{' || first === '[';
  }

  /** The object or array in the payload, if it holds one. */
  get json(): unknown {
    if (this.#json === NOT_PARSED) this.#json = this.looksLikeJson ? parseAlmostJson(this.text) : undefined;
    return this.#json;
  }

  get object(): JsonObject | undefined {
    const { json } = this;
    return isObject(json) ? json : undefined;
  }

  get isFromStream(): boolean {
    return this.origin === 'stream' || this.origin === 'cut';
  }

  requireObject(): JsonObject {
    const { object } = this;
    if (!object) throw new Refused('unreadable', 'not a JSON object');
    return object;
  }
}

export type Reader = (envelope: Envelope) => void;

export type Publish = (topic: string, payload: Uint8Array) => void;

/** What a format that follows a sequence of messages has to know of the input. */
export interface Feed {
  /** Changes whenever the connection was lost before a message that arrived at this time. */
  connectionAt(steadyMs: number): number;
  /** Whether every message that fits the topic filter is read. */
  hearsAll(filter: string): boolean;
}

export interface FormatOutput {
  /** Fields that are empty are dropped. */
  emit(envelope: Envelope, device: string, fields: Fields): void;
  hint(message: string): void;
  /** Counts text that holds a number and was not understood. */
  unused(envelope: Envelope, text: string): void;
  /** The topic carries other devices' readings, so a device that an earlier release made of it is forgotten. */
  retire(envelope: Envelope): void;
  /** Whether a device of this name is being watched, perhaps from before a restart. */
  isKnown(device: string): boolean;
  /** Present only if the user allows the one message that a format may send. */
  readonly requestRebirth?: Publish;
  readonly feed?: Feed;
}

/** Cuts a stream into the messages of a format that is not made of text lines. */
export interface Framer {
  write(chunk: Uint8Array, onFrame: (frame: Uint8Array, isIntact: boolean) => void): void;
}

/** A way of writing readings. To add one, write this and give it a row in registry.ts. */
export interface Format<Name extends string = string> {
  readonly name: Name;
  /** Whether a message is of this format, housekeeping included. It must be quick, and not go by the size of a JSON number. */
  recognises(envelope: Envelope): boolean;
  /** A second test, for a format that only the messages before this one can tell from another. */
  createConfirmation?(): (envelope: Envelope) => boolean;
  /** Nothing in the format says who sent a message, so a field may. */
  readonly mayShareTopic?: boolean;
  /** One reader serves one input, and keeps whatever must be remembered between messages. It may throw `Refused`. */
  createReader(output: FormatOutput): Reader;
  createFramer?(): Framer;
}
