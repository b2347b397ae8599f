import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The script's arguments as positive whole numbers, with defaults for those that are left out. */
export function countArguments(...defaults: number[]): number[] {
  const given = process.argv.slice(2);
  const bad = given.find((text) => !/^[1-9]\d*$/.test(text));
  if (bad !== undefined) {
    console.error(`expected a positive whole number, not "${bad}"; see the top of ${process.argv[1]}`);
    process.exit(2);
  }
  return [...given.map(Number), ...defaults.slice(given.length)];
}

/** An empty folder that is removed when the script ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'driftgate-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
