import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { restore, sizeInBytes, snapshot } from '../../src/core/snapshot.js';
import { alarm } from '../../src/detectors/alarm.js';
import { DETECTORS } from '../../src/detectors/registry.js';
import { nonFinitePaths, STREAMS } from './streams.js';

const WIDTH = 4;
const CLASS_MODEL = join(import.meta.dirname, '../analysis/fixtures/classes-v1.json');
const BASE_OPTIONS = { limit: { max: 5 }, classes: { model: CLASS_MODEL }, shape: { window: 50 } };
const MODEL_SIGNALS = JSON.parse(readFileSync(CLASS_MODEL, 'utf8')).signals;
const NAMES = Array.from({ length: WIDTH }, (_, index) => MODEL_SIGNALS[index]?.name ?? `s${index}`);
const LABELS = NAMES.map((name) => ({ name, unit: '' }));

const definitions = Object.values(
  import.meta.glob(['../../src/detectors/*.ts', '../../src/detectors/*/index.ts'], { eager: true }),
)
  .flatMap((module) => Object.values(module))
  .filter((exported) => exported?.channels && exported.create && exported !== alarm);

/** The defaults, and then each value of each option that is a choice, wherever it is valid on its own. */
function variantsOf({ name, options, load }) {
  const { properties = {} } = z.toJSONSchema(options, { io: 'input', unrepresentable: 'any' });
  const choices = Object.entries(properties).flatMap(([key, { enum: values = [], default: usual }]) =>
    values.filter((value) => value !== usual).map((value) => ({ [key]: value })),
  );
  const isValid = (written) => {
    try {
      load?.(options.parse(written));
      return options.safeParse(written).success;
    } catch {
      return false;
    }
  };
  const base = BASE_OPTIONS[name] ?? {};
  return [base, ...choices.map((choice) => ({ ...base, ...choice })).filter(isValid)];
}

function inputsOf(stream, count) {
  const next = STREAMS[stream]();
  const resolution = { flat: 0, zero: 0, quantised: 0.5 }[stream] ?? 1e-6;
  return Array.from({ length: count }, (_, step) => {
    const values = Float64Array.from(LABELS, (_label, signal) => next(step, signal));
    const timeMs = Date.UTC(2026, 0, 1) + step * 600_000;
    return {
      ...{ timeMs, localTimeMs: timeMs, intervalMs: step > 0 ? 600_000 : 0, sample: step, effort: 1 },
      ...{ holding: step % 700 > 470 && step % 700 < 520, isSwitch: false, usualLow: -2, usualHigh: 2 },
      ...{ value: values[0], resolution, values, names: NAMES },
      ...{ fresh: new Uint8Array(WIDTH).fill(1), resolutions: new Float64Array(WIDTH).fill(resolution) },
    };
  });
}

test('every detector that offers evidence is registered', () => {
  expect(new Set(DETECTORS.filter(({ channels }) => channels.length > 0))).toEqual(
    new Set(definitions.filter(({ channels }) => channels.length > 0)),
  );
});

const cases = definitions.flatMap((definition) =>
  variantsOf(definition).map((written) => [definition.name, JSON.stringify(written), definition, written]),
);

describe.each(cases)('%s %s', (_name, _text, definition, written) => {
  const options = definition.options.parse(written);
  const shared = definition.load?.(options);
  const build = () => definition.create(options, { seed: 3, shared, width: WIDTH });
  const labels = definition.scope === 'signal' ? LABELS.slice(0, 1) : LABELS;
  const hear = (detector, input) => {
    const evidence = new Float64Array(definition.channels.length).fill(Number.NaN);
    detector.update(input, evidence);
    return [...evidence];
  };
  const feed = (detector, inputs) => inputs.map((input) => hear(detector, input));
  const ordinary = inputsOf('shifting', 1300);

  test('the same seed gives the same evidence, in a size that does not grow', () => {
    const [first, second] = [build(), build()];
    const bytesWhenBuilt = sizeInBytes(first);
    const evidence = feed(first, ordinary);
    expect(feed(second, ordinary)).toEqual(evidence);
    expect(sizeInBytes(first)).toBeLessThanOrEqual(bytesWhenBuilt);
    if (definition.channels.length > 0) expect(evidence.flat().some(Number.isFinite)).toBe(true);
    expect(ordinary).toEqual(inputsOf('shifting', 1300));
  });

  test.each([3, 611])('a snapshot restored after %i readings continues identically', (stop) => {
    const [original, restored] = [build(), build()];
    feed(original, ordinary.slice(0, stop));
    restore(restored, snapshot(original));
    expect(feed(restored, ordinary.slice(stop))).toEqual(feed(original, ordinary.slice(stop)));
    expect(snapshot(restored)).toEqual(snapshot(original));
  });

  test.each(Object.keys(STREAMS))('%s input gives finite evidence or none', (stream) => {
    const detector = build();
    const evidence = feed(detector, inputsOf(stream, 600)).flat();
    expect(evidence.filter((value) => Math.abs(value) === Infinity)).toEqual([]);
    expect(nonFinitePaths(detector.describe?.(labels))).toEqual([]);
  });

  test('explaining and describing change nothing', () => {
    const [asked, left] = [build(), build()];
    for (const input of ordinary.slice(0, 700)) {
      const evidence = hear(asked, input);
      hear(left, input);
      if (input.sample % 115 !== 0) continue;
      asked.describe?.(labels);
      for (const [channel, { kind, judgement }] of definition.channels.entries()) {
        if (Number.isNaN(evidence[channel]) || (judgement === 'verdict' && evidence[channel] < 1)) continue;
        const { summary } = asked.explain(channel, labels, { kind, isHigh: true, usual: { low: 0, high: 1 } });
        expect(summary).not.toMatch(/NaN|undefined|Infinity|^$/);
      }
    }
    expect(snapshot(asked)).toEqual(snapshot(left));
  });
});
