import type * as z from 'zod';
import type { Details } from '../core/alert.js';
import type { Table } from '../core/table.js';
import type { EngineSettings } from '../engine/settings/schema.js';
import type { Findings } from './findings.js';

/** A stretch of rows with a name, to be shaded on a plot. Both ends are included. */
export interface Span {
  /** Index into the tables. Default 0. */
  readonly table?: number;
  readonly startSample: number;
  readonly endSample: number;
  readonly label: string;
}

export interface Report {
  /** What `--format json` prints. */
  readonly json: Record<string, unknown>;
  /** What `--format text` prints, line by line. The command escapes control characters. */
  readonly lines: readonly string[];
  readonly spans?: readonly Span[];
  /** What `--report` shows. It is asked for only then, and may read the tables again. */
  findings?(): Findings | Promise<Findings>;
}

export interface AnalysisContext {
  /** One for each file named, in order. */
  readonly tables: readonly Table[];
  /** From the config that `-c` names, for an analysis that `replaysFiles`. */
  readonly engineSettings?: EngineSettings;
  /** The one that the user named, by flag or config. */
  readonly timeZone?: string;
  /** Present when the user asked, with `--rows FILE`, for each row's label. */
  readonly labelRow?: (sample: number, label: string) => void;
  /** Opens another file that an option names, in the same way as the tables. */
  open(path: string): Promise<Table>;
  /** Reads a text file that an option names. `line` is undefined for one that is too long. */
  readLines(path: string, visit: (line: string | undefined, lineNumber: number) => void): Promise<void>;
  /** Writes the file that a flag names, unless it is one that has been opened. */
  save(flag: string, path: string, text: string): void;
}

/** A device of the running service, named with `--live`. */
export interface LiveContext {
  readonly device: string;
  /** What one of its detectors has kept. Throws InputError if there is no such device, or the detector is off. */
  describe(detector: string, signal?: string): Promise<Details>;
  /** What the extension under this key of the config has kept. Throws InputError if it is off. */
  describeExtension(name: string): Promise<Details>;
}

/** One `driftgate analyze WHAT`. It throws InputError for data that it cannot use. */
export interface Analysis<Options = unknown> {
  readonly summary: string;
  readonly takesSeveralFiles: boolean;
  /** Its options may name all the files that it needs. */
  readonly filesAreOptional?: boolean;
  /** It runs the detectors over its files, and so takes `-c` with a file too. */
  readonly replaysFiles?: boolean;
  readonly labelsRows: boolean;
  /** A flat strict object of described numbers, strings, string lists, enums and booleans. Each key is a flag. */
  readonly options: z.ZodType<Options>;
  run(options: Options, context: AnalysisContext): Promise<Report>;
  runLive?(options: Options, context: LiveContext): Promise<Report>;
}
