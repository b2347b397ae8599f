import { expect, it } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { pack, snapshot } from '../../src/core/snapshot.js';
import { DETECTORS } from '../../src/detectors/registry.js';
import { workingSpace } from '../../src/engine/detection/context.js';

const WIDTH = 3;

/** The defaults, and every choice of every option that is a list of names. */
const cases = DETECTORS.filter(({ isPackable }) => isPackable).flatMap((definition) => {
  const choices = Object.entries(definition.options.shape).flatMap(([key, schema]) =>
    (schema.unwrap?.().options ?? []).filter((name) => typeof name === 'string').map((name) => ({ [key]: name })),
  );
  return [{}, ...choices].flatMap((written) => {
    const { data: options } = definition.options.safeParse(written);
    return options ? [[definition.name, JSON.stringify(written), definition, options]] : [];
  });
});

it.each(cases)('%s with %s learns the same when its arrays share a buffer', (_name, _written, definition, options) => {
  const [plain, packed] = [false, true].map((isPacked) => {
    const detector = definition.create(options, { seed: 1, shared: definition.load?.(options), width: WIDTH });
    if (isPacked) pack(detector);
    const random = new Random(1);
    const { sample, frame } = workingSpace();
    const evidence = new Float64Array(definition.channels.length);
    for (let row = 0; row < 300; row++) {
      const values = Float64Array.from({ length: WIDTH }, () => (row % 200 < 100 ? 0 : 20) + random.normal());
      const moment = { timeMs: row * 1000, localTimeMs: row * 1000, intervalMs: 1000, sample: row, value: values[0] };
      const columns = { values, fresh: new Uint8Array(WIDTH).fill(1), resolutions: new Float64Array(WIDTH) };
      detector.update({ ...sample, ...frame, ...moment, ...columns, names: ['a', 'b', 'c'] }, evidence);
    }
    return snapshot(detector);
  });
  expect(packed).toEqual(plain);
});
