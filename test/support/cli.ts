import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { bundleCli, ROOT } from '../../scripts/build/bundle.js';

let folder: string | undefined;
let bundled: Promise<string> | undefined;

afterAll(() => folder && rmSync(folder, { recursive: true, force: true }));

/** The command as it ships, bundled once for each test file that asks. */
export function cliPath() {
  if (!bundled) {
    mkdirSync(join(ROOT, 'build'), { recursive: true });
    folder = mkdtempSync(join(ROOT, 'build', 'test-'));
    bundled = bundleCli(folder);
  }
  return bundled;
}

/** Runs the command to its end. */
export async function runCli(args, { input = '' as string | Uint8Array, env = {}, cwd = ROOT } = {}) {
  const child = spawn(process.execPath, [await cliPath(), ...args], { cwd, env: { ...process.env, ...env } });
  const result = { stdout: '', stderr: '', status: -1 };
  child.stdout.setEncoding('utf8').on('data', (text) => {
    result.stdout += text;
  });
  child.stderr.setEncoding('utf8').on('data', (text) => {
    result.stderr += text;
  });
  child.stdin.on('error', () => {}).end(input);
  result.status = await new Promise((resolve) => child.on('close', resolve));
  return result;
}
