import { isNativeAccelerationEnabled } from 'cbor-x/index-no-eval';
import { expect, test } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { checkHeader, decodeFrame, encodeFrame, headerOf, scanFrames } from '../../src/store/frames.js';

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

test('finds the frames after a damaged one', () => {
  const [a, b, c] = ['a', 'b', 'c'].map(encodeFrame);
  expect(scanFrames(Buffer.concat([a, b.subarray(0, 12), c]))).toEqual({ values: ['a', 'c'], hasGap: true });
  expect(scanFrames(Buffer.concat([a, b, c.subarray(0, 12)]))).toEqual({ values: ['a', 'b'], hasGap: false });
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
