import { expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { ANALYSES } from '../../src/analysis/registry.js';
import { analysisPlots } from '../../src/web/analysis-report.js';
import { tableScale } from '../../src/web/pictures/axes.js';
import { analyze, tableOf } from './tables.js';

const random = new Random(1);
/** A pump runs in rows 200 to 399 of 500. Its speed and load go together, and `air` goes with nothing. */
const ROWS = Array.from({ length: 500 }, (_, row) => {
  const isOn = Number(row >= 200 && row < 400);
  return [random.normal(), 20 * isOn + random.normal(), 50 - 10 * isOn + random.normal()];
});
const PUMP = tableOf(ROWS, { signals: ['air', 'speed', 'load'] });

async function shown(name, table, options = {}, context = {}) {
  const report = await analyze(await ANALYSES[name].load(), [table], options, context);
  const findings = await report.findings();
  const { pictures } = await analysisPlots([{ ...table, hasTimes: true }], report.spans ?? [], findings);
  expect(JSON.stringify(pictures)).not.toMatch(/NaN|Infinity|undefined|null/);
  const all = (node) => (typeof node === 'string' ? [] : [node, ...node.children.flatMap(all)]);
  return { ...findings, elements: pictures.flatMap(all) };
}

test('segments are drawn as lines on the signals that change', async () => {
  const { sentence, figures, elements } = await shown('segments', PUMP);
  expect(sentence).toMatch(/into 3 segments.* is speed and load\.$/);
  expect(figures[0].signals.map(({ name, pieces }) => [name, pieces[1].hasChanged])).toEqual([
    ['speed', true],
    ['load', true],
    ['air', false],
  ]);
  const borders = elements.filter(({ attributes }) => attributes.class === 'border changed');
  expect(borders.slice(0, 2).map(({ attributes }) => attributes.x1)).toEqual(['40.08%', '80.16%']);
});

test('modes have a timeline, and a scatter on the signals that part them', async () => {
  const { sentence, figures } = await shown('modes', PUMP);
  expect(sentence).toMatch(/2 modes, told apart mostly by speed and load\. The commonest has 60%/);
  expect(figures[0].lanes[1].stretches).toEqual([{ startSample: 200, endSample: 399, share: 1 }]);
  expect(figures[1].axes).toEqual(['speed', 'load']);
  expect(figures[1].groups[1].points).toEqual(ROWS.slice(200, 400).map((row) => row.slice(1)));
});

test('regimes have a lane for each state', async () => {
  const { figures } = await shown('regimes', PUMP);
  expect(figures[0].lanes.map(({ stretches }) => stretches.map(({ startSample }) => startSample))).toEqual([
    [0, 400],
    [200],
  ]);
});

test('the loadings map has opposite colours for signals that move opposite ways', async () => {
  const { figures } = await shown('components', PUMP);
  expect(figures[0].rows.map(([signal]) => signal).sort()).toEqual(['load', 'speed']);
  expect(figures[0].rows.map(([, { shade }]) => Math.sign(shade))).toEqual([1, -1]);
});

test('patterns are a table', async () => {
  const rows = ROWS.map((_, row) => [row % 25 < 3, row % 25 < 3].map(Number));
  const { sentence, figures } = await shown('patterns', tableOf(rows, { signals: ['door', 'lamp'] }), {
    alerts: false,
  });
  expect(sentence).toMatch(/"door is on" and "lamp is on": it came up 20 times/);
  expect(figures[0].rows).toHaveLength(1);
});

test('the confusion table shows what each class was taken for', async () => {
  // The last third of "busy" is idle, so it is mistaken when held out.
  const tables = { idle: tableOf(ROWS.slice(0, 180)), busy: tableOf(ROWS.slice(280, 460)) };
  const options = { train: ['idle=idle', 'busy=busy'], window: 20, anchors: 4 };
  const { figures } = await shown('classes', tables.idle, options, { open: async (name) => tables[name] });
  expect(figures[1].rows.map((row) => row.map((cell) => cell.text ?? cell).join(' '))).toEqual([
    'idle 3 0 0',
    'busy 3 0 0',
  ]);
});

test.each(['segments', 'modes'])('%s draws a table in which nothing moves', async (name) => {
  expect((await shown(name, tableOf(Array(30).fill([0, 7])))).sentence).toMatch(/one (straight line|mode)/);
});

test('time is ticked at round local times', () => {
  const [first, hourMs] = [Date.UTC(2026, 0, 1, 10, 7), 3_600_000];
  const texts = (hours) =>
    tableScale('time', first, first + hours * hourMs, 'Asia/Kolkata').ticks.map(({ text }) => text);
  expect([texts(13), texts(72)]).toEqual([
    ['18:00', '21:00', '2 Jan', '03:00'],
    ['2 Jan', '3 Jan', '4 Jan'],
  ]);
});
