import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { InputError, UnavailableError } from '../../src/core/errors.js';
import { Batcher, Prediction } from '../../src/model/batcher.js';
import { ContextWindow } from '../../src/model/context-window.js';
import { Bins, GAUSSIAN, Verdict } from '../../src/model/distribution.js';
import { GENERAL_MODEL_BASE64 } from '../../src/model/general-model.js';
import { Model, openModel } from '../../src/model/model.js';
import { probe } from '../../src/model/runtime.js';
import { gaussianModel, logitsModel } from './graphs.js';

const folder = mkdtempSync(join(tmpdir(), 'driftgate-model-'));
afterAll(() => rmSync(folder, { recursive: true }));

function judged(form, output, target, grain = 0) {
  const verdict = new Verdict();
  form.judge(output, target, grain, verdict);
  return verdict;
}

function scaled(scaling, values) {
  const window = new ContextWindow(3, { span: 1000, target: 'value', ...scaling });
  for (const value of values) window.push(value, 0);
  const context = new Float32Array(3);
  window.write(context, 0);
  return { window, context: [...context] };
}

describe('bits', () => {
  const bins = new Bins([-1, 0, 1]);
  const logits = [1 / 8, 1 / 2, 1 / 4, 1 / 8].map((mass) => Math.log(mass) + 700);

  it.each([
    [-50, 3],
    [-0.5, 1],
    [0, 2],
    [50, 3],
  ])('a target of %d costs %d bits', (target, bits) => {
    expect(judged(bins, logits, target).surprisalBits).toBeCloseTo(bits, 9);
    expect(judged(bins, logits, target).entropyBits).toBeCloseTo(1.75, 9);
  });

  it('bins that the sensor cannot tell apart are one outcome', () => {
    expect(bins.outcomeOf(-1, 2)).toEqual([0, 2]);
    expect(judged(bins, logits, -1, 2).surprisalBits).toBeCloseTo(-Math.log2(5 / 8), 9);
    expect(judged(bins, logits, -1, 2).entropyBits).toBeCloseTo(0.954434, 6);
  });

  it('what the model rules out costs a finite amount', () => {
    expect(judged(bins, [0, 0, -Infinity, -Infinity], 5)).toMatchObject({ surprisalBits: 24, entropyBits: 1 });
  });

  it("a Gaussian's cells sum to 1, and its entropy is their mean surprisal", () => {
    const cells = Array.from({ length: 201 }, (_, at) => judged(GAUSSIAN, [0.3, Math.log(4)], (at - 100) / 10, 0.1));
    const sum = (term) => cells.reduce((total, { surprisalBits: bits }) => total + term(bits), 0);
    expect(sum((bits) => 2 ** -bits)).toBeCloseTo(1, 4);
    expect(sum((bits) => bits * 2 ** -bits)).toBeCloseTo(cells[0].entropyBits, 2);
  });
});

describe('scaling', () => {
  it('follows the conventions, oldest reading first', () => {
    const values = [2, 4, 4, 4, 5, 5, 7, 9];
    expect(scaled({ centre: 'mean', scale: 'deviation' }, values).context).toEqual([0, 1, 2]);
    expect(scaled({ centre: 'last', scale: 'step' }, values).context).toEqual([-4, -2, 0]);
    expect(scaled({ centre: 1, scale: 4 }, values).window.targetOf(13)).toBe(3);
    expect(scaled({ centre: 1, scale: 4, target: 'change' }, values).window.targetOf(13)).toBe(1);
  });

  it('is hardly moved by one wild reading', () => {
    const values = Array.from({ length: 2000 }, (_, at) => (at === 1500 ? 1e300 : at % 2));
    expect(scaled({ centre: 'mean', scale: 'step' }, values).window.scale).toBeCloseTo(1.05, 1);
  });
});

describe("a user's model", () => {
  it('may have the Gaussian form, and no metadata', () => {
    const model = new Model(gaussianModel());
    expect(model.conventions).toEqual({ centre: 'mean', scale: 'deviation', span: 1000, target: 'value' });
    const outputs = model.run(Float32Array.of(0, 0, 0, 1, 0, 0, 0, -2), 2);
    expect(outputs).toEqual(Float32Array.of(0.9, Math.log(0.19), -1.8, Math.log(0.19)));
  });

  it('may take its conventions from the config', () => {
    const model = new Model(logitsModel({ metadata: {} }), { edges: [1, 2, 3], scale: 5 });
    expect(model.conventions).toMatchObject({ edges: [1, 2, 3], scale: 5 });
    expect(model.mostBatch).toBe(64);
  });

  it.each([
    ['was exported with a batch of one', logitsModel({ inputs: { context: [1, 4] }, outputs: { logits: [1, 4] } })],
    ['mixes the rows of a batch', logitsModel({}, 'Softmax', { axis: 0 })],
  ])('runs one signal at a time if it %s', (_, file) => {
    expect(new Model(file).mostBatch).toBe(1);
  });

  const metadata = (driftgate) => logitsModel({ metadata: { driftgate } });
  it.each([
    [/expected an ONNX model, found .*refuses/, gaussianModel().subarray(0, 100)],
    [
      /"context" float32 \[batch, L\].*found "context" float32 \[\?, 4, 1\]/,
      logitsModel({ inputs: { context: ['n', 4, 1] } }),
    ],
    [/fixed L.*found "context" float32 \[\?, \?\]/, logitsModel({ inputs: { context: ['n', 'l'] } })],
    [/"mean" and "log_variance".*found "mean" float32/, gaussianModel({ outputs: { mean: ['batch', 1] } })],
    [/expected "logits" \[batch, 3\], for 2 edges; a batch of 1 gave \[1, 4\]/, metadata('{"edges":[0,1]}')],
    [/expected the edges .* found neither/, metadata('{}')],
    [/driftgate.edges: expected rising numbers/, metadata('{"edges":[0,2,1]}')],
    [/driftgate.version/, metadata('{"version":2}')],
    [/expected JSON/, metadata('edges')],
    [/found NaN/, logitsModel({}, 'Sqrt')],
    [/the config sets edges/, logitsModel(), { edges: [1, 2, 3] }],
  ])('is refused with %s', (message, file, configured = {}) => {
    const path = join(folder, 'bad.onnx');
    writeFileSync(path, file);
    const refusal = { name: 'InputError', message: expect.stringMatching(`bad.onnx: .*${message.source}`) };
    expect(() => openModel(path, configured)).toThrow(expect.objectContaining(refusal));
  });

  it('has to be a file', () => {
    expect(() => openModel(folder)).toThrow(/not a file/);
    expect(() => openModel(join(folder, 'absent'))).toThrow(/absent: there is no such file/);
  });
});

it('a model that the first release wrote still gives the same bits', () => {
  const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));
  const model = new Model(fixture('map-v1.onnx'));
  const { values, surprisalBits, entropyBits } = JSON.parse(String(fixture('map-v1.json')));
  const window = new ContextWindow(model.contextLength, model.conventions);
  for (const value of values.slice(0, -1)) window.push(value, 0);
  const output = new Batcher(model).answer(new Prediction(model.form.width), window);
  const verdict = judged(model.form, output, window.targetOf(values.at(-1)));
  expect(verdict.surprisalBits).toBeCloseTo(surprisalBits, 3);
  expect(verdict.entropyBits).toBeCloseTo(entropyBits, 3);
});

it('the general model is small, and gives a signal the same output in any batch', () => {
  expect(Buffer.from(GENERAL_MODEL_BASE64, 'base64').length).toBeLessThan(200_000);
  const model = openModel(undefined);
  const run = vi.spyOn(model, 'run');
  const [batcher, random, context] = [new Batcher(model), new Random(3), new Float32Array(model.contextLength)];
  const signals = Array.from({ length: 100 }, () => {
    const window = new ContextWindow(model.contextLength, model.conventions);
    while (!window.isReady) window.push(random.normal(), 0);
    return { window, prediction: new Prediction(model.form.width) };
  });
  for (const { prediction, window } of signals) batcher.ask(prediction, window);
  for (const { prediction, window } of signals) batcher.answer(prediction, window);
  expect(run.mock.calls.map(([, count]) => count)).toEqual([64, 36]);
  for (let turn = 0; turn < 2000; turn++) {
    const { prediction, window } = signals[random.below(signals.length)];
    window.write(context, 0);
    if (turn % 5) expect([...batcher.answer(prediction, window)]).toEqual([...model.run(context, 1)]);
    window.push(random.normal(), 0);
    batcher.ask(prediction, window);
  }
});

it.each([
  ['kill -ILL $$', UnavailableError, /instruction that this CPU lacks/],
  ['kill -SEGV $$', UnavailableError, /ended with SIGSEGV/],
  ['printf started; kill -SEGV $$', InputError, /crashes ONNX Runtime/],
])('a trial that ends in `%s` is survived and named', (script, kind, message) => {
  const command = join(folder, 'dying-node');
  writeFileSync(command, `#!/bin/sh\nulimit -c 0\n${script}\n`, { mode: 0o755 });
  expect(() => probe('addon', gaussianModel(), command)).toThrow(kind);
  expect(() => probe('addon', gaussianModel(), command)).toThrow(message);
});

it('a trial that cannot be started does not keep the runtime from loading', () => {
  expect(() => probe('addon', new Uint8Array(1e6), join(folder, 'absent'))).not.toThrow();
  expect(() => probe('addon', new Uint8Array(1e6), 'false')).not.toThrow();
});
