import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { historiesOf } from '../../src/cli/signal-histories.js';
import { openTable } from '../../src/inputs/file/table.js';
import { gaussianModel } from '../model/graphs.js';
import { noisyMap } from '../model/processes.js';
import { runCli } from '../support/cli.js';

const cwd = mkdtempSync(join(tmpdir(), 'driftgate-train-'));
afterAll(() => rmSync(cwd, { recursive: true }));

const write = (name, content) => writeFileSync(join(cwd, name), content);
const run = (line, env = {}) => runCli(line.split(' '), { cwd, env });
const csvOf = (values) => `x,flat\n${values.map((value) => `${value},1\n`).join('')}`;

const shuffled = [...noisyMap(100, 3).values];
new Random(1).shuffle(shuffled);
write('healthy.csv', csvOf(noisyMap(2000, 1).values));
write('today.csv', csvOf([...noisyMap(1500, 2).values, ...shuffled]));
write('short.csv', csvOf(shuffled));

it('trains a model that finds a broken rhythm in replay, and that check accepts', async () => {
  const trained = await run('train healthy.csv -o map.onnx --rounds 20');
  expect(trained.stdout).toMatch(/Wrote map.onnx[\s\S]*Model +Histogram +Linear\n +x +394 /);
  expect(trained.stderr).toMatch(/round 20 of at most 20[\s\S]*flat was left out/);
  expect(trained.stderr).not.toMatch(/does not beat/);
  const { stdout } = await run('replay today.csv --detectors surprisal --model map.onnx --format jsonl');
  const alert = JSON.parse(stdout.split('\n')[0]);
  expect(alert).toMatchObject({ signals: ['x'], detectors: ['surprisal'] });
  expect(alert.sample).toBeGreaterThanOrEqual(1500);
  write('good.yaml', 'detectors: {surprisal: {model: map.onnx}, level: {model: normal-gamma}}');
  expect(await run('check -c good.yaml')).toMatchObject({ status: 0 });
});

it('warns when a baseline does as well', async () => {
  write('alternating.csv', csvOf(Array.from({ length: 600 }, (_, at) => 5 + (at % 2))));
  const { stdout, stderr } = await run('train alternating.csv -o weak.onnx --rounds 1 --format json');
  expect(stderr).toMatch(/warning: on x the model does not beat the linear baseline/);
  expect(JSON.parse(stdout).scores[0].histogram).toBeCloseTo(1, 0);
});

it.each([
  ['train short.csv -o none.onnx', /232 readings.*the longest has 100/],
  ['train healthy.csv', /name the file to write/],
  ['train healthy.csv -o healthy.csv', /is being read/],
  ['train healthy.csv -o absent/none.onnx', /cannot write absent/],
  ['replay today.csv --model short.csv', /short.csv: expected an ONNX model, found/],
  ['check --model short.csv', /short.csv: expected an ONNX model, found/],
  ['run --serial absent --state state --http off --model short.csv', /short.csv: expected an ONNX model, found/],
  ['check -c bad.yaml', /short.csv: expected an ONNX model, found/],
])('`%s` is refused', async (line, message) => {
  write('bad.yaml', 'rules: [{device: pump, detectors: {surprisal: {model: short.csv}}}]');
  expect(await run(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
  expect(existsSync(join(cwd, 'none.onnx'))).toBe(false);
});

it('loads ONNX Runtime only for a model, and carries on where it cannot', async () => {
  write('own.onnx', gaussianModel());
  write(
    'no-addons.cjs',
    "process.dlopen = () => { console.error('dlopen'); throw new Error('GLIBC_2.27 not found'); };",
  );
  const env = { NODE_OPTIONS: '--require ./no-addons.cjs' };
  const plain = await run('replay today.csv', env);
  expect(plain.stderr).not.toMatch(/dlopen/);
  const without = await run('replay today.csv --model own.onnx', env);
  expect(without).toMatchObject({ status: 0, stdout: plain.stdout });
  expect(without.stderr).toMatch(/the surprisal detector is off: .*GLIBC_2.27 not found/);
});

it('learns from the latest values that a detector would be given', async () => {
  write('probe.csv', `temperature\n${[20, 21, 22, -127, 21, 20.5].join('\n')}\n`);
  const table = await openTable(join(cwd, 'probe.csv'));
  const { series, isCut } = await historiesOf(table, 3);
  table.close();
  expect(series).toEqual([{ name: 'temperature', values: [22, 21, 20.5], resolutions: [1, 1, 0.5] }]);
  expect(isCut).toBe(true);
});
