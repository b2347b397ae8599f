import { describe, expect, it } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { restore, snapshot } from '../../src/core/snapshot.js';
import { surprisal } from '../../src/detectors/surprisal/index.js';
import { drive, peaks } from './drive.js';
import { CALM_READINGS, eventsOf, PREDICTIVE, raisedSamples, shuffledCycle } from './shuffled-cycle.js';

const shared = surprisal.load({});

/** 2,000 readings of one kind, and then some of another. */
function changing(before, after, length = 2400) {
  const random = new Random(1);
  return Array.from({ length }, (_, step) => (step < 2000 ? before : after)(step, random));
}

const wave = (step, random) => Math.sin(step / 5) + 0.05 * random.normal();

it.each(PREDICTIVE)('%s alone finds a shuffled cycle, and nothing before it', (detector) => {
  const firsts = eventsOf(detector, [1, 2, 3, 4, 5].map(shuffledCycle)).map((events) => raisedSamples(events)[0]);
  expect(firsts.filter((sample) => sample >= CALM_READINGS).length).toBeGreaterThanOrEqual(4);
});

it('forecast does not take the finding of a period for a fault', () => {
  expect(eventsOf('forecast', [shuffledCycle(237).slice(0, 1000)])).toEqual([[]]);
});

it('forecast keeps its trust in a period when the best lag moves', () => {
  const series = [4, 55, 76, 91].map((seed) => shuffledCycle(seed).slice(0, CALM_READINGS));
  expect(eventsOf('forecast', series).flat()).toEqual([]);
});

describe('through the engine', () => {
  const noisy = (size) => (_step, random) => size * random.normal();
  const cases = {
    burst: changing(wave, (step, random) => (step < 2100 ? 2 * random.uniform() - 1 : wave(step, random))),
    regular: changing(noisy(1), (step) => Math.sin(step / 30)),
    flicker: changing(
      (step) => (step === 40 ? 20.1 : 20),
      (_step, random) => 20 + 0.1 * random.below(2),
    ),
    finer: changing(
      (_step, random) => Math.round(random.normal()),
      (step, random) => Math.round(random.normal()) + (step === 2000 ? 0.01 : 0),
    ),
    woken: changing(
      (step, random) => (step > 200 ? wave(step, random) : step === 100 ? 1e90 : 0),
      (_step, random) => random.normal(),
    ),
    glitch: changing(wave, (step, random) => (step === 2000 ? 1e300 : wave(step, random))),
  };
  const all = eventsOf('surprisal', Object.values(cases));
  const events = Object.fromEntries(Object.keys(cases).map((name, at) => [name, all[at]]));

  it('tells both quantities in bits, and clears when the rhythm is back', () => {
    const [raised] = events.burst;
    expect(raised).toMatchObject({ kind: 'pattern', detectors: ['surprisal'] });
    expect(raised.summary).toMatch(/surprisal \d+\.\d bits, usually .*entropy \d\.\d bits/);
    expect(raised.details.surprisalBits).toBeGreaterThan(raised.details.usualSurprisalBits + 0.4);
    expect(raised.details.entropyBits).toBeGreaterThan(0);
    expect(raisedSamples(events.burst)).toHaveLength(1);
    expect(events.burst.at(-1)).toMatchObject({ event: 'cleared', reason: 'recovered' });
  });

  it('finds a signal that has become too regular', () => {
    expect(events.regular[0].summary).toMatch(/unusually regular/);
    expect(events.regular[0].sample).toBeGreaterThan(2000);
  });

  it('takes neither a flicker nor a finer resolution for news', () => {
    expect([...events.flicker, ...events.finer]).toEqual([]);
  });

  it('is not spoiled by one wild reading', () => {
    expect(events.glitch.at(-1)?.event).not.toBe('raised');
    expect(raisedSamples(events.woken)).toEqual([expect.toSatisfy((sample) => sample >= 2000 && sample < 2050)]);
  });

  it('gives a signal the same alerts alone, and in another unit', () => {
    // Devices that alert together also get an update that groups them.
    const own = (list) => list.filter(({ event }) => event !== 'updated');
    const told = (list) => own(list).map(({ event, sample, score, details }) => [event, sample, score, details]);
    expect(told(eventsOf('surprisal', [cases.burst])[0])).toEqual(told(events.burst));
    const [converted] = eventsOf('surprisal', [cases.burst.map((value) => 1e6 + 1800 * value)]);
    expect(own(converted).map(({ sample }) => sample)).toEqual(own(events.burst).map(({ sample }) => sample));
  });
});

it('goes on from a snapshot exactly, though its prediction was still waiting', () => {
  const [first, second] = [drive(surprisal, {}, shared), drive(surprisal, {}, shared)];
  const values = changing(wave, wave, 400);
  for (const value of values.slice(0, 300)) first.feed(value);
  second.feed(0);
  restore(second.detector, snapshot(first.detector));
  for (const value of values.slice(300)) expect(second.feed(value)).toEqual(first.feed(value));
  expect(second.feed(0).surprisal).not.toBeNaN();
});

it('says nothing about the jump across a gap', () => {
  const { feed } = drive(surprisal, {}, shared);
  const random = new Random(1);
  peaks(0, 1000, (step) => feed(wave(step, random)));
  const after = peaks(1000, 1100, (step) => feed(5 + wave(step, random), { afterGap: step === 1000 }));
  expect(after.excess).toBeLessThan(0.8);
});

it('makes an accepted change usual', () => {
  const { feed, detector } = drive(surprisal, {}, shared);
  const random = new Random(1);
  peaks(0, 1000, (step) => feed(wave(step, random)));
  peaks(0, 2000, () => feed(random.normal(), { holding: true }));
  expect(feed(0, { holding: true }).surprisal).toBeGreaterThan(1.5);
  detector.accept();
  expect(peaks(0, 500, () => feed(random.normal())).surprisal).toBeLessThan(0.8);
});
