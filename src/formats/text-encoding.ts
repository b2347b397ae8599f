import { Buffer, isUtf8 } from 'node:buffer';
import { InputError } from '../core/errors.js';

/** A whole file as text, without its byte-order mark. See `TextStream` for how the encoding is found. */
export function decodeText(bytes: Uint8Array, encoding?: string): string {
  const stream = new TextStream(encoding);
  return stream.write(bytes) + stream.end();
}

const HEAD_BYTES = 4;
const NO_BYTES = Buffer.alloc(0);

// Bytes 0x80 to 0x9f. Some releases of Node decode windows-1252 as Latin-1, which lacks them.
const WINDOWS_1252_EXTRAS = '€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ';

type Decode = (bytes: Buffer, isLast: boolean) => string;

/**
 * Bytes to text, with the same result wherever the chunks are cut. A byte-order mark decides the encoding; then the
 * one that the caller names; then the zero bytes of UTF-16. Anything else is UTF-8, in which each byte that does not
 * fit is taken as Windows-1252.
 */
export class TextStream {
  /** Some bytes were neither marked nor UTF-8, so their code page is a guess. */
  guessedCodePage = false;
  readonly #named: Decode | undefined;
  #decode: Decode | undefined;
  #waiting: Buffer = NO_BYTES;
  #isAtStart = true;

  constructor(encoding?: string) {
    this.#named = encoding === undefined ? undefined : decoderFor(encoding);
  }

  write(chunk: Uint8Array): string {
    return this.#take(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength), false);
  }

  end(): string {
    return this.#take(NO_BYTES, true);
  }

  #take(chunk: Buffer, isLast: boolean): string {
    const bytes = this.#waiting.length > 0 ? Buffer.concat([this.#waiting, chunk]) : chunk;
    this.#waiting = NO_BYTES;
    if (!this.#decode && bytes.length < HEAD_BYTES && !isLast) {
      this.#waiting = Buffer.from(bytes);
      return '';
    }
    this.#decode ??= this.#choose(bytes);
    const text = this.#decode(bytes, isLast);
    if (!this.#isAtStart) return text;
    const unmarked = text.replace(/^\ufeff+/, '');
    this.#isAtStart = unmarked === '';
    return unmarked;
  }

  #choose(head: Buffer): Decode {
    const start = head.toString('hex', 0, HEAD_BYTES);
    if (start === 'fffe0000' || start === '0000feff') {
      throw new InputError('the text is in UTF-32, which is not supported; save it as UTF-8');
    }
    if (start.startsWith('fffe')) return decoderFor('utf-16le');
    if (start.startsWith('feff')) return decoderFor('utf-16be');
    if (this.#named && !start.startsWith('efbbbf')) return this.#named;
    if (head[0] > 0 && head[1] === 0 && head[3] === 0) return decoderFor('utf-16le');
    if (head[0] === 0 && head[1] > 0 && head[2] === 0) return decoderFor('utf-16be');
    return (bytes, isLast) => this.#decodeUnmarked(bytes, isLast);
  }

  #decodeUnmarked(bytes: Buffer, isLast: boolean): string {
    const whole = bytes.subarray(0, isLast ? bytes.length : startOfCutCharacter(bytes));
    if (whole.length < bytes.length) this.#waiting = Buffer.from(bytes.subarray(whole.length));
    if (isUtf8(whole)) return whole.toString('utf8');
    this.guessedCodePage = true;
    return whole
      .toString('latin1')
      .replace(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\x9f]/g, (run) => {
        const sequence = Buffer.from(run, 'latin1');
        return isUtf8(sequence) ? sequence.toString('utf8') : latin1ToWindows1252(run);
      });
  }
}

function latin1ToWindows1252(text: string): string {
  return text.replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252_EXTRAS[character.charCodeAt(0) - 0x80]);
}

/** Where a UTF-8 sequence that runs past the end begins, or else the length. */
function startOfCutCharacter(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte < 0xc0) continue;
    const sequenceBytes = byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4;
    return sequenceBytes > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function decoderFor(encoding: string): Decode {
  try {
    const decoder = new TextDecoder(encoding, { ignoreBOM: true });
    if (decoder.encoding === 'windows-1252') return (bytes) => latin1ToWindows1252(bytes.toString('latin1'));
    return (bytes, isLast) => decoder.decode(bytes, { stream: !isLast });
  } catch {
    throw new InputError(`unknown encoding "${encoding}"; try utf-8, utf-16le, windows-1250 or shift_jis`);
  }
}
