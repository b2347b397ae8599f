import { readFrames } from './frame-reader.js';
import { checkHeader, encodeFrame, type Format, headerOf } from './frames.js';
import type { StateFolder } from './state-folder.js';

export const JOURNAL_FORMAT: Format = { format: 'driftgate journal', version: 1 };
const COPIES = ['journal-a', 'journal-b'];
const LEAST_APPENDED_BYTES = 256 * 1024;

/** How many records the file was begun with. */
type Header = { baseRecords: number };
/** `base` is the number of the first record of the last rewrite. */
type Numbered<Entry> = [number: number, base: number, entry: Entry];

interface Copy<Entry> {
  name: string;
  records: Numbered<Entry>[];
  isDamaged: boolean;
}

/**
 * A list of records, each durable wholly or not at all. It is written twice, because an older copy would not do: it
 * would raise again what has been cleared. Reading merges the two, so what one has lost the other supplies.
 */
export class Journal<Entry> {
  /** Whether a restart could find the latest records. It can after a failure, if one copy took them. */
  mayHoldLatest = false;
  private nextNumber = 0;
  private base = 0;
  private baseBytes = 0;
  private appendedBytes = 0;
  /** Not after a start or a failure, when a file may end in half a record. */
  private endsCleanly = false;

  constructor(private readonly folder: StateFolder) {}

  /** False when the next write must be a `rewrite`. */
  get canAppend(): boolean {
    return this.endsCleanly && this.appendedBytes < Math.max(LEAST_APPENDED_BYTES, 2 * this.baseBytes);
  }

  /** Gives the records since the last rewrite. Throws `InputError` if a newer release wrote them. */
  async open(names: string[]): Promise<Entry[]> {
    const copies: Copy<Entry>[] = [];
    for (const name of COPIES) if (names.includes(name)) copies.push(await this.readCopy(name));
    // A checkpoint is never written before the journal.
    if (copies.length === 0 && names.length > 0) this.condemn();
    const all = copies.flatMap(({ records }) => records).sort(([a], [b]) => a - b);
    const [lastNumber, base] = all.at(-1) ?? [-1, 0];
    this.nextNumber = lastNumber + 1;
    for (const { name, records, isDamaged } of copies) {
      const last = records.at(-1);
      // A cut can leave one copy a single record behind the other, but no more.
      const isCutShort = last?.[1] === base && last[0] < lastNumber - 1;
      if (isDamaged || isCutShort) this.folder.damaged.add(name);
    }
    return all
      .filter(([number], place) => number >= base && number !== all[place - 1]?.[0])
      .map(([, , entry]) => entry);
  }

  /** The records are missing or unusable, so any files are to be kept like damaged ones. */
  condemn(): void {
    for (const name of COPIES) this.folder.damaged.add(name);
  }

  async append(entry: Entry): Promise<void> {
    this.endsCleanly = false;
    this.mayHoldLatest = true;
    const frame = encodeFrame([this.nextNumber++, this.base, entry]);
    const results = await Promise.allSettled(COPIES.map((name) => this.folder.append(name, frame)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    this.appendedBytes += frame.length;
    this.endsCleanly = true;
  }

  /** Replaces all the records with these, atomically. */
  async rewrite(entries: Entry[]): Promise<void> {
    this.endsCleanly = false;
    this.mayHoldLatest = false;
    const base = this.nextNumber;
    this.base = base;
    this.nextNumber += entries.length;
    const frames = [encodeFrame({ ...headerOf(JOURNAL_FORMAT), baseRecords: entries.length })];
    // A damaged copy goes first, so that there is a sound one at every moment.
    const isSound = (name: string): number => Number(!this.folder.damaged.has(name));
    for (const name of COPIES.toSorted((a, b) => isSound(a) - isSound(b))) {
      await this.folder.replace(name, async (write) => {
        await write(frames[0]);
        for (const [place, entry] of entries.entries()) {
          frames[place + 1] ??= encodeFrame([base + place, base, entry]);
          await write(frames[place + 1]);
        }
      });
      this.mayHoldLatest = true;
    }
    this.baseBytes = frames.reduce((sum, frame) => sum + frame.length, 0);
    this.appendedBytes = 0;
    this.endsCleanly = true;
  }

  private async readCopy(name: string): Promise<Copy<Entry>> {
    let first: unknown;
    const byNumber = new Map<number, Numbered<Entry>>();
    const hasGap = await readFrames(this.folder, name, (value) => {
      first ??= value;
      if (Array.isArray(value)) byNumber.set(value[0], value as Numbered<Entry>);
    });
    const hasHeader = checkHeader(first, JOURNAL_FORMAT, this.folder.pathOf(name));
    const records = [...byNumber.values()];
    // Rubbish after the last record is no damage: it is a write that was cut off, and so was never relied on.
    const isDamaged = !hasHeader || hasGap || records.length < (first as Header).baseRecords;
    return { name, records, isDamaged };
  }
}
