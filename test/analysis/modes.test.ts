import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { modes } from '../../src/analysis/modes/index.js';
import { SUMMARISER_NAMES } from '../../src/detectors/clusters/methods.js';
import { adjustedRandIndex, blobs, tableOf, unevenModes } from '../algorithms/clustering/support.js';
import { CENTRES, healthy, machine } from '../detectors/clusters/support.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/tools.js';

async function analyse(points, options = {}) {
  const labels = [];
  const context = { tables: [tableOf(points)], labelRow: (_, label) => labels.push(label) };
  const { json, spans } = await modes.run(modes.options.parse(options), context);
  return { ...json, spans, labels };
}

const DWELLS = [400, 300, 200, 100];
const truth = [0, 1].flatMap(() => DWELLS.flatMap((dwell, mode) => Array(dwell).fill(mode)));
function shifts(shape = {}) {
  const plant = machine(1, shape);
  return [0, 1].flatMap(() => DWELLS.flatMap((dwell, mode) => [...plant.stay(mode, dwell)]));
}

describe('analyze modes', () => {
  it("gives each mode's share, centre, spread and stretches", async () => {
    const report = await analyse(shifts());
    expect(report.modes.map(({ share }) => share)).toEqual([0.4, 0.3, 0.2, 0.1]);
    for (const [mode, { centre, spread }] of report.modes.entries()) {
      expect(centre.s0).toBeCloseTo(CENTRES[mode][0], 1);
      expect(spread.s0).toBeCloseTo(0.25, 1);
    }
    expect(report.spans).toHaveLength(8);
    expect(report.spans[1]).toEqual({ startSample: 400, endSample: 699, label: 'mode 2' });
  });

  it.each([
    ...SUMMARISER_NAMES.flatMap((summariser) => [{ summariser }, { summariser, modes: 4 }]),
    ...['clubs-ch', 'dbscanr', 'w-dbscanr'].map((namer) => ({ namer })),
  ])('finds four modes by %o', async (options) => {
    const report = await analyse(shifts(), options);
    expect(report.modes).toHaveLength(4);
    expect(adjustedRandIndex(report.labels, truth)).toBeGreaterThan(0.95);
  });

  it('by offline ADP, never mixes two modes', async () => {
    const { labels, modes: found } = await analyse(shifts(), { namer: 'adp', minShare: 0 });
    expect(new Set(labels.map((label, row) => `${label} ${truth[row]}`)).size).toBe(found.length);
  });

  it.each([{ lag: 3 }, { lag: 8 }, { ramp: 10 }, { ramp: 25 }])(
    'makes no modes of transitions of %o',
    async (shape) => {
      expect((await analyse(shifts(shape))).modes).toHaveLength(4);
    },
  );

  it('needs no order in the rows', async () => {
    const { points, labels } = unevenModes(5000);
    expect(adjustedRandIndex((await analyse(points)).labels, labels)).toBeGreaterThan(0.98);
  });

  it('names the signal that tells modes apart, among five of noise', async () => {
    const centres = [0, 12].map((level) => [0, 0, level, 0, 0, 0]);
    const report = await analyse(blobs(centres, 500).points);
    expect(report.modes.map(({ definedBy }) => definedBy)).toEqual([['s2'], ['s2']]);
  });

  it.each(['white noise', 'AR(1) at 0.99'])('finds one mode in %s', async (kind) => {
    const report = await analyse([...healthy([kind, 'white noise'], 5000, 1)]);
    expect(report.modes.length).toBe(1);
  });

  it('makes no modes of a coarse signal that flickers between inexact levels', async () => {
    const { points: noise } = blobs([[0, 0]], truth.length);
    const points = shifts().map((point, row) => [...point, Math.round(0.4 * noise[row][0]) + 0.002 * noise[row][1]]);
    expect((await analyse(points)).modes).toHaveLength(4);
  });

  it.each([0.02, 0.1])('is not thrown by a column that is 0 in all but %d of the rows', async (share) => {
    const random = new Random(1);
    const { points, labels } = blobs(
      [0, 12, 24].flatMap((x) => [0, 12, 24].map((y) => [x, y])),
      100,
    );
    const order = [...points.keys()];
    random.shuffle(order);
    const rows = order.map((row) => [...points[row], random.uniform() < share ? 1 + 3 * random.uniform() : 0]);
    for (const options of [{}, { modes: 9 }])
      expect(
        adjustedRandIndex(
          (await analyse(rows, options)).labels,
          order.map((row) => labels[row]),
        ),
      ).toBeGreaterThan(0.95);
  });

  it('finds the two modes of a room whose light is switched while its air wanders', async () => {
    const random = new Random(2);
    const isLit = Array.from({ length: 8000 }, (_, row) => Number(row % 1000 < 350));
    const air = [0, 0, 0];
    const points = isLit.map((lit) => {
      for (const at of air.keys()) air[at] += random.normal();
      return [...air, lit * (450 + 10 * random.normal())];
    });
    expect(adjustedRandIndex((await analyse(points)).labels, isLit)).toBeGreaterThan(0.95);
  });

  it('is not swayed by glitches, gaps, a constant signal or an empty one', async () => {
    const points = shifts().map((point) => [...point, 7, Number.NaN]);
    points[0][0] = 1e300;
    points[900][1] = -9999;
    points[901].fill(Number.NaN);
    for (let row = 5; row < points.length; row += 10) points[row][2] = Number.NaN;
    const report = await analyse(points);
    expect(report.modes).toHaveLength(4);
    expect(report.rowsInNoMode).toBe(3);
    expect([0, 900, 901].map((row) => report.labels[row])).toEqual(['', '', '']);
    expect(report.modes[0].centre).toEqual({
      s0: expect.closeTo(2, 1),
      s1: expect.closeTo(20, 0),
      s2: expect.closeTo(100, -1),
      s3: 7,
    });
  });

  it.each(SUMMARISER_NAMES)('by %s, copes with one row and with a stuck sensor', async (summariser) => {
    for (const rows of [1, 100]) {
      const { modes: found, rowsInNoMode } = await analyse(Array(rows).fill([1, 2]), { summariser });
      expect(rowsInNoMode + (found[0]?.rows ?? 0)).toBe(rows);
      if (rows > 1) expect(found).toMatchObject([{ share: 1, centre: { s0: 1, s1: 2 } }]);
    }
  });

  it("runs from the command line, and writes each row's mode", async () => {
    const path = join(temporaryFolder(), 'rows.csv');
    const input = `current,heat,speed\n${shifts().join('\n')}\n`;
    const { stdout, status } = await runCli(['analyze', 'modes', '-', '--rows', path], { input });
    expect(status).toBe(0);
    expect(stdout).toMatch(
      /4 modes in 2000 rows\n\nMode 1: 40.0% of the time, defined by .*\n {2}current +(2|1.99)\S* ± 0.2/,
    );
    expect(readFileSync(path, 'utf8')).toBe(
      `sample,label\n${truth.map((mode, row) => `${row},${mode + 1}\n`).join('')}`,
    );
    const refused = await runCli(['analyze', 'modes', '-', '--modes', '3', '--namer', 'adp'], { input });
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('--namer: it chooses') });
  });
});
