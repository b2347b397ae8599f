import { randomBytes } from 'node:crypto';
import { isNativeAccelerationEnabled } from 'cbor-x/index-no-eval';
import { expect, test } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { readFrames } from '../../src/store/frame-reader.js';
import { checkHeader, decodeFrame, encodeFrame, headerOf } from '../../src/store/frames.js';
import { StateFolder } from '../../src/store/state-folder.js';
import { FakeDisk } from '../simulation/fake-disk.js';

const format = { format: 'example', version: 2 };

test('carries every kind of state, without native code', () => {
  const types = [Float64Array, Float32Array, Int32Array, Uint32Array, Int16Array, Uint16Array, Int8Array, Uint8Array];
  const value = {
    arrays: types.map((Type) => new Type([1, -2, 3.5, Number.NaN])),
    numbers: [0.1, -1, 2 ** 53, -(2 ** 40), 1e-320, Number.NaN, Number.NEGATIVE_INFINITY],
    others: [null, true, 'température 🌡', {}, []],
  };
  expect(decodeFrame(encodeFrame(value), 0)?.value).toStrictEqual(value);
  expect(isNativeAccelerationEnabled).toBe(false);
});

test('no flipped bit or cut gives another value', () => {
  const value = { level: new Float64Array([1.5, 2.5]), name: 'pump' };
  const frame = encodeFrame(value);
  for (let bit = 0; bit < 8 * frame.length; bit++) {
    const flipped = Buffer.from(frame);
    flipped[bit >> 3] ^= 1 << (bit & 7);
    expect(decodeFrame(flipped, 0)?.value ?? value).toStrictEqual(value);
    expect(decodeFrame(frame.subarray(0, bit >> 3), 0)).toBeUndefined();
  }
});

async function scan(...pieces) {
  const disk = new FakeDisk();
  disk.put('file', Buffer.concat(pieces));
  const mounted = disk.mount();
  const found = { values: [], mostRead: 0 };
  const read = (name, start, length) => {
    found.mostRead = Math.max(found.mostRead, length);
    return mounted.read(name, start, length);
  };
  const hasGap = await readFrames(new StateFolder({ ...mounted, read }), 'file', (value) => found.values.push(value));
  return { ...found, hasGap };
}

const [a, b, c] = ['a', 'b', 'c'].map(encodeFrame);
const MIB = 1024 ** 2;

test('finds the frames after a damaged one', async () => {
  expect(await scan(a, b.subarray(0, 12), c)).toMatchObject({ values: ['a', 'c'], hasGap: true });
  expect(await scan(a, b, c.subarray(0, 12))).toMatchObject({ values: ['a', 'b'], hasGap: false });
});

test('finds a frame wherever it lies across two reads, and one that is larger than a read', async () => {
  for (let short = 0; short <= b.length; short++) {
    expect((await scan(Buffer.alloc(MIB - short), b, c)).values).toEqual(['b', 'c']);
  }
  const large = randomBytes(2 * MIB).toString('hex');
  const { values, hasGap } = await scan(a, encodeFrame(large), c);
  expect([values.length, values[1] === large, hasGap]).toEqual([3, true, false]);
});

test('a file that has been padded is damaged, and is not read whole', async () => {
  const hugeLength = Buffer.concat([a.subarray(0, 4), Buffer.of(0xff, 0xff, 0xff, 0x7f)]);
  expect(await scan(a, b, hugeLength, Buffer.alloc(40 * MIB))).toEqual({
    values: ['a', 'b'],
    hasGap: true,
    mostRead: MIB,
  });
});

test('accepts its own and older headers, and refuses a newer format or release', () => {
  expect(checkHeader(headerOf(format), format, 'f')).toBe(true);
  expect(checkHeader({ ...format, version: 1, release: '0.0.99' }, format, 'f')).toBe(true);
  expect(checkHeader({ ...headerOf(format), format: 'other' }, format, 'f')).toBe(false);
  expect(checkHeader(undefined, format, 'f')).toBe(false);
  expect(() => checkHeader({ ...headerOf(format), version: 3 }, format, 'f')).toThrow(InputError);
  expect(() => checkHeader({ ...format, release: '99.0.0' }, format, 'f')).toThrow(
    /f was written by a newer.*99\.0\.0/,
  );
});
