import { Buffer } from 'node:buffer';
import { BoundedMap } from '../bounded-map.js';
import { BOOKKEEPING, Fields, Refused } from '../fields.js';
import type { Format, Framer, Reader } from '../format.js';
import { knownUnit } from '../units.js';

/** Far more than a telegram with the longest text message and four other meters. */
const LONGEST_TELEGRAM_BYTES = 8192;
const [LINE_FEED, CARRIAGE_RETURN, SLASH, BANG] = [0x0a, 0x0d, 0x2f, 0x21];
const TELEGRAM = /^\/[^\n]{3,100}\n\s{0,8}\d{1,3}-\d{1,3}:\d/;
const LINE_OF_TELEGRAM = /^(?:\d{1,3}-\d{1,3}:[\d.*]{5,16}\(|\/[A-Za-z]{3}\d|![\dA-F]{4}$)/;
const OBJECT = /^\d-(\d):(\d{1,3}\.\d{1,3}\.\d{1,3})(?:[.*]255)?((?:\r?\n?\([^()\n]{0,64}\)){1,8})\r?$/gm;
const VALUE = /\((-?\d+(?:\.\d+)?)(?:\*([^()]{1,8}))?\)$/;

/** By OBIS code, without the medium and the channel. */
const NAMES = new Map<string, string>([
  ...['delivered', 'returned'].flatMap((way, index): [string, string][] => [
    [`${index + 1}.7.0`, `power_${way}`],
    [`${index + 1}.8.0`, `energy_${way}`],
    ...[1, 2, 3, 4].map((tariff): [string, string] => [`${index + 1}.8.${tariff}`, `energy_${way}_tariff${tariff}`]),
    ...[1, 2, 3].map((phase): [string, string] => [`${20 * phase + index + 1}.7.0`, `power_${way}_l${phase}`]),
  ]),
  ...[1, 2, 3].flatMap((phase): [string, string][] => [
    [`${20 * phase + 11}.7.0`, `current_l${phase}`],
    [`${20 * phase + 12}.7.0`, `voltage_l${phase}`],
  ]),
  ['14.7.0', 'frequency'],
  ['15.8.0', 'energy'],
  ['16.7.0', 'power'],
]);
/** The other meters of the house, by their M-Bus device type. */
const MEDIA = new Map(Object.entries({ 2: 'energy', 3: 'gas', 4: 'heat', 7: 'water', 12: 'heat' }));
const OTHER_METER = /^24\.[23]\.\d$/;

/** CRC-16/ARC. */
function checksumOf(text: string): number {
  let crc = 0;
  for (let at = 0; at < text.length; at++) {
    crc ^= text.charCodeAt(at);
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  }
  return crc;
}

/** From a line that begins with `/` to the end of one that begins with `!`. */
class TelegramFramer implements Framer {
  #bytes: number[] = [];
  #previous = LINE_FEED;
  #isInLastLine = false;

  write(chunk: Uint8Array, onFrame: (frame: Uint8Array, isIntact: boolean) => void): void {
    for (const given of chunk) {
      // Older meters send seven bits and a parity bit.
      const byte = given & 0x7f;
      const isLineStart = this.#previous === LINE_FEED;
      this.#previous = byte;
      if (byte === SLASH && (isLineStart || this.#bytes.length === 0)) this.#restart([byte]);
      else if (this.#bytes.length === 0) continue;
      else if (this.#isInLastLine && (byte === CARRIAGE_RETURN || byte === LINE_FEED)) {
        const frame = Buffer.from(this.#bytes);
        this.#restart([]);
        if (TELEGRAM.test(frame.toString('latin1'))) onFrame(frame, true);
      } else if (this.#bytes.push(byte) > LONGEST_TELEGRAM_BYTES) this.#restart([]);
      else if (byte === BANG && isLineStart) this.#isInLastLine = true;
    }
  }

  #restart(bytes: number[]): void {
    this.#bytes = bytes;
    this.#isInLastLine = false;
  }
}

/** What is remembered of one meter. */
interface Meter {
  hasChecksum: boolean;
  /** By channel: when the other meter was last read. */
  readonly stamps: string[];
}

function verify(telegram: string, meter: Meter): void {
  const end = telegram.lastIndexOf('\n!') + 2;
  const [body, given] = [telegram.slice(0, end), telegram.slice(end)];
  if (end < 2 || telegram.length > LONGEST_TELEGRAM_BYTES) throw new Refused('unreadable', 'not a whole P1 telegram');
  // Before DSMR 4 there was none.
  if (given === '' && !meter.hasChecksum) return;
  if (!/^[\dA-F]{1,4}$/i.test(given) || checksumOf(body.replace(/\r?\n/g, '\r\n')) !== Number.parseInt(given, 16)) {
    throw new Refused('checksum', 'a P1 telegram has a wrong checksum');
  }
  meter.hasChecksum = true;
}

function readTelegram(telegram: string, { stamps }: Meter, wants?: (name: string) => boolean): Fields {
  const fields = new Fields();
  const media: string[] = [];
  for (const [, channel, code, groups] of telegram.matchAll(OBJECT)) {
    const [, number, spelled = /\((m3|GJ)\)/.exec(groups)?.[1]] = VALUE.exec(groups) ?? [];
    if (number === undefined) continue;
    const unit = spelled && (knownUnit(spelled) ?? spelled);
    const name = NAMES.get(code);
    if (code === '24.1.0') media[Number(channel)] = MEDIA.get(String(Number(number))) ?? 'meter';
    else if (OTHER_METER.test(code)) {
      // It is read every five minutes or every hour, and repeated in between.
      const stamp = groups.slice(0, groups.indexOf(')'));
      const medium = media[Number(channel)] ?? 'gas';
      const isRepeat = stamps[Number(channel)] === stamp;
      stamps[Number(channel)] = stamp;
      const isSecond = media.indexOf(medium) >= 0 && media.indexOf(medium) < Number(channel);
      if (!isRepeat) fields.add(isSecond ? `${medium}.${channel}` : medium, Number(number), { unit, kind: 'counter' });
    } else if (name) fields.add(name, Number(number), code.includes('.8.') ? { unit, kind: 'counter' } : { unit });
    else if ((unit && !groups.includes(')(')) || wants?.(code))
      fields.add(code, Number(number), { unit, ...BOOKKEEPING });
  }
  return fields;
}

/** The P1 port of Dutch, Belgian and Nordic smart meters: DSMR 2 to 5, without encryption. */
export const dsmr: Format<'dsmr'> = {
  name: 'dsmr',
  // On a port the lines before the first whole telegram are claimed too, or they would count as unreadable.
  recognises: ({ text, isFromStream }) => (isFromStream ? LINE_OF_TELEGRAM : TELEGRAM).test(text),
  createFramer: () => new TelegramFramer(),
  createReader(output): Reader {
    const meters = new BoundedMap<Meter>(256);
    return (envelope) => {
      const { topic, text, rules } = envelope;
      if (envelope.isFromStream && !text.includes('\n')) return;
      const meter = meters.get(topic) ?? { hasChecksum: false, stamps: [] };
      meters.set(topic, meter);
      verify(text, meter);
      output.emit(envelope, topic, readTelegram(text, meter, rules.wants));
    };
  },
};
