import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../scripts/build/bundle.js';
import { temporaryFolder } from './support/tools.js';

const ENTRIES = {
  driftgate: join(ROOT, 'src/index.ts'),
  'driftgate/algorithms': join(ROOT, 'src/algorithms/index.ts'),
};
const PAGE = readFileSync(join(ROOT, 'docs/library.md'), 'utf8');
const EXAMPLES = [...PAGE.matchAll(/^## ([^\n]+)\n.*?```js\n(.*?)```\n\n```text\n(.*?)```/gms)].map((match) =>
  match.slice(1),
);

/** Types too, which a module object does not show. */
function exportedNames(path) {
  const code = readFileSync(path, 'utf8');
  expect(code.replace(/^\/\/.*|export (type )?(\*|\{[^}]*\}) from '.*';/gm, '').trim()).toBe('');
  return [...code.matchAll(/export (type )?(?:\*|\{([^}]*)\}) from '(.*)\.js'/g)].flatMap(
    ([, type = '', list, from]) =>
      list ? list.match(/(type )?\w+/g).map((name) => type + name) : exportedNames(join(path, '..', `${from}.ts`)),
  );
}

it('exports exactly the names that were promised', async () => {
  const lists = Object.entries(ENTRIES).map(
    ([entry, path]) => `# ${entry}\n${exportedNames(path).sort().join('\n')}\n`,
  );
  await expect(lists.join('\n')).toMatchFileSnapshot('library-exports.txt');
  for (const path of Object.values(ENTRIES)) {
    const values = exportedNames(path).filter((name) => !name.startsWith('type '));
    expect(Object.keys(await import(path)).sort()).toEqual(values.sort());
  }
});

describe('docs/library.md', () => {
  it.each(EXAMPLES)('prints what it says under "%s"', async (_heading, contents, printed) => {
    const outfile = join(temporaryFolder(), 'example.cjs');
    const options = { bundle: true, platform: 'node', logLevel: 'error', alias: ENTRIES } as const;
    await build({
      ...options,
      stdin: { contents, resolveDir: ROOT },
      outfile,
      define: { 'import.meta.url': '__filename' },
    });
    expect(execFileSync(process.execPath, [outfile], { encoding: 'utf8' })).toBe(printed);
  });

  it('has three examples, which fit the types', () => {
    expect(EXAMPLES).toHaveLength(3);
    const folder = temporaryFolder();
    for (const [index, [, code]] of EXAMPLES.entries()) writeFileSync(join(folder, `example-${index}.mjs`), code);
    const modules = { ...ENTRIES, zod: join(ROOT, 'node_modules/zod/index.d.ts') };
    const compilerOptions = {
      ...{ checkJs: true, noEmit: true, noImplicitAny: false, rootDir: '/' },
      typeRoots: [join(ROOT, 'node_modules/@types')],
      paths: Object.fromEntries(Object.entries(modules).map(([name, path]) => [name, [path]])),
    };
    const include = ['*.mjs', join(ROOT, 'src/algorithms/**/*.d.ts')];
    const config = { extends: join(ROOT, 'tsconfig.json'), compilerOptions, include };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    const checked = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), ['-p', folder], { encoding: 'utf8' });
    expect(checked).toMatchObject({ stdout: '', status: 0 });
  });
});
