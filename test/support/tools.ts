import { accessSync, constants, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A program's path, or undefined. */
export function findTool(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin'];
  return folders
    .map((folder) => join(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

/** For `describe.skipIf`: says aloud what is missing, and fails in CI, where nothing may be skipped. */
export function lacks(...names) {
  const missing = names.filter((name) => !findTool(name));
  if (missing.length === 0) return false;
  if (process.env.CI) throw new Error(`${missing.join(', ')} must be installed in CI`);
  process.stderr.write(`Skipping the tests that need ${missing.join(', ')}: not installed.\n`);
  return true;
}

/** An empty folder that is removed when the current test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'driftgate-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
