// Every state file is a row of frames: a marker, a 32-bit little-endian length, and that many bytes of gzipped CBOR.
// The CRC-32 of gzip is the checksum. This much can never change, or an older release could not tell a newer one's
// file from a damaged one.
import { gunzipSync, gzipSync } from 'node:zlib';
import { Encoder } from 'cbor-x/index-no-eval';
import { InputError } from '../core/errors.js';
import { VERSION } from '../core/version.js';

const MARKER = Buffer.from('DGF\xff', 'latin1');
const SMALL_BYTES = 4096;
const PREFIX_BYTES = MARKER.length + 4;
/** Far above any frame that is written, so a length past it is damage. */
export const MOST_FRAME_BYTES = 64 * 1024 * 1024;

const cbor = new Encoder({ useRecords: false, mapsAsObjects: true, variableMapSize: true, tagUint8Array: true });

export interface Frame {
  value: unknown;
  /** The offset of the byte after it. */
  end: number;
}

export function encodeFrame(value: unknown): Buffer {
  const bytes = cbor.encode(value);
  // Setting up the default window and buffer takes longer than compressing a small record.
  const small = bytes.length <= SMALL_BYTES && { windowBits: 12, memLevel: 5, chunkSize: SMALL_BYTES / 2 };
  const body = gzipSync(bytes, { level: 1, ...small });
  const frame = Buffer.concat([MARKER, body.subarray(0, 4), body]);
  frame.writeUInt32LE(body.length, MARKER.length);
  return frame;
}

/** The length that a frame which begins at `start` gives for itself, if one does. */
export function frameBytesAt(bytes: Buffer, start: number): number | undefined {
  if (start + PREFIX_BYTES > bytes.length || !MARKER.equals(bytes.subarray(start, start + MARKER.length))) {
    return undefined;
  }
  return PREFIX_BYTES + bytes.readUInt32LE(start + MARKER.length);
}

/** The first offset after 0 at which a frame may begin, even one whose marker these bytes cut off. */
export function nextMarker(bytes: Buffer): number {
  const found = bytes.indexOf(MARKER, 1);
  return found > 0 ? found : Math.max(1, bytes.length - MARKER.length);
}

/** Undefined unless a whole, sound frame begins at `start`. */
export function decodeFrame(bytes: Buffer, start: number): Frame | undefined {
  const end = start + (frameBytesAt(bytes, start) ?? Number.POSITIVE_INFINITY);
  if (end > bytes.length) return undefined;
  try {
    return { value: cbor.decode(gunzipSync(bytes.subarray(start + PREFIX_BYTES, end))), end };
  } catch {
    return undefined;
  }
}

export interface Format {
  readonly format: string;
  readonly version: number;
}

/** The first frame of a file. */
export function headerOf(format: Format): Format & { release: string } {
  return { ...format, release: VERSION };
}

/** Whether this is a header of the format. Throws `InputError` if a newer release wrote it. */
export function checkHeader(value: unknown, expected: Format, path: string): boolean {
  const { format, version, release } = (value ?? {}) as Record<string, unknown>;
  if (format !== expected.format || typeof version !== 'number' || typeof release !== 'string') return false;
  if (version <= expected.version && !isNewer(release, VERSION)) return true;
  throw new InputError(
    `${path} was written by a newer driftgate (${release}, format ${version}; this is ${VERSION}, format ` +
      `${expected.version}) and has been left as it is; upgrade, or choose another folder with --state`,
  );
}

function isNewer(release: string, than: string): boolean {
  const [theirs, ours] = [release, than].map((text) => text.split('.', 3).map((part) => Number.parseInt(part, 10)));
  const first = theirs.findIndex((part, index) => part !== ours[index]);
  return first >= 0 && theirs[first] > ours[first];
}
