import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../scripts/build/bundle.js';
import { findViolations } from '../scripts/check-imports.js';
import { temporaryFolder } from './support/tools.js';

function sourceWith(file, code, folder = temporaryFolder()) {
  mkdirSync(dirname(join(folder, file)), { recursive: true });
  writeFileSync(join(folder, file), code);
  return folder;
}

test.each([
  ['algorithms/pca/a.ts', "import { Engine } from '../../engine/engine.js';", 'may not import ../../engine/engine.js'],
  ['algorithms/a.ts', "import {\n  readFileSync,\n} from 'node:fs';", 'may not import node:fs'],
  ['detectors/a.ts', "import type Disk from '../store/disk.js';", 'may not import ../store/disk.js'],
  ['engine/a.ts', "const mqtt = await import('mqtt');", 'may not import mqtt'],
  ['engine/a.ts', "import 'yaml';", 'may not import yaml'],
  ['formats/a.ts', "export * from '../cli/main.js';", 'may not import ../cli/main.js'],
  ['formats/a.ts', "import * as fs from 'node:fs';", 'may not import node:fs'],
  ['engine/a.ts', 'const nowMs = Date.now();', 'may not use Date.now'],
  ['detectors/a.ts', 'const draw = Math.random();', 'may not use Math.random'],
  ['misc/a.ts', '', 'is not in the import table'],
])('%s may not hold %j', (file, code, reason) => {
  expect(findViolations(sourceWith(file, code))).toEqual([`${file}: ${file.split('/')[0]} ${reason}`]);
});

test('a folder may import itself, core and what the table gives it', () => {
  const code = ['./b.js', '../core/text.js', '../algorithms/index.js', 'zod'].map(
    (from) => `import { a } from '${from}';`,
  );
  expect(findViolations(sourceWith('detectors/a.ts', code.join('\n')))).toEqual([]);
});

test.each([
  ['values', "import { a } from './a.js';"],
  ['types', "import type { A } from './a.js';"],
  ['imports on use', "const { a } = await import('./a.js');"],
])('a circle of files is refused, of %s too', (_, closing) => {
  const folder = sourceWith('engine/a.ts', "import { b } from './judge/b.js';");
  sourceWith('engine/judge/b.ts', "import { c } from '../c.js';", folder);
  expect(findViolations(sourceWith('engine/c.ts', '', folder))).toEqual([]);
  expect(findViolations(sourceWith('engine/c.ts', closing, folder))).toEqual([
    'engine/a.ts → engine/judge/b.ts → engine/c.ts → engine/a.ts: these import each other in a circle',
  ]);
});

test('a circle of folders is refused even where no files form one', () => {
  const folder = sourceWith('cli/a.ts', "import '../service/b.js';");
  expect(findViolations(sourceWith('service/c.ts', "import '../cli/d.js';", folder))).toEqual([
    'cli/ → service/ → cli/: these import each other in a circle',
  ]);
});

test('the script fails on a forbidden import, and passes the project', () => {
  const run = (...args) =>
    spawnSync(process.execPath, ['--import', 'tsx', 'scripts/check-imports.ts', ...args], {
      cwd: ROOT,
      encoding: 'utf8',
    });
  expect(run(sourceWith('core/a.ts', "import 'mqtt';"))).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('core may not import mqtt'),
  });
  expect(run()).toMatchObject({ status: 0 });
});
