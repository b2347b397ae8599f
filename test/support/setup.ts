import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { bundleCli, ROOT } from '../../scripts/build/bundle.js';

declare module 'vitest' {
  interface ProvidedContext {
    cliPath: string;
  }
}

/** Bundles the command once for a run of the tests, inside the checkout, where it finds its native modules. */
export default async function setup(project: TestProject) {
  mkdirSync(join(ROOT, 'build'), { recursive: true });
  const folder = mkdtempSync(join(ROOT, 'build', 'test-'));
  project.provide('cliPath', await bundleCli(folder));
  project.onTestsRerun(async () => void (await bundleCli(folder)));
  return () => rmSync(folder, { recursive: true, force: true });
}
