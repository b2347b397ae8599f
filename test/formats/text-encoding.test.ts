import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/core/errors.js';
import { decodeText, TextStream } from '../../src/formats/text-encoding.js';

const TEXT = 'Küche °C – 5 €\r\n';
const utf16be = (text) => Buffer.from(text, 'utf16le').swap16();

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['UTF-16LE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['UTF-16BE with a mark', utf16be(`\ufeff${TEXT}`)],
  ['UTF-16LE', Buffer.from(TEXT, 'utf16le')],
  ['UTF-16BE', utf16be(TEXT)],
  ['Windows-1252', Buffer.from('K\xfcche \xb0C \x96 5 \x80\r\n', 'latin1')],
])('%s is recognised', (_name, bytes) => {
  expect(decodeText(bytes)).toBe(TEXT);
});

test('a named code page is used, unless the file is marked', () => {
  expect(decodeText(Uint8Array.of(0xf2, 0xe5, 0xec, 0xef), 'windows-1251')).toBe('темп');
  expect(decodeText(Buffer.from('\ufeffтемп'), 'windows-1251')).toBe('темп');
  expect(() => decodeText(Uint8Array.of(), 'klingon')).toThrow(InputError);
});

test('the text does not depend on where the chunks are cut', () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.string({ unit: 'binary', maxLength: 3 }).map((text) => Buffer.from(text)),
  );
  fc.assert(
    fc.property(fc.array(piece), fc.integer({ min: 1, max: 5 }), (pieces, step) => {
      const bytes = Buffer.concat([Buffer.from('a'), ...pieces]);
      const stream = new TextStream();
      let text = '';
      for (let at = 0; at < bytes.length; at += step) text += stream.write(bytes.subarray(at, at + step));
      expect(text + stream.end()).toBe(decodeText(bytes));
    }),
    { seed: 1, numRuns: 1000 },
  );
});
