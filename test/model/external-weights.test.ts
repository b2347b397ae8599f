import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { withExternalWeights } from '../../src/model/external-weights.js';
import { openModel } from '../../src/model/model.js';
import { openSession, Tensor } from '../../src/model/runtime.js';
import { temporaryFolder } from '../support/tools.js';
import { gaussianModel } from './graphs.js';

// `gaussianModel()` as the Python package onnx saves it with `save_as_external_data`.
const PATH = new URL('fixtures/external.onnx', import.meta.url).pathname;
const MODEL = readFileSync(PATH);

test('weights in a second file are found beside the model, whatever the working folder', () => {
  const context = new Tensor('float32', Float32Array.of(1, 2, 3, 10), [1, 4]);
  const session = openSession(withExternalWeights(MODEL, PATH, 1e6));
  const { mean, log_variance } = session.run({ context }, { mean: null, log_variance: null }, {});
  expect(mean.data[0]).toBeCloseTo(9);
  expect(log_variance.data[0]).toBeCloseTo(Math.log(0.19));
  expect(() => openModel(PATH)).not.toThrow();
});

test('a model that is whole, and a file that is none, are left as they are', () => {
  for (const bytes of [gaussianModel(), Buffer.from('not a model'), MODEL.subarray(0, 100)]) {
    expect(withExternalWeights(bytes, PATH, 1e6)).toBe(bytes);
  }
});

test('weights that are missing, cut short, too large or elsewhere are named', () => {
  const path = join(temporaryFolder(), 'external.onnx');
  expect(() => withExternalWeights(MODEL, path, 1e6)).toThrow(`${path}.data: there is no such file`);
  writeFileSync(`${path}.data`, Buffer.alloc(20));
  expect(() => withExternalWeights(MODEL, path, 1e6)).toThrow('shorter than the model says');
  expect(() => withExternalWeights(MODEL, PATH, MODEL.length + 20)).toThrow('over its limit');
  const escaping = Buffer.from(MODEL.toString('latin1').replaceAll('external.', '../ernal.'), 'latin1');
  expect(() => withExternalWeights(escaping, path, 1e6)).toThrow('in its own folder');
});
