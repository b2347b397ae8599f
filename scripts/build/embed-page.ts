import type { Plugin } from 'esbuild';
import { loadAssets } from '../../src/web/assets.js';

/** Puts the built page in place of the module that builds it, so that the bundle needs no other file. */
export const embedPage: Plugin = {
  name: 'embed-page',
  setup(build) {
    build.onLoad({ filter: /src[\\/]web[\\/]assets\.ts$/ }, async () => ({
      contents: `export async function loadAssets() { return ${JSON.stringify(await loadAssets())}; }`,
    }));
  },
};
