import { expect, test } from 'vitest';
import { Random } from '../../../src/algorithms/common/random.js';
import { restore, snapshot } from '../../../src/core/snapshot.js';
import { subspace } from '../../../src/detectors/subspace/index.js';
import { Engine } from '../../../src/engine/engine.js';
import { factorMachine, looseTrial, rig } from './machine.js';

const raised = (events) => events.filter(({ event }) => event === 'raised');
const withOptions = (options) => rig({ detectors: { subspace: options } });
const NAMES_S4 = { event: 'raised', kind: 'relation', signals: ['s4'] };

test('a loose signal is named first within 50 readings', () => {
  expect(
    Array.from({ length: 12 }, (_, seed) => looseTrial(seed + 1, ['subspace'])).filter(({ isNamed }) => !isNamed),
  ).toEqual([]);
});

test('the alert quotes what was read and what the others imply, lasts as long as the fault, and then clears', () => {
  const [machine, { feed }] = [factorMachine(1), rig()];
  expect(feed(1500, () => machine.next())).toEqual([]);
  const truths = [];
  const events = feed(3000, () => {
    const values = machine.next([4]);
    truths.push([values.s4, machine.truth.s4]);
    return values;
  });
  expect(events[0]).toMatchObject(NAMES_S4);
  expect(events[0].summary).toMatch(
    /^s4 disagrees with the other signals, which imply [\d.]+ to [\d.]+: it read [\d.]+/,
  );
  const { observed, expected } = events[0];
  const [, truth] = truths.find(([read]) => Math.abs(read / observed - 1) < 1e-6);
  expect([truth > expected.low && truth < expected.high, observed > expected.low && observed < expected.high]).toEqual([
    true,
    false,
  ]);
  expect(events.filter(({ event }) => event === 'cleared')).toEqual([]);
  expect(feed(100, () => machine.next())).toMatchObject([{ event: 'cleared', reason: 'recovered' }]);
});

test('an offset too small to show in one reading is quoted as an average', () => {
  const [machine, { feed }] = [factorMachine(1), rig()];
  feed(1500, () => machine.next());
  const [alert] = feed(100, () => ({ ...machine.next(), s4: machine.truth.s4 + 0.4 * machine.units[4] }));
  expect(alert).toMatchObject({ ...NAMES_S4, summary: expect.stringMatching(/: it averaged /) });
  expect(alert.observed).toBeGreaterThan(alert.expected.high);
});

test('two faulty signals of fifty are named, and no other', () => {
  const [machine, { feed }] = [factorMachine(2, { width: 50 }), rig()];
  feed(1000, () => machine.next());
  const [alert] = feed(30, () => {
    const values = machine.next();
    return { ...values, s7: values.s7 + 2 * machine.units[7], s31: values.s31 - 2 * machine.units[31] };
  });
  expect(alert.signals.toSorted()).toEqual(['s31', 's7']);
});

test.each([
  ['auto', 100],
  ['exact', 12],
  ['history', 12],
  ['sparse', 12],
])('the tracker %s finds three factors among %i signals, and the loose one', (tracker, width) => {
  const [machine, { feed, engine }] = [factorMachine(3, { width }), withOptions({ tracker })];
  feed(3000, () => machine.next());
  expect(engine.describe('machine', 'subspace')).toMatchObject({ factors: 3 });
  expect(feed(60, () => machine.next([4]))[0]).toMatchObject(NAMES_S4);
});

test.each(['sparse-deflated', 'eca'])(
  'the coarser tracker %s names a signal that keeps away from the others',
  (tracker) => {
    const [machine, { feed }] = [factorMachine(3), withOptions({ tracker })];
    feed(5000, () => machine.next());
    const events = feed(60, () => {
      const values = machine.next();
      return { ...values, s4: values.s4 + 2 * machine.units[4] };
    });
    expect(events[0]).toMatchObject(NAMES_S4);
  },
);

/** Pairs of signals that follow each other closely, far more of them than a tracker has components, and as many of noise. */
function pairs(seed, count) {
  const random = new Random(seed);
  return (loose = -1, isRunning = true) => {
    const values = {};
    for (let pair = 0; pair < count; pair++) {
      const shared = isRunning ? random.normal() : 0;
      values[`noise${pair}`] = random.normal();
      values[`a${pair}`] = 1e5 + shared + 0.05 * random.normal();
      values[`b${pair}`] = shared + 0.05 * random.normal() + (pair === loose ? 0.5 : 0);
    }
    return values;
  };
}

test.each(['auto', 'sparse', 'sparse-deflated', 'eca'])(
  'the tracker %s sees a close pair part among 90 signals',
  (tracker) => {
    const [next, { feed }] = [pairs(1, 30), withOptions({ tracker })];
    expect(feed(700, () => next())).toEqual([]);
    expect(feed(30, () => next(17))[0]).toMatchObject({
      kind: 'relation',
      summary: expect.stringMatching(/^[ab]17 disagrees/),
    });
  },
);

test('a wide device learns a relation that shows only later', () => {
  const [next, { feed }] = [pairs(2, 4), rig({ acceptAfter: '2m', detectors: { subspace: { tracker: 'history' } } })];
  feed(400, () => next(-1, false));
  feed(3000, () => next());
  expect(feed(2000, () => next())).toEqual([]);
  expect(feed(30, () => next(2))[0]).toMatchObject({
    kind: 'relation',
    summary: expect.stringMatching(/^[ab]2 disagrees/),
  });
});

test.each(['exact', 'history'])('with %s it describes the pairs that go together, and what they imply', (tracker) => {
  const [next, { feed, engine }] = [pairs(3, 2), withOptions({ tracker })];
  feed(1000, () => next());
  const described = engine.describe('machine', 'subspace').pairs;
  expect(described.map(({ signals }) => signals.join()).sort()).toEqual(['a0,b0', 'a1,b1']);
  expect(described[0].usualCorrelation).toBeCloseTo(0.9975, 2);
  const { low, high } = engine
    .detectorOf('machine', 'subspace')
    .implied(Float64Array.of(0, 1e5 + 1, 99, 0, 1e5, 0), [2]);
  expect([(low + high) / 2, high - low]).toEqual([expect.closeTo(1, 1), expect.closeTo(6 * 0.05 * Math.SQRT2, 1)]);
});

test('the dynamic tracker knows a relation that turns over with the cycle', () => {
  const random = new Random(4);
  const alerts = (tracker) => {
    const { feed } = withOptions({ tracker, cycle: '480s' });
    const pair = (sign) => (step) => {
      const a = random.normal();
      return { a, b: sign * Math.cos((2 * Math.PI * step) / 480) * a + 0.1 * random.normal() };
    };
    return [feed(4800, pair(1)), raised(feed(60, pair(-1))).map(({ kind }) => kind)];
  };
  expect([alerts('dynamic'), alerts('exact')]).toEqual([
    [[], ['relation']],
    [[], []],
  ]);
});

const dropouts = new Random(5);
test.each([
  ['constant signals', (values) => ({ ...values, zero: 0, model: 7.5 })],
  [
    'a tenth of the values missing',
    (values) =>
      Object.fromEntries(
        Object.entries(values).map(([name, value]) => [name, dropouts.below(10) ? value : Number.NaN]),
      ),
  ],
  ['a signal that stops for good', ({ s0, ...rest }, step) => (step < 700 ? { s0, ...rest } : rest)],
  [
    'a message for each signal, two of them slower',
    (values, step) =>
      Object.entries(values).flatMap(([name, value], at) => (at < 2 && step % (3 + at) ? [] : { [name]: value })),
  ],
  ['a signal that appears later', ({ s4, ...rest }, step) => (step < 700 ? rest : { s4, ...rest })],
])('with %s it is quiet, and then names the loose signal', (_, messages) => {
  const [machine, { feed }] = [factorMachine(6), rig()];
  expect(feed(2000, (step) => messages(machine.next(), step))).toEqual([]);
  expect(feed(60, (step) => messages(machine.next([4]), step))[0]).toMatchObject(NAMES_S4);
});

test('one huge glitch spoils nothing', () => {
  const [machine, { feed }] = [factorMachine(7), rig()];
  feed(1500, (step) => ({ ...machine.next(), ...(step === 800 && { s4: 1e9 }) }));
  expect(feed(60, () => machine.next([4]))[0]).toMatchObject(NAMES_S4);
});

test('a usual pattern at an unusual size is no broken relation', () => {
  const [random, { feed }] = [new Random(8), rig()];
  const swinging = (size) => () => {
    const load = size * random.normal();
    return { a: load + 0.3 * random.normal(), b: load + 0.3 * random.normal(), c: load + 0.3 * random.normal() };
  };
  expect(feed(1500, swinging(1))).toEqual([]);
  expect(feed(100, swinging(8))[0]).toMatchObject({ kind: 'pattern', summary: expect.stringMatching(/ swung to /) });
});

test('a small lasting shift is found beside a signal that wanders', () => {
  const [random, { feed }] = [new Random(9), rig()];
  let temperature = 0;
  const pump = (flow) => () => {
    temperature += random.normal();
    return { temperature, flow: flow + random.normal() };
  };
  expect(feed(1000, pump(30))).toEqual([]);
  expect(feed(60, pump(28))).toMatchObject([{ kind: 'level-shift', signals: ['flow'] }]);
});

test('a gain that creeps too slowly for the model to mind is found as drift', () => {
  const [machine, { feed }] = [factorMachine(10, { noise: 0.1 }), withOptions({ memory: 500 })];
  const [alert] = feed(20_000, (step) => {
    const values = machine.next();
    const centre = 20 * machine.units[4];
    return { ...values, s4: centre + (values.s4 - centre) * (1 + Math.max(0, step - 3000) / 20_000) };
  });
  expect(alert).toMatchObject({ ...NAMES_S4, summary: expect.stringMatching(/has slowly changed/) });
});

test('an accepted change is learned, and the next fault is still found', () => {
  const [machine, { feed }] = [factorMachine(11), rig({ acceptAfter: '5m' })];
  feed(1000, () => machine.next());
  const events = feed(3000, () => machine.next([2])).filter(({ event }) => event !== 'updated');
  expect(events).toMatchObject([{ event: 'raised' }, { event: 'cleared', reason: 'accepted' }]);
  expect(feed(60, () => machine.next([2, 4]))[0]).toMatchObject(NAMES_S4);
});

test.each(['exact', 'history', 'sparse', 'sparse-deflated', 'eca', 'dynamic'])(
  'with %s, a restored snapshot goes on identically',
  (tracker) => {
    const machine = factorMachine(12, { width: 6 });
    const options = subspace.options.parse({ tracker, cycle: '48s' });
    const [original, restored] = [0, 1].map(() => subspace.create(options, { seed: 1, width: 6 }));
    const [fresh, resolutions] = [new Uint8Array(6).fill(1), new Float64Array(6)];
    const frames = Array.from({ length: 1200 }, (_, step) => ({
      values: Float64Array.from(Object.values(machine.next())),
      fresh,
      resolutions,
      localTimeMs: 1000 * step,
      effort: 1,
    }));
    const evidenceOf = (detector) => (frame) => {
      const evidence = new Float64Array(subspace.channels.length);
      detector.update(frame, evidence);
      return evidence;
    };
    frames.slice(0, 777).forEach(evidenceOf(original));
    restore(restored, snapshot(original));
    expect(frames.slice(777).map(evidenceOf(restored))).toEqual(frames.slice(777).map(evidenceOf(original)));
    expect(snapshot(restored)).toEqual(snapshot(original));
  },
);

test('it costs a device of three signals under 8 KiB', () => {
  const cost = (only) => new Engine({}, { only, onEvent() {} }).cost(3).deviceBytes;
  expect(cost(['subspace']) - cost([])).toBeLessThan(8 * 1024);
});

test.each([
  ['auto', 64, 'exact'],
  ['auto', 65, 'history'],
  ['exact', 128, 'exact'],
  ['exact', 129, 'history'],
  ['dynamic', 129, 'history'],
  ['sparse', 129, 'sparse'],
])('asked for %s at %i signals, it says that it uses %s', (tracker, width, used) => {
  const detector = subspace.create(subspace.options.parse({ tracker }), { width, seed: 1, shared: undefined });
  expect(detector.describe([])).toMatchObject({ tracker: used });
});

test('a device that is too wide for the chosen tracker gets one warning', () => {
  const warnings = [];
  const engine = new Engine(
    { detectors: { subspace: { tracker: 'exact' } } },
    { onEvent() {}, onWarning: (text) => warnings.push(text), only: ['subspace'] },
  );
  for (const width of [128, 129]) {
    const machine = factorMachine(1, { width });
    for (let step = 0; step < 20; step++)
      engine.ingest({ device: `wide${width}`, timeMs: 1000 * step, values: machine.next() });
  }
  expect(warnings).toEqual(['wide129: subspace: 129 signals are too many for the tracker exact, so it uses history']);
});
