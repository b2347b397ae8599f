import { statSync } from 'node:fs';
import { InputError } from '../../core/errors.js';
import type { Reading } from '../../core/reading.js';
import type { FileOptions } from '../../formats/table/options.js';
import { TimeReader } from '../../formats/table/times.js';
import type { ReadingFile } from '../../inputs/file/reading-file.js';
import { openSeveral } from '../../inputs/file/several-files.js';
import { readWithRestarts } from '../../inputs/file/spacing.js';
import { TimeSorter } from '../../inputs/file/time-sorter.js';
import { Progress } from '../progress.js';
import { type Series, SeriesTable } from './series.js';

const ROWS_BETWEEN_UPDATES = 2048;
const DAY_MS = 86_400_000;

export type Period = readonly [fromMs: number, toMs: number];

/** `2026-03-01..2026-03-04`, or with clock times. A day alone as the end includes that day. */
export function periodOf(text: string, timeZone: string | undefined): Period {
  const ends = text.split('..').map((end) => end.trim());
  const [fromMs, toMs] = ends.map((end) => (/^\d{4}-/.test(end) ? new TimeReader({ timeZone }).read(end) : Number.NaN));
  if (ends.length !== 2 || !(fromMs <= toMs))
    throw new InputError(
      `--except: expected FROM..TO, such as 2026-03-01..2026-03-04 or 2026-03-01T10:00..2026-03-01T14:00, not "${text}"`,
    );
  return [fromMs, ends[1].includes(':') ? toMs : toMs + DAY_MS - 1];
}

/** Files that are read twice: to find their series, and then to learn them. */
export class History {
  series: Series[] = [];
  notes: readonly string[] = [];
  #rowCount = 0;
  /** A pipe can be read only once, so its rows are kept. */
  readonly #kept: TimeSorter | undefined;

  private constructor(
    readonly file: ReadingFile,
    private readonly paths: readonly string[],
    private readonly options: FileOptions,
    private readonly excepted: readonly Period[],
  ) {
    if (paths.some((path) => path === '-' || !statSync(path).isFile())) this.#kept = new TimeSorter(false);
  }

  static async survey(paths: readonly string[], options: FileOptions, excepted: readonly Period[]): Promise<History> {
    const history = new History(await openSeveral(paths, options), paths, options, excepted);
    await history.#findSeries();
    return history;
  }

  /** Gives each row again, with progress on standard error. */
  async play(visit: (row: Reading) => void): Promise<void> {
    const progress = new Progress(`learning from ${this.file.name}`);
    let rowCount = 0;
    const reading = (row: Reading): void => {
      if (!this.#isExcepted(row)) visit(row);
      if (++rowCount % ROWS_BETWEEN_UPDATES === 0) progress.update(rowCount, rowCount / this.#rowCount);
    };
    try {
      if (this.#kept) for (const row of this.#kept.sorted()) reading(row);
      else await (await openSeveral(this.paths, this.options)).read({ reading });
    } finally {
      progress.clear();
      this.#kept?.close();
    }
  }

  async #findSeries(): Promise<void> {
    const table = new SeriesTable();
    const progress = new Progress(`reading ${this.file.name}`);
    const { notes } = await readWithRestarts(this.file, {
      reading: (row) => {
        this.#kept?.add({ ...row, row: this.#rowCount });
        this.#rowCount++;
        if (row.replaces !== undefined) table.restart(row.replaces);
        if (!this.#isExcepted(row)) table.note(row);
      },
      restart: ({ device }) => table.restart(device),
      pause: (share) => progress.update(this.#rowCount, share),
    }).finally(() => progress.clear());
    [this.series, this.notes] = [table.all, notes];
  }

  #isExcepted({ timeMs }: Reading): boolean {
    return this.excepted.some(([fromMs, toMs]) => timeMs >= fromMs && timeMs <= toMs);
  }
}
