import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.js';
import {
  counted,
  didYouMean,
  formatBytes,
  formatDuration,
  formatInterval,
  hashOfText,
  listSome,
  nearestWord,
  printable,
  roundForPeople,
} from '../../src/core/text.js';

test('what could forge a line or drive a terminal is escaped, and writing is left alone', () => {
  expect(printable('a\nb\x1b[2J\x9b\u2028\u202e\ud800')).toBe('a\\u000ab\\u001b[2J\\u009b\\u2028\\u202e\\ud800');
  expect(printable('Kühlhaus 温度 🧊')).toBe('Kühlhaus 温度 🧊');
});

test.each([
  [68.9412, undefined, 68.9],
  [-0.00123456, undefined, -0.00123],
  [101_325.26, 2, 101_325.3],
  [1e-12, 1, 0],
  [Infinity, 1, Infinity],
])('%d, where differences of %s matter, is shown as %d', (value, scale, shown) => {
  expect(roundForPeople(value, scale)).toBe(shown);
});

test('durations and sizes take the unit that suits them', () => {
  expect([250, 90_000, 600_000, 9_000_000, 259_200_000].map(formatDuration)).toEqual([
    '0.25 s',
    '90 s',
    '10 min',
    '2.5 h',
    '3 days',
  ]);
  expect([1023, 1536, 67_108_864].map(formatBytes)).toEqual(['1023 B', '1.5 KiB', '64.0 MiB']);
});

test('counts and lists', () => {
  expect([0, 1, 1_234_567].map((count) => counted(count, 'row'))).toEqual(['0 rows', '1 row', '1,234,567 rows']);
  expect(listSome(['a', 'b'], 2)).toBe('a, b');
  expect(listSome(['a', 'b', 'c'], 2)).toBe('a, b and 1 more');
  expect(listSome(['a', 'b'], 5, 9)).toBe('a, b and 7 more');
});

test('the nearest word, in any case', () => {
  expect(nearestWord('GATWAY', ['memory', 'gateway', 'state'])).toBe('gateway');
  expect(nearestWord('gateway', [])).toBeUndefined();
});

test.each([
  ['stats', 'status'],
  ['rnu', 'run'],
  ['analyse', 'analyze'],
  ['test', 'test-alert'],
  ['ack', 'acknowledge'],
  ['start', undefined],
  ['stop', undefined],
  ['list', undefined],
  ['serve', undefined],
  ['x', undefined],
  ['', undefined],
])('the command "%s" is a near miss for %s', (word, meant) => {
  expect(nearestWord(word, Object.keys(COMMANDS))).toBe(meant);
});

test.each([
  ['zigbee2mqtt/frezer', 'zigbee2mqtt/freezer'],
  ['zigbee2mqt/hall', 'zigbee2mqtt/hall'],
  ['freezer', 'zigbee2mqtt/freezer'],
  ['zigbee2mqtt/bath', undefined],
  ['zigbee2mqtt/fridge', undefined],
  ['all', undefined],
])('the device "%s" is a near miss for %s', (word, meant) => {
  expect(nearestWord(word, ['zigbee2mqtt/hall', 'zigbee2mqtt/freezer'])).toBe(meant);
});

test('a suggestion is made only for a near miss', () => {
  expect(didYouMean('buad', ['baud', 'path'], (name) => `--${name}`)).toBe('; did you mean --baud?');
  expect(didYouMean('speed', ['baud', 'path'])).toBe('');
});

test('readings that arrive together are not given an interval in millionths of a second', () => {
  expect([0.018, 20, 600_000].map(formatInterval)).toEqual([
    'in bursts or over 1,000 times a second',
    'every 0.02 s',
    'every 10 min',
  ]);
});

test("the hash gives FNV-1a's published values", () => {
  expect(['', 'a', 'foobar'].map((text) => hashOfText(text) >>> 0)).toEqual([0x811c9dc5, 0xe40c292c, 0xbf9cf968]);
});
