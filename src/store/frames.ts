// Every state file is a row of frames: a marker, a 32-bit little-endian length, and that many bytes of gzipped CBOR.
// The CRC-32 of gzip is the checksum. This much can never change, or an older release could not tell a newer one's
// file from a damaged one.
import { gunzipSync, gzipSync } from 'node:zlib';
import { Encoder } from 'cbor-x/index-no-eval';
import { InputError } from '../core/errors.js';
import { VERSION } from '../core/version.js';

const MARKER = Buffer.from('DGF\xff', 'latin1');
const PREFIX_BYTES = MARKER.length + 4;

const cbor = new Encoder({ useRecords: false, mapsAsObjects: true, variableMapSize: true, tagUint8Array: true });

export interface Frame {
  value: unknown;
  /** The offset of the byte after it. */
  end: number;
}

export function encodeFrame(value: unknown): Buffer {
  const body = gzipSync(cbor.encode(value), { level: 1 });
  const frame = Buffer.concat([MARKER, body.subarray(0, 4), body]);
  frame.writeUInt32LE(body.length, MARKER.length);
  return frame;
}

/** Undefined unless a whole, sound frame begins at `start`. */
export function decodeFrame(bytes: Buffer, start: number): Frame | undefined {
  if (start + PREFIX_BYTES > bytes.length || !MARKER.equals(bytes.subarray(start, start + MARKER.length))) {
    return undefined;
  }
  const end = start + PREFIX_BYTES + bytes.readUInt32LE(start + MARKER.length);
  if (end > bytes.length) return undefined;
  try {
    return { value: cbor.decode(gunzipSync(bytes.subarray(start + PREFIX_BYTES, end))), end };
  } catch {
    return undefined;
  }
}

/** All the sound frames, and whether anything else lies before or between them. */
export function scanFrames(bytes: Buffer): { values: unknown[]; hasGap: boolean } {
  const values: unknown[] = [];
  let hasGap = false;
  let soundUntil = 0;
  for (let start = 0; start >= 0 && start < bytes.length; ) {
    const frame = decodeFrame(bytes, start);
    if (frame) {
      values.push(frame.value);
      hasGap ||= start > soundUntil;
      soundUntil = frame.end;
    }
    start = frame ? frame.end : bytes.indexOf(MARKER, start + 1);
  }
  return { values, hasGap };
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
