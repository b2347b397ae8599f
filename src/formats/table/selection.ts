import { matchesPattern } from '../../core/pattern.js';
import { didYouMean, listSome } from '../../core/text.js';
import { BoundedMap } from '../bounded-map.js';
import { meaningOf } from '../names.js';
import type { FileOptions } from './options.js';
import { isTimeName, labelRank, rowNumberRank } from './vocabulary.js';

const MOST_NAMES = 4096;

/** Decides which signals and devices are kept, and remembers enough to explain it. */
export class Selection {
  /** Names that were left out without the user's asking. */
  readonly leftOut = new Set<string>();
  readonly #verdicts = new BoundedMap<boolean>(MOST_NAMES);
  readonly #deviceVerdicts = new BoundedMap<boolean>(MOST_NAMES);
  readonly #signals = new Set<string>();
  readonly #devices = new Set<string>();

  constructor(private readonly options: FileOptions) {}

  /** `isGuessing`: nothing has vetted the name yet, so labels and housekeeping are left out unless asked for. */
  keeps(signal: string, isGuessing = true): boolean {
    let verdict = this.#verdicts.get(signal);
    if (verdict === undefined) {
      verdict = this.#judge(signal, isGuessing);
      this.#verdicts.set(signal, verdict);
    }
    return verdict;
  }

  /** An attribute of an entity goes by either name, and by both joined. */
  keepsAttribute(entity: string, attribute: string): boolean {
    const verdicts = [entity, attribute, `${entity}.${attribute}`].map((name) => this.keeps(name, false));
    const { columns, ignore } = this.options;
    const isIgnored = ignore?.some((pattern) => fits(pattern, entity) || fits(pattern, attribute));
    return columns ? !isIgnored && verdicts.includes(true) : !verdicts.includes(false);
  }

  /** A signal that has held nothing but text counts as left out. */
  noteUse(signal: string, hasHadValue: boolean): void {
    if (hasHadValue) this.leftOut.delete(signal);
    else if (this.leftOut.size < MOST_NAMES) this.leftOut.add(signal);
  }

  keepsDevice(device: string): boolean {
    if (this.options.device === undefined) return true;
    let verdict = this.#deviceVerdicts.get(device);
    if (verdict === undefined) {
      if (this.#devices.size < MOST_NAMES) this.#devices.add(device);
      verdict = fits(this.options.device, device);
      this.#deviceVerdicts.set(device, verdict);
    }
    return verdict;
  }

  /** One sentence for each pattern of a flag that has matched nothing so far. */
  unmatched(flag: 'columns' | 'ignore' | 'device'): string[] {
    const names = [...(flag === 'device' ? this.#devices : this.#signals)];
    if (names.length >= MOST_NAMES) return [];
    return [this.options[flag] ?? []]
      .flat()
      .filter((pattern) => !names.some((name) => fits(pattern, name)))
      .map((pattern) => {
        const advice =
          didYouMean(pattern, names, (each) => `"${each}"`) ||
          (names.length > 0 ? `; choose from ${listSome(names, 8)}` : '');
        return `--${flag}: nothing is called "${pattern}"${advice}`;
      });
  }

  #judge(signal: string, isGuessing: boolean): boolean {
    const hasRoom = this.#signals.size < MOST_NAMES;
    if (hasRoom) this.#signals.add(signal);
    const { columns, ignore } = this.options;
    if (ignore?.some((pattern) => fits(pattern, signal))) return false;
    if (columns) return columns.some((pattern) => fits(pattern, signal));
    if (!isGuessing || isMeasurement(signal)) return true;
    if (hasRoom) this.leftOut.add(signal);
    return false;
  }
}

function fits(pattern: string, name: string): boolean {
  return matchesPattern(pattern.toLowerCase(), name.toLowerCase());
}

function isMeasurement(name: string): boolean {
  const { role } = meaningOf(name);
  if (role === 'housekeeping' || role === 'time' || labelRank(name) >= 0 || rowNumberRank(name) >= 0) return false;
  if (name === '#') return false;
  // A `t` or a `time` that is not the file's time is a temperature or a duration.
  return role === 'maybe-time' || !isTimeName(name);
}
