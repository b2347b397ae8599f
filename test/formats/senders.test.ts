import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { Gateway } from './gateway.js';

const LEVELS = [-18, 20, 55];
const NAMES = ['freezer', 'hall', 'boiler'];

/** Sends rounds of messages from three senders, and gives the devices that are watched. */
function devicesAfter(payloadOf, { rounds = 30, order = () => [0, 1, 2], levels = LEVELS } = {}) {
  const gateway = new Gateway();
  for (let round = 0; round < rounds; round++) {
    for (const sender of order(gateway.random, round))
      gateway.publish('t', payloadOf(sender, gateway.near(levels[sender])));
  }
  return gateway.devices();
}

describe('senders that share a topic', () => {
  const named = NAMES.map((name) => `t/${name}`).sort();

  test.each(['device_id', 'sensorName', 'room', 'wer', 'type'])('are told apart by the text in "%s"', (key) => {
    expect(devicesAfter((sender, temp) => ({ [key]: NAMES[sender], temp }))).toEqual(named);
  });

  test.each(['id', 'node', 'channel', 'sensor', 'fridge_id', 'n'])('are told apart by the number in "%s"', (key) => {
    expect(devicesAfter((sender, temp) => ({ temp, [key]: sender + 1 }))).toEqual(
      [1, 2, 3].map((id) => `t/${key}-${id}`),
    );
  });

  test.each([
    ['a nested field', (sender, temp) => ({ meta: { who: NAMES[sender] }, temp })],
    ['a label', (sender, temp) => `who=${NAMES[sender]} temp=${temp}`],
    ['a heading', (sender, temp) => `${NAMES[sender]}: temp: ${temp}`],
    ['a first column', (sender, temp) => `${NAMES[sender]},${temp}`],
    ['one of several columns', (sender, temp) => `${temp};44.5;${NAMES[sender]}`],
  ])('are told apart by %s', (_, payloadOf) => {
    expect(devicesAfter(payloadOf)).toEqual(named);
  });

  test('are told apart in any order, at any pace, and when they read alike', () => {
    const payloadOf = (sender, temp) => ({ wer: NAMES[sender], temp });
    expect(devicesAfter(payloadOf, { rounds: 200, order: (random) => [random.below(3)] })).toEqual(named);
    expect(
      devicesAfter(payloadOf, { order: (_, round) => (round % 3 ? [0, 0, 0] : [0, 1, 0, 2]), rounds: 60 }),
    ).toEqual(named);
    expect(devicesAfter(payloadOf, { levels: [20, 20, 20] })).toEqual(named);
  });

  test('are told apart by two fields together, through a restart too', () => {
    const gateway = new Gateway();
    const send = (sender) =>
      gateway.publish('t', {
        node: 1 + (sender >> 1),
        sensor: ['in', 'out'][sender % 2],
        value: gateway.near(20 * sender),
      });
    for (let message = 0; message < 80; message++) send(message % 4);
    expect(gateway.devices()).toEqual(['t/node-1/in', 't/node-1/out', 't/node-2/in', 't/node-2/out']);
    gateway.restartDecoder();
    send(3);
    expect(gateway.readings.at(-1).device).toBe('t/node-2/out');
  });

  test('are told apart on a port by an id on a line of its own', () => {
    const gateway = new Gateway();
    for (let block = 0; block < 9; block++) {
      for (const line of [`Node: ${block % 3}`, `Temp: ${LEVELS[block % 3]}`, 'Hum: 44']) gateway.print(line);
    }
    expect(gateway.devices().map((name) => [name, gateway.signal(name, 'Temp').value])).toEqual(
      LEVELS.map((level, node) => [`port/Node-${node}`, level]),
    );
  });

  test('keep their devices through a restart, whoever is heard first', () => {
    const gateway = new Gateway();
    const send = (sender) => gateway.publish('t', { wer: NAMES[sender], temp: gateway.near(LEVELS[sender]) });
    for (let message = 0; message < 90; message++) send(message % 3);
    gateway.restartDecoder();
    for (const sender of [2, 2, 0]) send(sender);
    expect(gateway.readings.slice(-3).map(({ device }) => device)).toEqual(['t/boiler', 't/boiler', 't/freezer']);
  });

  test('leave its name and its learning to one that was alone for long', () => {
    const gateway = new Gateway();
    const send = (sender) => gateway.publish('t', { device: NAMES[sender], temp: gateway.near(LEVELS[sender]) });
    for (let message = 0; message < 300; message++) send(0);
    for (let message = 0; message < 20; message++) send(message % 2 ? 0 : 2);
    gateway.restartDecoder();
    for (let message = 0; message < 20; message++) send(message % 2 ? 2 : 0);
    expect(gateway.devices()).toEqual(['t', 't/boiler']);
    expect(gateway.engine.inspect('t').readings).toBe(320);
    expect(gateway.alerts).toEqual([]);
  });

  test('stay together under the name that a mapping gives, with a hint', () => {
    const gateway = new Gateway({ mappings: [{ device: 'all' }] });
    for (let message = 0; message < 9; message++)
      gateway.publish('t', { node: message % 3, temp: LEVELS[message % 3] });
    expect(gateway.devices()).toEqual(['all']);
    expect(gateway.hints).toEqual([expect.stringContaining('add {node}')]);
  });
});

test.each([
  ['ids that number the messages', (index) => ({ id: index % 256 })],
  ['a new id in each message', (index) => ({ id: `m${index}` })],
  ['a board that was replaced', (index) => ({ mac: index < 500 ? 'aa' : 'bb' })],
  ['a state that stays', (index) => ({ phase: index % 40 < 20 ? 'wash' : 'spin', watts: index % 40 < 20 ? 200 : 900 })],
  ['a state that is sent on change', (index) => ({ pump: index % 2 ? 'running' : 'idle', watts: index % 2 ? 900 : 2 })],
  ['a relay that is sent on change', (index) => ({ k1: index % 2, watts: index % 2 ? 900 : 2 })],
  ['a word that flickers', (_, random) => ({ sky: ['sun', 'cloud', 'haze'][random.below(3)] })],
  ['a noisy whole number', (_, random) => ({ sensor: 511 + random.below(3), raw: random.below(4) })],
  ['a recipe that comes round again', (index) => ({ recipe_id: (index >> 4) % 3, watts: 300 * ((index >> 4) % 3) })],
  ['the id of something else', (_, random) => ({ condition: { id: 800 + random.below(3) } })],
  ['a counter that wraps', (index) => ({ k: index % 8 })],
])('one sender keeps its name, despite %s', (_, fieldsOf) => {
  for (let seed = 0; seed < 5; seed++) {
    const random = new Random(seed);
    const gateway = new Gateway({}, { isWatching: false });
    for (let index = 0; index < 1500; index++)
      gateway.publish('t', { ...fieldsOf(index, random), temp: 20 + random.normal() });
    expect(gateway.hints).toEqual([]);
    expect(gateway.readings.at(-1).device).toBe('t');
  }
});
