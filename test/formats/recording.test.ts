import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { RECORDING_HEADER, RecordingParser, recordingLine } from '../../src/formats/recording.js';

function parseAll(text) {
  const parser = new RecordingParser();
  return text
    .trimEnd()
    .split('\n')
    .map((line) => parser.parse(line));
}

test('a version 1 recording opens, with every field kept', () => {
  const text = readFileSync(new URL('fixtures/recording-v1.jsonl', import.meta.url), 'utf8');
  const entries = text.trimEnd().split('\n').slice(1);
  expect(entries).toHaveLength(5);
  expect(parseAll(text)).toEqual(['header', ...entries.map((line) => JSON.parse(line))]);
});

test('a non-finite value comes back as a failed read', () => {
  const line = recordingLine({ reading: { device: 'a', timeMs: 1, values: { flow: Number.NaN } } });
  expect(parseAll(line)).toEqual([{ reading: { device: 'a', timeMs: 1, values: { flow: null } } }]);
});

test('a session appended to a cut line continues the steady clock', () => {
  const tick = (timeMs, steadyMs) => recordingLine({ tick: { timeMs, steadyMs } });
  const text = `${RECORDING_HEADER}${tick(1000, 90_000)}{"reading":{"dev${RECORDING_HEADER}${tick(6000, 10)}${tick(7000, 1010)}`;
  expect(parseAll(text).slice(2)).toEqual([
    'unreadable',
    { tick: { timeMs: 6000, steadyMs: 95_000 } },
    { tick: { timeMs: 7000, steadyMs: 96_000 } },
  ]);
});

test('a later version is refused, and an entry of the wrong shape is unreadable', () => {
  expect(() => parseAll('{"driftgate":"recording","version":2}')).toThrow(/version 2/);
  expect(parseAll('{"reading":{"device":"a","timeMs":1,"values":{"x":"text"}}}\nnull')).toEqual([
    'unreadable',
    'unreadable',
  ]);
});
