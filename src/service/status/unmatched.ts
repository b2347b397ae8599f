import type { Config } from '../../config/load.js';
import type { Log } from '../../core/log.js';
import { matchesPattern } from '../../core/pattern.js';
import { nothingFits } from '../../engine/settings/unmatched.js';

/** After a start or a reload: once for whoever is watching, and again when slow devices have had their turn. */
const LOOKS_AFTER_MS = [20_000, 10 * 60_000, 24 * 3_600_000];

/** A sentence for each pattern of an output's `devices` that fits none. */
export function unmatchedFilters({ outputs }: Config, names: readonly string[]): string[] {
  return outputs.flatMap(({ devices = [] }, index) =>
    devices
      .filter((pattern) => !names.some((name) => matchesPattern(pattern, name)))
      .map((pattern) => `outputs[${index}].devices has matched nothing: ${nothingFits('device', pattern, names)}`),
  );
}

/** Writes to the log what has matched nothing, a few times after the config was read. */
export class UnmatchedLog {
  private sinceMs: number | undefined;
  private looks = 0;

  constructor(
    private readonly unmatched: () => string[],
    private readonly log: Log,
  ) {}

  restart(): void {
    this.sinceMs = undefined;
    this.looks = 0;
  }

  tick(steadyMs: number): void {
    this.sinceMs ??= steadyMs;
    if (steadyMs - this.sinceMs < (LOOKS_AFTER_MS[this.looks] ?? Infinity)) return;
    this.looks++;
    for (const sentence of this.unmatched()) this.log.warn(sentence);
  }
}
