import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

export interface Assets {
  readonly script: string;
  readonly style: string;
}

/** Builds the browser's code from its source. In the bundle, scripts/build/embed-page.ts puts the result here. */
export async function loadAssets(): Promise<Assets> {
  const { outputFiles } = await build({
    absWorkingDir: fileURLToPath(new URL('client', import.meta.url)),
    entryPoints: ['main.ts', 'style.css'],
    outdir: 'unwritten',
    write: false,
    bundle: true,
    minify: true,
    target: ['es2022', 'safari15'],
    banner: { js: '/*! Includes uPlot, (c) Leon Sorokin, MIT licence: https://github.com/leeoniya/uPlot */' },
  });
  const [script, style] = outputFiles.map(({ text }) => text);
  return { script, style };
}
