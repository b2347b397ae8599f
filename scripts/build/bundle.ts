import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { embedPage } from './embed-page.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20',
  metafile: true,
  logLevel: 'warning',
} satisfies BuildOptions;

/** serialport still chooses among its builds, but looks for them where ours are, and needs no `require` to load one. */
const findSerialAddon: Plugin = {
  name: 'find-serial-addon',
  setup(build) {
    build.onLoad({ filter: /bindings-cpp[\\/]dist[\\/]serialport-bindings\.js$/ }, () => ({
      resolveDir: ROOT,
      contents: `
        import { resolve } from 'node-gyp-build/node-gyp-build.js';
        import { packageFolder } from './src/native/package-folder.ts';
        const addon = { exports: {} };
        process.dlopen(addon, resolve(packageFolder('@serialport/bindings-cpp')));
        export const binding = addon.exports;`,
    }));
  },
};

/** Bundles the command into `folder`, and gives its path. The files that went into it are added to `sources`. */
export async function bundleCli(folder: string, sources = new Set<string>()): Promise<string> {
  const outfile = join(folder, 'cli.cjs');
  const { metafile } = await build({
    ...COMMON,
    entryPoints: ['src/cli/main.ts'],
    outfile,
    format: 'cjs',
    // The source text stays in memory. Names are kept, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'none',
    lineLimit: 200,
    define: { 'import.meta.url': 'importMetaUrl' },
    plugins: [embedPage, findSerialAddon],
    banner: {
      js: `#!/usr/bin/env node\n'use strict';const importMetaUrl = require('node:url').pathToFileURL(__filename).href;`,
    },
  });
  for (const source of Object.keys(metafile.inputs)) sources.add(source);
  chmodSync(outfile, 0o755);
  return outfile;
}

/** The two entries share their code, so that a class is the same class from either. */
export async function bundleLibrary(folder: string, sources: Set<string>): Promise<void> {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: { index: 'src/index.ts', algorithms: 'src/algorithms/index.ts' },
    outdir: folder,
    format: 'esm',
    splitting: true,
    // A user's detector brings a schema of its own.
    external: ['zod'],
  });
  for (const source of Object.keys(metafile.inputs)) sources.add(source);
}
