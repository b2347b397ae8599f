// The servers are modbus-serial's. Faults of the line are made by a relay in front of them.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import ModbusRTU from 'modbus-serial';
import crc16 from 'modbus-serial/utils/crc16.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { rtuExchange, tcpExchange } from '../../src/inputs/modbus/frames.js';
import { modbusInput } from '../../src/inputs/modbus/index.js';
import { at, collect } from '../formats/transcript.js';
import { pty, startService } from '../support/live.js';
import { freePort, until } from '../support/peers.js';
import { lacks } from '../support/tools.js';

const HOST = '127.0.0.1';
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Each register, the words that a device holds for it, and what they mean. 0x47f12064 is the float 123456.78. */
const MAP = [
  [{ name: 'uint16' }, [0x9c40], 40_000],
  [{ name: 'tenths', type: 'int16', scale: 0.1, unit: '°C' }, [0xff29], -21.5],
  [{ name: 'offset', scale: 0.5, offset: -40 }, [100], 10],
  [{ name: 'uint32', type: 'uint32', kind: 'counter' }, [0x8000, 0x0001], 2_147_483_649],
  [{ name: 'int32', type: 'int32', order: 'CDAB' }, [0x7960, 0xfffe], -100_000],
  [{ name: 'ABCD', type: 'float32' }, [0x47f1, 0x2064], 123_456.78],
  [{ name: 'CDAB', type: 'float32', order: 'CDAB' }, [0x2064, 0x47f1], 123_456.78],
  [{ name: 'BADC', type: 'float32', order: 'BADC' }, [0xf147, 0x6420], 123_456.78],
  [{ name: 'DCBA', type: 'float32', order: 'DCBA' }, [0x6420, 0xf147], 123_456.78],
  [{ name: 'uint64', type: 'uint64', order: 'CDAB' }, [2, 0, 1, 0], 2 ** 32 + 2],
  [{ name: 'int64', type: 'int64' }, [0xffff, 0xffff, 0xffff, 0xfffe], -2],
  [{ name: 'float64', type: 'float64' }, [0x4009, 0x21fb, 0x5444, 0x2d18], Math.PI],
  [{ name: 'bit', bit: 3 }, [0b1000], true],
  [{ name: 'noValue', type: 'int16', scale: 0.1 }, [0x8000], null],
  [{ name: 'ownNoValue', missing: [9999] }, [9999], null],
  [{ name: 'fullScale', missing: [] }, [0xffff], 65_535],
  [{ name: 'notANumber', type: 'float32' }, [0x7fc0, 0], null],
];
const WORDS = MAP.flatMap(([, words]) => words);
const REGISTERS = [
  ...MAP.map(([register], index) => ({
    ...register,
    address: MAP.slice(0, index).flatMap(([, words]) => words).length,
  })),
  { name: 'input', table: 'input', address: 300 },
  ...Array.from({ length: 10 }, (_, address) => ({ name: `coil${address}`, table: 'coil', address })),
  { name: 'discrete', table: 'discrete', address: 7 },
];
const VALUES = {
  ...Object.fromEntries(MAP.map(([{ name }, , value]) => [name, value])),
  ...Object.fromEntries(Array.from({ length: 10 }, (_, address) => [`coil${address}`, address % 3 === 0])),
  input: 301,
  discrete: true,
};
const refuse = (modbusErrorCode) => Promise.reject({ modbusErrorCode });
const METER = {
  getHoldingRegister: (address) => WORDS[address] ?? refuse(2),
  getInputRegister: (address, unitId) => address + unitId,
  getCoil: (address) => address % 3 === 0,
  getDiscreteInput: (address) => address === 7,
};
const ONE_REGISTER = [{ name: 'meter', registers: [{ name: 'x', table: 'input', address: 10 }] }];

async function tcpServer(vector = METER, options = {}) {
  const port = options.port ?? (await freePort());
  const server = new ModbusRTU.ServerTCP(vector, { host: HOST, port, ...options });
  await once(server, 'initialized');
  const stop = () => new Promise((resolve) => server.close(resolve));
  onTestFinished(() => void stop());
  return { port, stop };
}

async function rtuServer() {
  const device = await pty().plug();
  const server = new ModbusRTU.ServerSerial(METER, { path: device.devicePath, unitID: 1, interval: 1 });
  await once(server, 'initialized');
  onTestFinished(() => server.close(() => {}));
  return device;
}

/** Offers RTU over TCP. `spoil` gives the bytes to send for the nth answer. */
async function converter(spoil) {
  const { port } = await tcpServer();
  let count = 0;
  const relay = createServer((client) => {
    const upstream = connect(port, HOST);
    let request = Buffer.alloc(0);
    client.on('data', (frame) => {
      request = frame;
      upstream.write(Buffer.concat([hex('0001 0000 0006'), frame.subarray(0, 6)]));
    });
    upstream.on('data', (answer) => {
      const frame = Buffer.concat([answer.subarray(6), Buffer.alloc(2)]);
      frame.writeUInt16LE(crc16(frame.subarray(0, -2)), frame.length - 2);
      client.write(spoil(frame, count++, request));
    });
    for (const socket of [client, upstream]) socket.on('error', () => {});
    client.on('close', () => upstream.destroy());
  });
  await once(relay.listen(0, HOST), 'listening');
  onTestFinished(() => void relay.close());
  return { host: HOST, port: relay.address().port, rtuOverTcp: true };
}

async function poll(given) {
  const found = { ...collect(), warnings: [], links: [] };
  const input = await modbusInput.open(
    modbusInput.options.parse({ type: 'modbus', every: '20ms', timeout: '20s', ...given }),
    {
      sink: found.sink,
      log: { warnSometimes: (_, message) => found.warnings.push(message) },
      now: () => at(0),
      linkChanged: (isUp, cause) => found.links.push(cause ?? isUp),
    },
  );
  onTestFinished(() => input.close());
  return found;
}

test('over TCP, every type, order and table is read', async () => {
  const { port } = await tcpServer();
  const { readings } = await poll({ host: HOST, port, devices: [{ name: 'meter', registers: REGISTERS }] });
  const { device, values, hints } = await until(() => readings[1]);
  expect({ device, values: { ...values } }).toEqual({ device: 'meter', values: VALUES });
  expect({ ...hints }).toMatchObject({ tenths: { unit: '°C', isWanted: true }, uint32: { kind: 'counter' } });
});

describe.skipIf(lacks('socat'))('over a serial line', () => {
  test('every type, order and table is read', async () => {
    const { path } = await rtuServer();
    const { readings } = await poll({ path, devices: [{ name: 'meter', registers: REGISTERS }] });
    expect({ ...(await until(() => readings[1])).values }).toEqual(VALUES);
  });

  test('an absent unit is named, gives no readings, and does not stop the others', async () => {
    const { path } = await rtuServer();
    const devices = [{ ...ONE_REGISTER[0], name: 'absent', unitId: 9 }, ...ONE_REGISTER];
    const { readings, refusals, lines } = await poll({ path, timeout: '200ms', retries: 0, devices });
    await until(() => readings.length >= 2);
    expect(lines.filter((line) => !line.startsWith('refused')).slice(0, 2)).toEqual(['meter: x = 11', 'meter: x = 11']);
    expect(refusals[0].detail).toMatch(/^absent \(unit 9, input 10\): no answer/);
  });
});

test('a wrong address is a failed read that names its cause, and its neighbour is still read', async () => {
  const { port } = await tcpServer();
  const registers = [-1, 0].map((step) => ({ name: `r${step}`, address: WORDS.length + step }));
  const { readings, refusals } = await poll({ host: HOST, port, devices: [{ name: 'meter', registers }] });
  expect({ ...(await until(() => readings[0])).values }).toEqual({ 'r-1': 0, r0: null });
  expect(refusals[0].detail).toMatch(`holding ${WORDS.length}): Modbus exception 2: it has no such address`);
});

test.each([
  [2, 'meter: x = 5'],
  [1, 'refused: unreadable'],
])('a device that is busy twice, with %i retries, first gives "%s"', async (retries, expected) => {
  let asked = 0;
  const { port } = await tcpServer({ getInputRegister: async () => (++asked <= 2 ? refuse(6) : 5) });
  const { lines } = await poll({ host: HOST, port, retries, devices: ONE_REGISTER });
  expect(await until(() => lines[0])).toBe(expected);
});

test('a server that is down at first, and later restarts, is read again each time', async () => {
  const port = await freePort();
  const { readings, links } = await poll({ host: HOST, port, devices: ONE_REGISTER });
  expect(await until(() => links[0])).toBe('nothing is listening there');
  for (const value of [1, 2]) {
    const server = await tcpServer({ getInputRegister: () => value }, { port });
    await until(() => readings.at(-1)?.values.x === value);
    await server.stop();
    await until(() => links.at(-1) !== true);
  }
});

/** A relay to a server that ends each connection as `treat` says. */
async function closingServer(treat) {
  const { port } = await tcpServer();
  const relay = createServer((client) => {
    const upstream = connect(port, HOST);
    for (const socket of [client, upstream]) socket.on('error', () => {});
    client.on('close', () => upstream.destroy());
    treat(client, upstream);
  });
  await once(relay.listen(0, HOST), 'listening');
  onTestFinished(() => void relay.close());
  return { host: HOST, port: relay.address().port };
}

test.each([
  [
    'when it is idle',
    (client, upstream) =>
      client
        .setTimeout(15, () => client.end())
        .pipe(upstream)
        .pipe(client),
  ],
  ['after each answer', (client, upstream) => client.pipe(upstream).on('data', (answer) => client.end(answer))],
  [
    'with a reset, just as the next request comes',
    (client, upstream) => {
      upstream.pipe(client);
      client.once('data', (first) => upstream.write(first) && client.on('data', () => client.resetAndDestroy()));
    },
  ],
])('a server that closes the connection %s is not down, and misses no poll', async (_, treat) => {
  const server = await closingServer(treat);
  const { readings, links, warnings, refusals } = await poll({
    ...server,
    every: '40ms',
    retries: 0,
    devices: ONE_REGISTER,
  });
  await until(() => readings.length >= 12);
  expect([...warnings, ...refusals]).toEqual([]);
  expect(links.length).toBeGreaterThan(3);
  // On a busy machine the first kind can close on a request that it has not read yet.
  expect(links.filter((change) => change !== true).length).toBeLessThanOrEqual(1);
});

test('a server that closes every connection unanswered is down', async () => {
  const server = await closingServer((client) => client.on('data', () => client.end()));
  const { links } = await poll({ ...server, devices: ONE_REGISTER });
  await until(() => links.includes('it closed the connection'));
});

test('an echo of the request and stray bytes around an answer are passed over', async () => {
  const link = await converter((frame, _, request) => Buffer.concat([request, hex('00 01'), frame, hex('ff')]));
  const { lines } = await poll({ ...link, devices: ONE_REGISTER });
  expect(await until(() => lines[0])).toBe('meter: x = 11');
});

test('a damaged or lost answer is asked for again, and never gives a value', async () => {
  const flip = (frame) => frame.map((byte, index) => (index === 4 ? byte ^ 1 : byte));
  const link = await converter((frame, count) => [flip(frame), flip(frame), Buffer.alloc(0)][count] ?? frame);
  const { readings, lines } = await poll({ ...link, timeout: '150ms', retries: 3, devices: ONE_REGISTER });
  await until(() => readings.length >= 2);
  expect(new Set(lines.filter((line) => !line.startsWith('refused')))).toEqual(new Set(['meter: x = 11']));
});

test('the service polls what its config names', async () => {
  const { port } = await tcpServer();
  const service = await startService({
    inputs: [{ type: 'modbus', host: HOST, port, every: '20ms', devices: ONE_REGISTER }],
  });
  expect(JSON.stringify(await service.hasRead(3))).toContain('"meter"');
});

describe('frames', () => {
  const block = { table: 'input', address: 0, count: 2 };
  const data = hex('43 66 80 00');
  const rtu = [rtuExchange(1, block), hex('01 04 04 43 66 80 00 6F DF')];
  const tcp = [tcpExchange(1, block, 7), hex('0007 0000 0007 01 04 04 43 66 80 00')];

  test('are byte for byte those of modbus-serial', () => {
    expect(rtu[0].request).toEqual(hex('01 04 00 00 00 02 71 CB'));
    expect(rtu[0].findAnswer(hex('01 84 02 C2 C1'))).toEqual({ exception: 2 });
  });

  test('over TCP, a late answer to an earlier request is not taken', () => {
    expect(tcpExchange(1, block, 8).findAnswer(tcp[1])).toBeUndefined();
  });

  test.each([rtu, tcp])('are found after random bytes, and only when whole (%#)', (exchange, answer) => {
    const random = new Random(1);
    for (let round = 0; round < 2000; round++) {
      const noise = Array.from({ length: random.below(30) }, () => answer[random.below(20)] ?? random.below(256));
      const cutAnswer = answer.subarray(0, random.below(answer.length));
      expect(exchange.findAnswer(Buffer.from([...noise, ...cutAnswer]))).toBeUndefined();
      expect(exchange.findAnswer(Buffer.from([...noise, ...answer]))).toEqual({ data });
    }
  });

  test('with any one bit flipped fail their CRC', () => {
    const [exchange, answer] = rtu;
    for (let bit = 0; bit < 8 * answer.length; bit++) {
      const flipped = Buffer.from(answer);
      flipped[bit >> 3] ^= 1 << (bit & 7);
      expect(exchange.findAnswer(flipped)).toBeUndefined();
    }
  });
});
