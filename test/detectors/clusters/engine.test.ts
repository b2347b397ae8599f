import { describe, expect, it } from 'vitest';
import { NAMER_NAMES, SUMMARISER_NAMES } from '../../../src/detectors/clusters/methods.js';
import { CENTRES, gateway, machine, raised } from './support.js';

const onlyClusters = (options) => gateway({ detectors: { clusters: options } }, ['clusters']);

it.each([{}, { lag: 3 }])(
  'with no config, 100 transitions of %o raise at most two alerts, and a fifth mode is found within 60 readings',
  (shape) => {
    const [{ feed }, plant] = [gateway(), machine(1, shape)];
    feed(plant.threeRounds());
    const alerts = raised(feed(plant.transitions(100)));
    expect(alerts.length, alerts.join('\n')).toBeLessThanOrEqual(2);
    const found = feed(plant.stay(4, 60)).filter(({ kind }) => kind === 'new-mode');
    expect(found).toMatchObject([{ event: 'raised', signals: ['speed', 'current', 'temperature'] }]);
  },
);

it.each([
  ...SUMMARISER_NAMES.map((summariser) => ({ summariser })),
  ...NAMER_NAMES.slice(1).map((namer) => ({ namer })),
])('%o keeps four ids and reports a fifth mode', (options) => {
  const [{ feed, modes }, plant] = [onlyClusters(options), machine(1)];
  feed(plant.threeRounds());
  expect(modes).toEqual([1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3, 4]);
  expect(raised(feed(plant.transitions(3)))).toEqual([]);
  expect(feed(plant.stay(4, 60))).toMatchObject([{ event: 'raised', kind: 'new-mode' }]);
});

it('under overload the anytime tree stops early, drops no reading, and still finds a new mode', () => {
  const [relaxed, hurried] = [1, 0].map((effort) => {
    const [{ engine, feed, description }, plant] = [onlyClusters({ summariser: 'anyrtree' }), machine(1, { noise: 2 })];
    engine.effort = effort;
    feed(plant.threeRounds());
    const weights = description().microClusters.map(({ weight }) => weight);
    expect(feed(plant.stay(4, 60))).toMatchObject([{ kind: 'new-mode' }]);
    return weights;
  });
  const total = (weights) => weights.reduce((sum, weight) => sum + weight);
  expect(hurried).not.toEqual(relaxed);
  expect(total(hurried) / total(relaxed)).toBeCloseTo(1, 3);
});

describe.each([true, false])('with notices %s', (notices) => {
  const changesIn = (events) =>
    events.filter(({ event, severity }) => event === 'raised' && severity === 'info').map(({ summary }) => summary);
  const idsOf = ({ modes }) => modes.map(({ id }) => id);

  it('an unused mode vanishes, and its id is not used again', () => {
    const [{ feed, description }, plant] = [
      onlyClusters({ notices, halfLife: 1000, names: { 1: 'idle' } }),
      machine(1),
    ];
    const changes = changesIn(feed([...plant.stay(0, 300), ...plant.stay(1, 10_000)]));
    expect(changes).toEqual(notices ? ['mode 1 (idle) has not been seen for a long time, and is forgotten'] : []);
    feed(plant.stay(2, 100));
    expect(idsOf(description())).toEqual([2, 3]);
  });

  it('two modes that drift together merge', () => {
    const { feed, description } = onlyClusters({ notices, halfLife: 1000 });
    const centres = [CENTRES[0], CENTRES[1]];
    const plant = machine(1, { centres });
    const changes = Array.from({ length: 50 }, (_, round) => {
      centres[1] = CENTRES[0].map((x, axis) => x + Math.max(0, 0.1 * (1 - round / 30)) * 3 * (CENTRES[1][axis] - x));
      return changesIn(feed([...plant.stay(0, 300), ...plant.stay(1, 200)]));
    }).flat();
    expect(idsOf(description())).toEqual([1]);
    expect(changes).toEqual(notices ? ['mode 2 has merged into mode 1'] : []);
  });

  it('a mode that was left too slowly to notice splits', () => {
    const { feed, description } = onlyClusters({ notices });
    const plant = machine(1, { ramp: 300, centres: [CENTRES[0], [5, 20, 100]] });
    const changes = changesIn(feed([...plant.stay(0, 9000), ...plant.stay(1, 3000)]));
    expect(idsOf(description())).toEqual([1, 2]);
    expect(changes).toEqual(notices ? ['mode 2 has split off from mode 1'] : []);
  });
});
