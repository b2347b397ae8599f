import { spawn } from 'node:child_process';
import { inject } from 'vitest';
import { ROOT } from '../../scripts/build/bundle.js';

/** The command as it ships. */
export function cliPath() {
  return inject('cliPath');
}

/** Runs the command to its end. */
export async function runCli(args, { input = '' as string | Uint8Array, env = {}, cwd = ROOT } = {}) {
  const child = spawn(process.execPath, [cliPath(), ...args], { cwd, env: { ...process.env, ...env } });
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
