import { describe, expect, test, vi } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { ImageLayout } from '../../src/core/image.js';
import { snapshot } from '../../src/core/snapshot.js';
import { DETECTORS } from '../../src/detectors/registry.js';
import { PageStore } from '../../src/engine/detection/page-store.js';
import { Trainer } from '../../src/training/trainer.js';
import { ScoreKeeper } from '../../src/web/model-scores.js';
import { plot, traceOf } from '../../src/web/trace.js';
import { Rig } from './rig.js';

/** The defaults, and every choice of every option that is a list of names. */
const choices = DETECTORS.filter(({ isSwappable }) => isSwappable).flatMap(({ name, options }) =>
  Object.entries(options.shape).flatMap(([key, schema]) =>
    (schema.unwrap?.().options ?? [])
      .filter((choice) => typeof choice === 'string' && choice !== options.parse({})[key])
      .map((choice) => [name, key, choice]),
  ),
);

/** Three devices in turn, each with two modes of its own and a fault near the end. */
function run(settings, options, rows, isBusy = false) {
  const rig = new Rig(settings, { extraDetectors: [plot], ...options });
  rig.engine.isBusy = isBusy;
  for (let row = 0; row < rows; row++) {
    rig.nowMs += rig.everyMs;
    for (const device of [0, 1, 2]) {
      const load = (row + 30 * device) % 140 < 70 ? 0 : 20 * (device + 1);
      const fault = row > rows - 20 - 10 * device ? 500 : 0;
      const noise = () => rig.random.normal();
      rig.send({ a: load + noise() + fault, b: 2 * load + noise(), leak: row === 100 + device }, `d${device}`);
    }
  }
  return { rig, learned: rig.engine.deviceNames().map((name) => rig.engine.saveDevice(name)) };
}

describe('detectors that are swapped out after every reading', () => {
  test.each([false, true])('learn and tell the same as those that stay (busy: %s)', (isBusy) => {
    const [staying, swapped] = [run({}, {}, 900), run({}, { workingBytes: 0 }, 900, isBusy)];
    expect(swapped.learned).toEqual(staying.learned);
    expect(swapped.rig.events).toEqual(staying.rig.events);
    expect(staying.rig.alerts.length).toBeGreaterThanOrEqual(6);
    // The same object has served each device in turn.
    const instances = ['d0', 'd1', 'd2', 'd0'].map((name) => swapped.rig.engine.borrowDetector(name, 'level', 'a'));
    expect(new Set(instances).size).toBeLessThan(4);
  });

  test.each(choices)('learn the same with %s %s: %s', (name, key, choice) => {
    const settings = { detectors: { [name]: { [key]: choice } } };
    const [staying, swapped] = [Infinity, 0].map((workingBytes) => run(settings, { workingBytes, only: [name] }, 300));
    expect(swapped.learned).toEqual(staying.learned);
  });

  test('are left out by the rounds that the page and the trainer make every second', () => {
    const trainer = new Trainer([], {});
    const rig = new Rig({}, { extraDetectors: [plot], workingBytes: 0, addedDetectors: trainer.addedDetectors });
    const noise = () => rig.random.normal();
    for (let row = 0; row < 80; row++) {
      rig.nowMs += rig.everyMs;
      for (let device = 0; device < 10; device++) rig.send({ a: noise(), b: noise() }, `d${device}`);
    }
    trainer.start(rig.engine, 8);
    trainer.review(10);
    expect(trainer.status.recording).toBe(16);
    const scores = new ScoreKeeper(rig.engine);
    const swapsIn = vi.spyOn(PageStore.prototype, 'take');
    for (let tick = 0; tick < 20; tick++) {
      scores.tick();
      trainer.review(2);
    }
    expect(swapsIn).not.toHaveBeenCalled();
    rig.engine.inspect('d0');
    expect(swapsIn).toHaveBeenCalled();
    swapsIn.mockRestore();
  });

  test('stay the same object while a program or a plot holds them', () => {
    const { rig } = run({}, { workingBytes: 0 }, 60);
    const [level, trace] = [rig.engine.detectorOf('d0', 'level', 'a'), traceOf(rig.engine, 'd1', 'a')];
    const seen = [];
    trace.after(2, () => seen.push(trace.latestValues(1)[0]));
    for (const a of [1, 2]) for (const device of [0, 1, 2]) rig.send({ a: 10 * device + a }, `d${device}`);
    expect([level.value, seen[0]]).toEqual([2, expect.closeTo(12, 3)]);
  });
});

test('an image gives back every kind of state, whole or compressed, into an object that held another', () => {
  const build = () => ({
    ...{ count: 0, isOn: false, kind: 'a', nothing: null, list: [0, 0] },
    part: { floats: new Float32Array(70).fill(Number.NaN), bytes: new Uint8Array(3) },
  });
  const layout = new ImageLayout(build());
  const [one, other] = [build(), build()].map((state) => layout.imageOf(state));
  const random = new Random(1);
  const numbers = [0, -0, 1, -1.5, Number.NaN, -Infinity, 2 ** 53, Number.MIN_VALUE];
  const draw = () => numbers[random.below(numbers.length)];
  for (let round = 0; round < 200; round++) {
    Object.assign(one.state, { count: draw(), isOn: draw() > 0, kind: `k${random.below(4)}`, list: [draw(), draw()] });
    if (round % 7 === 0) one.state.part = build().part;
    one.state.part.floats[random.below(70)] = draw();
    one.state.part.bytes[random.below(3)] = random.below(256);
    const expected = snapshot(one.state);
    const words = new Int32Array(5 + layout.mostWords);
    const end = layout.store(one, words, 5, round % 2 === 0);
    expect(end).toBeLessThanOrEqual(words.length);
    expect(layout.load(other, words, 5)).toBe(end);
    expect(snapshot(other.state)).toEqual(expected);
  }
  layout.load(other);
  expect(snapshot(other.state)).toEqual(snapshot(build()));
});

test('pages give back what was written, in any order, and are all freed', () => {
  const [store, random, kept] = [new PageStore(), new Random(2), []];
  const takeOne = () => {
    const [[page, words]] = kept.splice(random.below(kept.length), 1);
    expect(Buffer.from(store.take(page).slice(0, words.length).buffer).equals(Buffer.from(words.buffer))).toBe(true);
  };
  for (let step = 0; step < 600; step++) {
    const words = Int32Array.from({ length: random.below(1500) }, () => random.below(2 ** 31));
    store.scratch(words.length).set(words);
    kept.push([store.write(words.length), words]);
    if (random.below(3) > 0) takeOne();
  }
  expect(store.usedBytes).toBeGreaterThan(2 ** 18);
  while (kept.length > 0) takeOne();
  expect(store.usedBytes).toBe(0);
});
