import { type Block, holdsBits, type Table } from './registers.js';

/** The data that was asked for, or the device's exception code. */
export type Answer = { readonly data: Buffer } | { readonly exception: number };

/** One request, and how to find its answer among whatever has been received since. */
export interface Exchange {
  readonly request: Buffer;
  findAnswer(received: Buffer): Answer | undefined;
}

const FUNCTION_CODES: Record<Table, number> = { coil: 1, discrete: 2, holding: 3, input: 4 };
const EXCEPTION_FLAG = 0x80;
const TCP_HEADER_BYTES = 6;

function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  }
  return crc;
}

function requestBody(unitId: number, { table, address, count }: Block): number[] {
  return [unitId, FUNCTION_CODES[table], address >> 8, address & 0xff, count >> 8, count & 0xff];
}

/** The answer whose function code is at `at`, and where it ends, if it is complete and fits the block. */
function answerAt(bytes: Buffer, at: number, { table, count }: Block): { answer: Answer; end: number } | undefined {
  const code = FUNCTION_CODES[table];
  if (bytes[at] === (code | EXCEPTION_FLAG) && at + 2 <= bytes.length) {
    return { answer: { exception: bytes[at + 1] }, end: at + 2 };
  }
  const dataBytes = holdsBits(table) ? Math.ceil(count / 8) : 2 * count;
  const end = at + 2 + dataBytes;
  if (bytes[at] !== code || bytes[at + 1] !== dataBytes || end > bytes.length) return undefined;
  return { answer: { data: bytes.subarray(at + 2, end) }, end };
}

/** USB adapters blur the silence between frames and may echo the request, so a frame is found by length and CRC. */
export function rtuExchange(unitId: number, block: Block): Exchange {
  const request = Buffer.from([...requestBody(unitId, block), 0, 0]);
  request.writeUInt16LE(crc16(request.subarray(0, -2)), request.length - 2);
  return {
    request,
    findAnswer(received): Answer | undefined {
      const echoAt = received.indexOf(request);
      const from = echoAt < 0 ? 0 : echoAt + request.length;
      for (let at = received.indexOf(unitId, from); at >= 0; at = received.indexOf(unitId, at + 1)) {
        const found = answerAt(received, at + 1, block);
        if (!found || found.end + 2 > received.length) continue;
        if (received.readUInt16LE(found.end) === crc16(received.subarray(at, found.end))) return found.answer;
      }
      return undefined;
    },
  };
}

/** A late answer to an earlier request has another transaction number, and is passed over. */
export function tcpExchange(unitId: number, block: Block, transaction: number): Exchange {
  const opening = Buffer.from([(transaction >> 8) & 0xff, transaction & 0xff, 0, 0, 0]);
  const body = requestBody(unitId, block);
  return {
    request: Buffer.from([...opening, body.length, ...body]),
    findAnswer(received): Answer | undefined {
      for (let at = received.indexOf(opening); at >= 0; at = received.indexOf(opening, at + 1)) {
        const found = answerAt(received, at + TCP_HEADER_BYTES + 1, block);
        if (found?.end === at + TCP_HEADER_BYTES + received[at + opening.length]) return found.answer;
      }
      return undefined;
    },
  };
}
