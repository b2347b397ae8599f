import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { embedPage } from './embed-page.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Bundles the command into one CommonJS file in `folder`, and gives its path. */
export async function bundleCli(folder: string): Promise<string> {
  const outfile = join(folder, 'cli.cjs');
  await build({
    absWorkingDir: ROOT,
    entryPoints: ['src/cli/main.ts'],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    external: ['serialport', 'onnxruntime-node'],
    define: { 'import.meta.url': '__filename' },
    plugins: [embedPage],
    banner: { js: '#!/usr/bin/env node' },
    logLevel: 'warning',
  });
  chmodSync(outfile, 0o755);
  return outfile;
}
