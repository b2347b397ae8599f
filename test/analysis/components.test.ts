import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { SPARSE_SOLVERS } from '../../src/algorithms/sparse-pca/index.js';
import { components } from '../../src/analysis/components/index.js';
import { runCli } from '../support/cli.js';
import { tableOfRecords } from './tables.js';

const HOUR_MS = 3_600_000;

function analyze(rows, options = {}) {
  const table = tableOfRecords(rows, { name: 'plant.csv', timeOf: (sample) => sample * HOUR_MS });
  return components.run(components.options.parse(options), { tables: [table] });
}

function rowsOf(count, make) {
  const random = new Random(1);
  return Array.from({ length: count }, (_, row) => make(() => random.normal(), row));
}

const twoGroups = rowsOf(600, (normal) => {
  const [load, heat] = [normal(), normal()];
  return {
    amps: 9 + load + 0.2 * normal(),
    rpm: 900 + 100 * load + 20 * normal(),
    bar: 1e9 - load + 0.2 * normal(),
    inlet: heat + 0.3 * normal(),
    outlet: heat + 0.3 * normal(),
    hiss: normal(),
    model: 7,
  };
});
const members = (groups) =>
  groups.map(({ loadings }) =>
    loadings
      .filter(({ loading }) => Math.abs(loading) > 0.3)
      .map(({ signal }) => signal)
      .sort()
      .join(),
  );

test('it finds the groups, their number, their signs and their shares of the variance', async () => {
  const { json, lines } = await analyze(twoGroups);
  expect(json).toMatchObject({ solver: 'spca', ungrouped: ['hiss'], constant: ['model'] });
  expect(members(json.components)).toEqual(['amps,bar,rpm', 'inlet,outlet']);
  const sign = Object.fromEntries(
    json.components[0].loadings.map(({ signal, loading }) => [signal, Math.sign(loading)]),
  );
  expect([sign.amps * sign.rpm, sign.amps * sign.bar]).toEqual([1, -1]);
  expect(json.components[0].adjustedVariance).toBeCloseTo((1 + 2 / 1.04) / 6, 1);
  expect(lines).toContain('In no group: hiss');
});

test.each(Object.keys(SPARSE_SOLVERS).filter((solver) => solver !== 'diagonal-threshold'))(
  '%s finds the first group',
  async (solver) => {
    expect(members((await analyze(twoGroups, { solver })).json.components)[0]).toBe('amps,bar,rpm');
  },
);

test('holes and a glitch do not hide a group', async () => {
  const rows = twoGroups.map((row, at) => ({
    ...row,
    amps: at === 300 ? 65_535 : at % 20 === 5 ? Number.NaN : row.amps,
  }));
  expect(members((await analyze(rows)).json.components)[0]).toBe('amps,bar,rpm');
});

test('signals that only share a trend are no group by their steps', async () => {
  const rows = rowsOf(500, (normal, row) => ({ a: row + normal(), b: row + normal() }));
  expect(members((await analyze(rows)).json.components)).toEqual(['a,b']);
  expect((await analyze(rows, { steps: true })).lines).toContain('No signals move together.');
});

test.each([undefined, 'spca'])(
  'by phase (solver %s), a signal changes partners between night and day',
  async (solver) => {
    const rows = rowsOf(24 * 60, (normal, row) => {
      const [fan, pump] = [normal(), normal()];
      const isNight = row % 24 < 6 || row % 24 >= 18;
      return {
        fan,
        pump,
        power: (isNight ? fan : pump) + 0.2 * normal(),
        daylight: 5 * Math.cos((Math.PI * row) / 12) + normal(),
      };
    });
    const { json } = await analyze(rows, { cycle: '1d', phases: 2, solver });
    expect(json.phases.map(({ offsetSeconds, components }) => [offsetSeconds, members(components)])).toEqual([
      [0, ['fan,power']],
      [43_200, ['power,pump']],
    ]);
  },
);

test.each([
  [twoGroups.slice(0, 5), {}, /has 5 rows, and at least 10/],
  [twoGroups.map(({ amps, model }) => ({ amps, model })), {}, /two signals that vary, and plant.csv has 1/],
  [twoGroups, { support: 3 }, /--support has no meaning for the solver spca/],
  [twoGroups, { phases: 3 }, /--phases needs --cycle/],
  [twoGroups, { penalty: 50 }, /lower --penalty/],
  [twoGroups, { cycle: '20d' }, /3 cycles are needed/],
  [twoGroups, { cycle: '2h' }, /fewer than 12 rows in a cycle/],
  [[Object.fromEntries(Array.from({ length: 65 }, (_, at) => [`s${at}`, 0]))], { solver: 'dspca' }, /at most 64/],
])('what it cannot use is refused with the reason (%#)', (rows, options, message) =>
  expect(analyze(rows, options)).rejects.toThrow(message),
);

test('the command reads a file and prints JSON', async () => {
  const input = [Object.keys(twoGroups[0]), ...twoGroups.map(Object.values)].join('\n');
  const { status, stdout } = await runCli(
    ['analyze', 'components', '-', '--format', 'json', '--time-column', 'none', '--count', '1'],
    { input },
  );
  expect([status, members(JSON.parse(stdout).components)]).toEqual([0, ['amps,bar,rpm']]);
}, 120_000);
