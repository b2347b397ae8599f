import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { LIMITS } from '../../src/core/limits.js';
import { createMessageDecoder, createStreamDecoder } from '../../src/formats/decoder.js';
import { FORMATS } from '../../src/formats/registry.js';
import { cut, mutate, pick } from './mutations.js';
import { at, CASES, collect, inputsOf, tahu, toChunk, toMessage } from './transcript.js';

const MESSAGES = CASES.flatMap(({ mqtt }) => (mqtt ? inputsOf(mqtt).map(toMessage) : []));
const CHUNKS = CASES.flatMap(({ serial }) => (serial ? inputsOf(serial).map(toChunk) : []));
const NAMES = ['auto', ...FORMATS.map((format) => format.name)];
const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 1500);

const PAYLOADS = MESSAGES.map(({ payload }) => payload);

const isSoundName = (name) => typeof name === 'string' && name.length <= LIMITS.nameLength;
const isSoundValue = (value) => value === null || typeof value === 'boolean' || Number.isFinite(value);
const isSound = ({ device, values, deviceTimeMs = 0 }) =>
  isSoundName(device) &&
  device !== '' &&
  Number.isFinite(new Date(deviceTimeMs).getTime()) &&
  Object.entries(values).every(([name, value]) => isSoundName(name) && isSoundValue(value));

describe.each(NAMES)('format %s', (format) => {
  test('mutated messages give sound readings or none', () => {
    const random = new Random(NAMES.indexOf(format));
    const { sink, readings } = collect();
    const mappings = [{ topic: 'a', device: '{id}', prefix: '{-1}' }];
    const decoders = [{ format }, { format, housekeeping: true, mappings }].map((given) =>
      createMessageDecoder(given, sink),
    );
    for (let round = 0; round < ROUNDS * (format === 'auto' ? 8 : 1); round++) {
      const { topic, payload } = pick(random, MESSAGES);
      const given = random.below(8) === 0 ? pick(random, CHUNKS) : payload;
      pick(random, decoders).decode({
        topic: (random.below(8) === 0 && mutate(random, Buffer.from(topic), PAYLOADS).toString()) || topic,
        payload: random.below(8) === 0 ? given : mutate(random, given, PAYLOADS),
        retained: false,
        ...at(round),
      });
    }
    expect(readings.length).toBeGreaterThan(0);
    expect(readings.filter((reading) => !isSound(reading))).toEqual([]);
  });

  test('a mutated stream gives sound readings, however it is cut', () => {
    const random = new Random(100 + NAMES.indexOf(format));
    const { sink, readings } = collect();
    const decoder = createStreamDecoder({ format }, 'port', sink);
    for (let round = 0; round < ROUNDS / 3; round++) {
      if (random.below(10) === 0) decoder.reset();
      const bytes = random.below(3) ? pick(random, CHUNKS) : Buffer.from(`${pick(random, MESSAGES).payload}\n`);
      for (const piece of cut(random, mutate(random, bytes, PAYLOADS))) decoder.write(piece, at(round));
    }
    expect(readings.filter((reading) => !isSound(reading))).toEqual([]);
  });
});

test.each(CASES.filter((given) => given.serial))('where a stream is cut changes nothing: $name', ({ serial }) => {
  const bytes = Buffer.concat(inputsOf(serial).map(toChunk));
  const decode = (pieces) => {
    const { sink, readings } = collect();
    const decoder = createStreamDecoder({}, 'port', sink);
    for (const piece of pieces) decoder.write(piece, at(0));
    return readings;
  };
  for (let seed = 0; seed < 30; seed++) expect(decode(cut(new Random(seed), bytes))).toEqual(decode([bytes]));
});

test.each(['nmea', 've-direct'])('%s invents no value when it is joined at any byte or a bit flips', (format) => {
  const { serial } = CASES.find((given) => given.format === format);
  const bytes = Buffer.concat([...inputsOf(serial), ...inputsOf(serial)].map(toChunk));
  const decode = (stream, options) => {
    const { sink, readings } = collect();
    const decoder = createStreamDecoder(options, 'port', sink);
    for (const byte of stream) decoder.write(Uint8Array.of(byte), at(0));
    return readings.flatMap(({ values }) => Object.entries(values).map(String));
  };
  const genuine = new Set(decode(bytes, {}));
  const random = new Random(5);
  for (let position = 0; position < bytes.length / 2; position++) {
    const flipped = Buffer.from(bytes);
    flipped[position] ^= 1 << random.below(8);
    const found = [...decode(bytes.subarray(position), {}), ...decode(flipped, {})];
    expect(found.length).toBeGreaterThan(0);
    expect(found.filter((entry) => !genuine.has(entry))).toEqual([]);
  }
});

test('no field of any type makes a format throw', () => {
  const { sink, readings } = collect();
  const decoder = createMessageDecoder({}, sink);
  for (const { topic, payload } of MESSAGES.filter((message) => /^[[{]/.test(message.payload))) {
    const text = payload.toString();
    for (const { 0: value, index } of text.matchAll(/(?<=":)(?:"[^"]*"|[\w.-]+)/g)) {
      for (const odd of ['{"toString":1,"valueOf":1}', '[{"toString":1}]', 'null', '""', '-1e99']) {
        const changed = Buffer.from(text.slice(0, index) + odd + text.slice(index + value.length));
        decoder.decode({ topic, payload: changed, retained: false, ...at(0) });
      }
    }
  }
  expect(readings.filter((reading) => !isSound(reading))).toEqual([]);
});

test('the longest runs of awkward characters are got through', () => {
  // A pattern that backtracks would take minutes over these.
  const { sink, readings } = collect();
  for (const unit of [
    'a',
    '1',
    ' ',
    '"',
    '\\',
    'a ',
    'a=',
    'a:1 ',
    ',a=b',
    '1,',
    '$A',
    '[',
    '{"a":',
    '\n',
    '#\n',
    '/',
    'a b="\n',
    '\x12\x01',
  ]) {
    for (const format of NAMES) {
      for (const [opening, length] of [
        ['', LIMITS.lineBytes - 9],
        ['{', LIMITS.payloadBytes - 9],
        ['m f=1', LIMITS.payloadBytes - 9],
      ]) {
        const payload = Buffer.from(`${opening}${unit.repeat(length / unit.length)}!`);
        const topic = format === 'sparkplug' ? 'spBv1.0/g/NDATA/n' : 'a';
        if (['auto', 'influx', 'nmea', 'sparkplug'].includes(format)) {
          createMessageDecoder({ format }, sink).decode({ topic, payload, retained: false, ...at(0) });
        }
      }
    }
  }
  expect(readings.every(isSound)).toBe(true);
});

test('endless new names and an endless line do not make memory grow', () => {
  const sink = { reading() {}, refused() {}, hint() {} };
  const decoder = createMessageDecoder({ mappings: [{ topic: 'x', ignore: true }] }, sink);
  const stream = createStreamDecoder({}, 'port', sink);
  const metrics = Array.from({ length: 7 }, (_, index) => ({ name: `m${index}`, type: 'Float', value: 1 }));
  const birth = tahu.encodePayload({ metrics });
  const endlessLine = Buffer.alloc(200, 'x');
  let serial = 0;
  const heapAfter = (rounds) => {
    for (const end = serial + rounds; serial < end; serial++) {
      const send = (topic, payload) =>
        decoder.decode({ topic, payload: Buffer.from(payload), retained: false, ...at(serial) });
      send(`json/${serial}`, `{"field${serial}":1}`);
      send(`csv/${serial}`, '1,2');
      send('rtl_433/events', `{"model":"TPMS","id":${serial},"pressure_kPa":200}`);
      send(`zigbee2mqtt/${serial}`, '{"x":1,"last_seen":1772360100000}');
      send(
        'up',
        `{"end_device_ids":{"device_id":"d${serial}"},"received_at":1772360100,"uplink_message":{"frm_payload":"AA=="}}`,
      );
      for (const node of 'mn') send('homeassistant/sensor/a/config', `{"stat_t":"${node}/sensor/s${serial}/state"}`);
      send(`spBv1.0/g/NBIRTH/${serial}`, birth);
      stream.write(endlessLine, at(serial));
    }
    // Buffers are freed in the background, which only the next collection waits for.
    globalThis.gc();
    globalThis.gc();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  };
  // Tables empty and fill in cycles of 4096 names, so both samples are taken at the same point of one.
  // Later names are a digit longer. A leak of 64 bytes a round would fail.
  const whenFull = heapAfter(2 * 4096 - 1);
  expect(heapAfter(4 * 4096) - whenFull).toBeLessThan(1024 * 1024);
});
