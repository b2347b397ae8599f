import type { Reading } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { completeRecorded } from '../../formats/recorded-readings.js';
import { type RecordingEntry, RecordingParser } from '../../formats/recording.js';
import type { LineReader, ReadContext } from '../../formats/table/rows.js';

/** What a recording holds beside readings. */
export type Happening = Exclude<RecordingEntry, { reading: Reading }>;

/** Reads what `driftgate record` wrote. Its data rows are its readings and its unreadable lines. */
export class RecordedReader implements LineReader {
  readonly #parser = new RecordingParser();
  #row = 0;
  #latest: Pick<Reading, 'device' | 'timeMs' | 'steadyMs'>;

  constructor(
    private readonly context: ReadContext,
    private readonly onHappening?: (happening: Happening) => void,
  ) {
    this.#latest = { device: context.device, timeMs: 0 };
  }

  take(line: string | undefined, lineNumber: number): void {
    if (line?.trim() === '') return;
    const entry = line === undefined ? 'unreadable' : this.#parser.parse(line);
    if (entry === 'header') return;
    if (entry === 'unreadable') {
      this.#takeReading({ ...this.#latest, values: {}, delivery: 'stale' });
      this.context.tally.unreadableRows.note(lineNumber, 'it is not an entry of a recording');
    } else if ('reading' in entry) this.#takeReading(entry.reading);
    else this.onHappening?.(entry);
  }

  end(): void {
    // Every line stands alone, so nothing is held back.
  }

  #takeReading(recorded: Reading): void {
    const { selection } = this.context;
    completeRecorded(recorded);
    const reading: Reading = { ...recorded, values: emptyRecord(), row: this.#row++ };
    this.#latest = { device: reading.device, timeMs: reading.timeMs, steadyMs: reading.steadyMs };
    if (!selection.keepsDevice(reading.device)) return;
    for (const [name, value] of Object.entries(recorded.values)) {
      if (selection.keeps(name, false)) reading.values[name] = value;
    }
    this.context.emit(reading);
  }
}
