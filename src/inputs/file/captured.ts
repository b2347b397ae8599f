import { LIMITS } from '../../core/limits.js';
import type { Instant, Reading } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import {
  createMessageDecoder,
  createStreamDecoder,
  type MessageDecoder,
  type StreamDecoder,
} from '../../formats/decoder.js';
import type { DecoderSink } from '../../formats/sink.js';
import { type CapturedMessage, continuesPayload, parseMessage, splitTimePrefix } from '../../formats/table/captures.js';
import type { Layout } from '../../formats/table/layout.js';
import { isFiller } from '../../formats/table/lines.js';
import { type LineReader, quoted, type ReadContext } from '../../formats/table/rows.js';
import { TimeReader } from '../../formats/table/times.js';

const MOST_HINTS = 8;
const LINE_FEED = 0x0a;

/** Puts a raw capture through the decoders that the service uses. Its data rows are its messages, lines or blocks. */
export class CaptureReader implements LineReader {
  readonly #decoder: MessageDecoder | StreamDecoder;
  readonly #times: TimeReader | undefined;
  #row = 0;
  #lineNumber = 0;
  #timeMs: number;
  /** In a capture without times: the latest that a payload has held. */
  #payloadTimeMs = -Infinity;
  #message: { -readonly [Key in keyof CapturedMessage]: CapturedMessage[Key] } | undefined;
  /** The last characters of the bytes so far. */
  #tail = '';

  constructor(
    private readonly layout: Layout,
    private readonly context: ReadContext,
  ) {
    const { tally, options, device } = context;
    this.#times = layout.roles.time.length > 0 ? new TimeReader(layout.timeStyle) : undefined;
    this.#timeMs = layout.firstTimeMs;
    const sink: DecoderSink = {
      reading: (reading) => this.#takeReading(reading),
      refused: (_, detail) => tally.unreadableRows.note(this.#lineNumber, detail.replace(`${device}: `, '')),
      unused: (reason, _, text) => reason === 'unused' && tally.unusedTexts.note(this.#lineNumber, quoted(text)),
      // A file has no baud rate to correct.
      hint: (message) => tally.hints.size < MOST_HINTS && !message.includes('baud') && tally.hints.add(message),
    };
    const given = {
      ...options.decoding?.[layout.capture === 'messages' ? 'messages' : 'stream'],
      ...(options.decimal && { decimal: options.decimal }),
    };
    // With no time of arrival to go by, a payload's own time is better than none.
    const decoding = this.#times ? given : { ...given, timezone: given.timezone ?? ('utc' as const) };
    this.#decoder =
      layout.capture === 'messages'
        ? createMessageDecoder(decoding, sink)
        : createStreamDecoder(decoding, device, sink);
    // A port's first line may be cut, and is distrusted. A file's is whole.
    if (layout.capture === 'lines') this.#write(Buffer.from('\n'));
  }

  take(line: string | undefined, lineNumber: number): void {
    const message = this.#message;
    if (line !== undefined && message && continuesPayload(line) && !parseMessage(line)) {
      if (message.payload.length <= LIMITS.payloadBytes) message.payload += `\n${line}`;
      return;
    }
    if (line !== undefined && isFiller(line)) return;
    this.end();
    this.#lineNumber = lineNumber;
    if (line === undefined) this.#refuse('it is too long');
    else if (this.layout.capture === 'messages') {
      this.#message = parseMessage(line);
      if (!this.#message) this.#refuse('it is not a topic and a payload');
      // Only JSON that is left open goes on in the next line.
      else if (!/^[{[]/.test(this.#message.payload) || /[}\]]\s*$/.test(this.#message.payload)) this.end();
    } else {
      const { time, rest } = splitTimePrefix(line);
      if (!this.#advance(time)) return;
      this.#write(Buffer.from(`${rest}\n`));
      this.#row++;
    }
  }

  /** For formats whose checksums cover the line ends. Those are CRLF, even if an editor has since made them LF. */
  takeBytes(chunk: Buffer): void {
    for (let start = 0; start < chunk.length; ) {
      const end = chunk.indexOf(LINE_FEED, start) + 1 || chunk.length;
      const piece = chunk.subarray(start, end);
      this.#tail = (this.#tail + piece.toString('latin1', Math.max(0, piece.length - 16))).slice(-16);
      const lacksReturn = /(?<!\r|Checksum\t)\n$/.test(this.#tail);
      if (this.#tail.endsWith('\n')) this.#lineNumber++;
      this.#advance('');
      this.#write(lacksReturn ? Buffer.concat([piece.subarray(0, -1), Buffer.from('\r\n')]) : piece);
      start = end;
    }
  }

  end(): void {
    const message = this.#message;
    this.#message = undefined;
    if (!message || !('decode' in this.#decoder) || !this.#advance(message.time)) return;
    const { topic, payload, retained } = message;
    this.#decoder.decode({ topic, payload: Buffer.from(payload), retained, ...this.#now });
    this.#row++;
  }

  get #now(): Instant {
    return { timeMs: this.#timeMs, steadyMs: this.#timeMs };
  }

  #write(bytes: Buffer): void {
    if ('write' in this.#decoder) this.#decoder.write(bytes, this.#now);
  }

  /** Gives false, and counts the row, if its time cannot be read. A row without one takes that of the row before. */
  #advance(time: string): boolean {
    if (!this.#times) this.#timeMs = this.#row * (this.context.options.intervalMs ?? 1000);
    else if (time !== '') {
      const timeMs = this.#times.read(time);
      if (Number.isNaN(timeMs)) return this.#refuse(`${quoted(time)} is not a time`);
      this.#timeMs = timeMs;
    }
    return true;
  }

  #refuse(cause: string): false {
    this.context.tally.unreadableRows.note(this.#lineNumber, cause);
    this.#row++;
    return false;
  }

  #takeReading({ steadyMs, ...decoded }: Reading): void {
    const { selection, tally } = this.context;
    const reading: Reading = { ...decoded, values: emptyRecord(), row: this.#row };
    if (this.layout.capture === 'bytes') this.#row++;
    if (!this.#times && this.context.options.intervalMs === undefined) {
      this.#payloadTimeMs = Math.max(this.#payloadTimeMs, decoded.deviceTimeMs ?? -Infinity);
      tally.hasPayloadTimes = this.#payloadTimeMs > -Infinity;
      if (tally.hasPayloadTimes) reading.timeMs = this.#payloadTimeMs;
    }
    if (!selection.keepsDevice(reading.device)) return;
    for (const [name, value] of Object.entries(decoded.values)) {
      if (selection.keeps(name, false)) reading.values[name] = value;
    }
    this.context.emit(reading);
  }
}
