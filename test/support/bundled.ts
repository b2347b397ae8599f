import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { ROOT } from '../../scripts/build/bundle.js';

/**
 * The exports of a module, bundled, which runs several times as fast as under the test runner's module loader.
 * `replaced` stands in for one of its source files.
 */
export async function importBundled(entry: string, replaced?: { path: string; contents: string }) {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    packages: 'external',
    logLevel: 'error',
    plugins: [
      {
        name: 'replace',
        setup: ({ onLoad }) =>
          onLoad({ filter: /\.ts$/ }, ({ path }) => {
            const source = path === replaced?.path ? replaced.contents : readFileSync(path, 'utf8');
            return {
              contents: source.replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path))),
              loader: 'ts',
            };
          }),
      },
    ],
  });
  const module = { exports: {} as Record<string, never> };
  new Function('module', 'require', outputFiles[0].text)(module, createRequire(import.meta.url));
  return module.exports;
}
