import { Buffer } from 'node:buffer';
import type { SignalHint } from '../../core/reading.js';
import { Fields, Refused } from '../fields.js';
import type { Envelope, Format, Framer } from '../format.js';
import { convert, parseScalar } from '../scalars.js';

const CHECKSUM_LABEL = Buffer.from('\r\nChecksum\t');
/** The protocol allows 22 fields of at most 45 bytes. */
const LONGEST_BLOCK_BYTES = 1024;
const COLON = 0x3a;
const LINE_FEED = 0x0a;
const TAB = 0x09;

const QUANTITIES: [labels: string, scale: number, hint?: SignalHint][] = [
  ['V V2 V3 VS VM VPV', 0.001, { unit: 'V' }],
  ['I I2 I3 IL', 0.001, { unit: 'A' }],
  ['P PPV', 1, { unit: 'W' }],
  ['SOC DM', 0.1, { unit: '%' }],
  ['CE', 0.001, { unit: 'Ah', kind: 'gauge' }],
  ['T', 1, { unit: '°C' }],
  ['TTG', 1, { unit: 'min' }],
  ['AC_OUT_V DC_IN_V', 0.01, { unit: 'V' }],
  ['AC_OUT_I DC_IN_I', 0.1, { unit: 'A' }],
  ['AC_OUT_S', 1, { unit: 'VA' }],
  ['DC_IN_P', 1, { unit: 'W' }],
  ['H17 H18 H19', 0.01, { unit: 'kWh', kind: 'counter' }],
  ['Alarm Relay LOAD ERR AR WARN', 1],
];
/** Other labels are ids, modes and history, which are housekeeping. */
const BY_LABEL = new Map(
  QUANTITIES.flatMap(([labels, scale, hint]) => labels.split(' ').map((label) => [label, { scale, hint }] as const)),
);

/** Works on bytes, since the checksum may be any byte at all. */
class BlockFramer implements Framer {
  readonly #block = Buffer.alloc(LONGEST_BLOCK_BYTES);
  #length = 0;
  #isInHexMessage = false;
  #isAtChecksum = false;

  write(chunk: Uint8Array, onFrame: (frame: Uint8Array, isIntact: boolean) => void): void {
    for (const byte of chunk) {
      if (this.#isAtChecksum) {
        const frame = Buffer.from(this.#block.subarray(0, this.#length));
        this.#length = 0;
        this.#isAtChecksum = false;
        onFrame(frame, frame.reduce((sum, each) => sum + each, byte) % 256 === 0);
      } else if (this.#isInHexMessage || byte === COLON) this.#isInHexMessage = byte !== LINE_FEED;
      else {
        if (this.#length === LONGEST_BLOCK_BYTES) this.#length = 0;
        this.#block[this.#length++] = byte;
        const start = this.#length - CHECKSUM_LABEL.length;
        this.#isAtChecksum =
          byte === TAB && start >= 0 && CHECKSUM_LABEL.compare(this.#block, start, this.#length) === 0;
      }
    }
  }
}

function readBlock(block: Uint8Array, { rules }: Envelope): Fields {
  const fields = new Fields();
  // A whole block begins with a line break, so whatever comes before the first is a cut field.
  for (const line of Buffer.from(block).toString('latin1').split('\r\n').slice(1, -1)) {
    const [label, text = ''] = line.split('\t');
    const value = parseScalar(text);
    const quantity = BY_LABEL.get(label);
    // A time to go of -1 means that the battery is not discharging.
    if (value === undefined || (label === 'TTG' && (value === -1 || value === null))) continue;
    if (!quantity && !rules.wants?.(label)) continue;
    fields.add(label, typeof value === 'number' ? convert(value, quantity?.scale ?? 1, 0) : value, quantity?.hint);
  }
  return fields;
}

/** Victron's VE.Direct text protocol, in volts, amperes and per cent rather than its own thousandths. */
export const veDirect: Format<'ve-direct'> = {
  name: 've-direct',
  recognises: (envelope) =>
    !envelope.isFromStream && envelope.bytes[0] === 0x0d && envelope.text.includes('\nChecksum'),
  createFramer: () => new BlockFramer(),
  createReader: (output) => (envelope) => {
    const emit = (block: Uint8Array, isIntact: boolean): void => {
      if (!isIntact) throw new Refused('checksum', 'a VE.Direct block has a wrong checksum');
      output.emit(envelope, envelope.topic, readBlock(block, envelope));
    };
    if (envelope.isFromStream) emit(envelope.bytes, true);
    else new BlockFramer().write(envelope.bytes, emit);
  },
};
