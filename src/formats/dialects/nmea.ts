import type { SignalHint } from '../../core/reading.js';
import { Fields, Refused } from '../fields.js';
import type { Format } from '../format.js';
import { parseScalar } from '../scalars.js';
import { nameInUnit } from '../signal-units.js';

const START = /^[$!][A-Z][A-Z\d]{3,7},/;
const SENTENCE = /[$!]([^$!*]{5,400})\*([\dA-Fa-f]{2})$/;

const DEGREES: SignalHint = { unit: '°', kind: 'angle' };
const KNOTS: SignalHint = { unit: 'kn' };
const METRES: SignalHint = { unit: 'm' };
const CELSIUS: SignalHint = { unit: '°C' };
const WIND_UNITS = new Map(Object.entries({ N: 'kn', K: 'km/h', M: 'm/s', S: 'mph' }));
const TRANSDUCER_UNITS = new Map(
  Object.entries({
    CC: '°C',
    PB: 'bar',
    PP: 'Pa',
    HP: '%',
    UV: 'V',
    IA: 'A',
    TR: 'rpm',
    AD: '°',
    FH: 'Hz',
    DM: 'm',
    NN: 'N',
    RL: 'l/s',
    Rl: 'l/s',
    VM: 'm³',
    VP: '%',
    EP: '%',
  }),
);

/** The fields of a sentence, counted from 1 as in the standard. */
class Sentence {
  readonly fields = new Fields();
  /** False when the sentence says that its own values are not valid. */
  isValid = true;

  constructor(readonly parts: readonly string[]) {}

  /** An empty field is one that this instrument does not measure. */
  add(name: string, position: number, hint?: SignalHint): void {
    const value = parseScalar(this.parts[position] ?? '');
    if (!this.isValid) this.fields.add(name, null, hint);
    else if (typeof value === 'number') this.fields.add(name, value, hint);
  }

  addPosition(first: number): void {
    ['latitude', 'longitude'].forEach((name, index) => {
      const given = parseScalar(this.parts[first + 2 * index] ?? '');
      const sign = /^[SW]$/.test(this.parts[first + 2 * index + 1]) ? -1 : 1;
      const isKnown = this.isValid && typeof given === 'number';
      const degrees = isKnown ? Number((sign * (Math.floor(given / 100) + (given % 100) / 60)).toFixed(8)) : null;
      this.fields.add(name, degrees, { unit: '°' });
    });
  }
}

/** By the last three letters of the address, since the talker varies. */
const SENTENCES: Record<string, (sentence: Sentence) => void> = {
  GGA(sentence): void {
    sentence.add('satellites', 7);
    sentence.isValid = Number(sentence.parts[6]) > 0;
    sentence.addPosition(2);
    sentence.add('hdop', 8);
    sentence.add('altitude', 9, METRES);
  },
  RMC(sentence): void {
    sentence.isValid = sentence.parts[2] === 'A';
    sentence.addPosition(3);
    sentence.add('speed', 7, KNOTS);
    sentence.add('course', 8, DEGREES);
  },
  GLL(sentence): void {
    sentence.isValid = sentence.parts[6] !== 'V';
    sentence.addPosition(1);
  },
  VTG(sentence): void {
    sentence.isValid = sentence.parts[9] !== 'N';
    sentence.add('course', 1, DEGREES);
    sentence.add('speed', 5, KNOTS);
  },
  MWV(sentence): void {
    const stem = sentence.parts[2] === 'T' ? 'trueWind' : 'wind';
    sentence.isValid = sentence.parts[5] !== 'V';
    sentence.add(`${stem}.angle`, 1, DEGREES);
    sentence.add(`${stem}.speed`, 3, { unit: WIND_UNITS.get(sentence.parts[4]) });
  },
  MWD(sentence): void {
    sentence.add('groundWind.direction', 1, DEGREES);
    sentence.add('groundWind.speed', 5, KNOTS);
  },
  MDA(sentence): void {
    sentence.add('air.pressure', 3, { unit: 'bar' });
    sentence.add('air.temperature', 5, CELSIUS);
    sentence.add('water.temperature', 7, CELSIUS);
    sentence.add('air.humidity', 9, { unit: '%' });
    sentence.add('air.dewPoint', 11, CELSIUS);
    sentence.add('groundWind.direction', 13, DEGREES);
    sentence.add('groundWind.speed', 17, KNOTS);
  },
  MTW: (sentence) => sentence.add('water.temperature', 1, CELSIUS),
  VHW: (sentence) => sentence.add('water.speed', 5, KNOTS),
  VLW: (sentence) => sentence.add('water.distance', 1, { unit: 'NM', kind: 'counter' }),
  DPT: (sentence) => sentence.add('depth', 1, METRES),
  DBT: (sentence) => sentence.add('depth', 3, METRES),
  HDT: (sentence) => sentence.add('heading', 1, DEGREES),
  HDG: (sentence) => sentence.add('magneticHeading', 1, DEGREES),
  HDM: (sentence) => sentence.add('magneticHeading', 1, DEGREES),
  RPM(sentence): void {
    const [, source, number, , , status] = sentence.parts;
    sentence.isValid = status !== 'V';
    sentence.add(`${source === 'S' ? 'shaft' : 'engine'}${number ?? ''}.speed`, 3, { unit: 'rpm' });
  },
  XDR(sentence): void {
    for (let at = 1; at + 2 < sentence.parts.length; at += 4) {
      const [type, , unit, name] = sentence.parts.slice(at, at + 4);
      const stem = name || `transducer.${type}`;
      // One transducer may give several quantities, which only their units tell apart.
      const ownUnit = TRANSDUCER_UNITS.get(type + unit) ?? `${type}${unit}`.slice(0, 8);
      const isTaken = stem in sentence.fields.values;
      const isSameKind = sentence.fields.hints?.[stem]?.unit === ownUnit;
      const signal = !isTaken ? stem : isSameKind ? `${stem}.${(at + 3) / 4}` : nameInUnit(stem, ownUnit);
      sentence.add(signal, at + 1, { unit: ownUnit });
      sentence.fields.hasOwnUnits = true;
    }
  },
};

/** NMEA 0183, from satellite receivers and from weather and boat instruments. A checksum is required. */
export const nmea: Format<'nmea'> = {
  name: 'nmea',
  // The tail of a cut sentence is claimed too, or it would pass for columns of numbers.
  recognises: ({ text }) =>
    START.test(text) || (text.at(-3) === '*' && /,[^,\s]{0,20}\*[\dA-F]{2}$/.test(text.slice(-24))),
  createReader: (output) => (envelope) => {
    let badCount = 0;
    for (const line of envelope.text.split('\n')) {
      const [, body = '', checksum] = SENTENCE.exec(line.trim().slice(-404)) ?? [];
      let sum = 0;
      for (let at = 0; at < body.length; at++) sum ^= body.charCodeAt(at);
      if (sum !== Number.parseInt(checksum, 16)) {
        badCount++;
        continue;
      }
      const sentence = new Sentence(body.split(','));
      const [, type] = /^[A-OQ-Z][A-Z\d]([A-Z]{3})$/.exec(sentence.parts[0]) ?? [];
      if (type && type in SENTENCES) SENTENCES[type](sentence);
      else sentence.fields.unused = line;
      output.emit(envelope, envelope.topic, sentence.fields);
    }
    if (badCount > 0) throw new Refused('checksum', 'an NMEA sentence has a wrong checksum, or none');
  },
};
