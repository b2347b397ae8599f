import { expect, it } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { pack, snapshot } from '../../src/core/snapshot.js';
import { DETECTORS } from '../../src/detectors/registry.js';
import { workingSpace } from '../../src/engine/detection/context.js';

const WIDTH = 3;

const cases = DETECTORS.filter(({ isSwappable }) => isSwappable).map((each) => [
  each.name,
  each,
  each.options.parse({}),
]);

it.each(cases)('%s learns the same when its arrays share a buffer', (_name, definition, options) => {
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
