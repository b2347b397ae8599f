import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../scripts/build/bundle.js';

// Its install script downloads CUDA libraries, which are never used. `allowScripts` stops that only in npm 11; npm 10
// goes by the lock file. An update of the package puts the line back: delete it again.
test('the lock file does not ask for the install script of onnxruntime-node', () => {
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  expect(packages['node_modules/onnxruntime-node']).not.toHaveProperty('hasInstallScript');
});
