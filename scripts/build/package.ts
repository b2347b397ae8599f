// Builds dist/, which is what the npm package holds. With --cli-only, just enough to run from this checkout.
import { execFileSync } from 'node:child_process';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bundleCli, bundleLibrary, ROOT } from './bundle.js';
import { LICENCES_FILE, thirdPartyLicences } from './licences.js';
import { nativeFiles } from './native.js';

const dist = join(ROOT, 'dist');

if (process.argv.includes('--cli-only')) {
  await bundleCli(dist);
} else {
  rmSync(dist, { recursive: true, force: true });
  const sources = new Set<string>();
  await bundleCli(dist, sources);
  await bundleLibrary(dist, sources);
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', join(ROOT, 'scripts/build/tsconfig.types.json')], { stdio: 'inherit' });
  for (const { name, folder, paths } of nativeFiles()) {
    for (const path of paths) cpSync(join(folder, path), join(dist, 'native', name, path));
  }
  writeFileSync(join(dist, LICENCES_FILE), thirdPartyLicences(sources));
}
