import type { AlertEvent } from '../../../core/alert.js';
import { InputError, messageOf } from '../../../core/errors.js';
import { codeOf } from '../../../store/disk.js';
import type { StateFolder } from '../../../store/state-folder.js';
import { Catalogue } from './catalogue.js';
import {
  encodeHeader,
  encodeRecord,
  type LogFile,
  type LogRecord,
  listLogFiles,
  logFile,
  type Place,
  readRecord,
  scanLogFile,
} from './format.js';

/** A file takes this many incidents, or grows by this much, and the oldest goes once the others hold enough. */
const [FILE_INCIDENTS, FILE_BYTES] = [250, 2 * 2 ** 20];
/** However few incidents that is. An ordinary one takes a tenth of this. */
const MOST_BYTES_AN_INCIDENT = 32 * 1024;
/** What may wait for a disk that fails, and how much of it may be filled before readings are refused. */
const [MOST_WAITING_BYTES, WAITING_BYTES_FOR_READINGS] = [4 * 2 ** 20, 2 * 2 ** 20];
const EVENTS_IN_A_REPEAT = 64;

export interface WriterOptions {
  /** At least this many of the latest incidents are kept. */
  readonly keep: number;
  openIncidents(): AlertEvent[];
}

interface Waiting {
  readonly place: Place;
  readonly raisedCount: number;
}

interface Current extends LogFile {
  incidents: number;
  /** Its size when it was begun, if that is known. */
  readonly baseBytes: number;
  /** Not if it may end in half a record, after which any rubbish could not be told from damage. */
  mayAppend: boolean;
}

/** Appends to the incident log, and keeps it within its bounds. What the disk refuses waits in memory. */
export class LogWriter {
  /** Records for which there was no room while the disk failed. */
  droppedCount = 0;
  /** Why the latest write failed. */
  error: string | undefined;
  #current: Current | undefined;
  #waiting: Waiting[] = [];
  #waitingBytes = 0;
  #catalogue: Catalogue | undefined;
  #loading: Promise<Catalogue> | undefined;
  #work: Promise<unknown> = Promise.resolve();
  #queuedFlush: Promise<void> | undefined;

  constructor(
    private readonly folder: StateFolder,
    private readonly options: WriterOptions,
  ) {}

  get waitingBytes(): number {
    return this.#waitingBytes;
  }

  get hasRoomForReadings(): boolean {
    return this.#waitingBytes < WAITING_BYTES_FOR_READINGS;
  }

  /** Gives the latest event of each incident that the log has as open. Throws InputError, but not for a bad disk. */
  async open(): Promise<Map<string, AlertEvent>> {
    const open = new Map<string, AlertEvent>();
    const raised = new Set<string>();
    try {
      const last = (await listLogFiles(this.folder)).at(-1);
      if (!last) return open;
      const { endsCleanly } = await scanLogFile(this.folder, last.name, (record) => {
        if (!('events' in record)) return;
        for (const event of record.events) {
          if (event.event === 'cleared') open.delete(event.id);
          else open.set(event.id, event);
          if (event.event === 'raised' && !record.isRepeat) raised.add(event.id);
        }
      });
      this.#current = { ...last, incidents: raised.size, baseBytes: 0, mayAppend: endsCleanly };
    } catch (error) {
      if (error instanceof InputError) throw error;
    }
    return open;
  }

  /** Gives the bytes that it takes. */
  add(record: LogRecord): number {
    const bytes = encodeRecord(record);
    const events = 'events' in record ? record.events : undefined;
    if (events ? this.#waitingBytes >= MOST_WAITING_BYTES : !this.hasRoomForReadings) {
      this.droppedCount++;
      return 0;
    }
    const place = { file: '', start: 0, length: bytes.length, unwritten: bytes };
    this.#waiting.push({ place, raisedCount: events?.filter(({ event }) => event === 'raised').length ?? 0 });
    this.#waitingBytes += bytes.length;
    this.#catalogue?.add(record, place);
    return bytes.length;
  }

  /** Resolves when all that was added is durable, or the disk has failed to take it. Never rejects. */
  flush(): Promise<void> {
    this.#queuedFlush ??= this.#inTurn(async () => {
      this.#queuedFlush = undefined;
      if (this.#waitingBytes === 0) return;
      this.error = await this.#write().then(() => undefined, messageOf);
    });
    return this.#queuedFlush;
  }

  /** With what still waits to be written. It is kept up to date until `dropCatalogue`. */
  catalogue(): Promise<Catalogue> {
    this.#loading ??= this.#inTurn(async () => {
      const catalogue = new Catalogue(this.folder);
      await catalogue.load().catch(() => {});
      // More may be added during this loop, which then sees those too.
      for (const { place } of this.#waiting) catalogue.add((await readRecord(this.folder, place)) as LogRecord, place);
      this.#catalogue = catalogue;
      return catalogue;
    });
    return this.#loading;
  }

  dropCatalogue(): void {
    if (this.#catalogue) this.#catalogue = this.#loading = undefined;
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.#work.then(work);
    this.#work = done.catch(() => {});
    return done;
  }

  async #write(): Promise<void> {
    const current = this.#current;
    const size = current?.mayAppend ? await this.#sizeOf(current) : undefined;
    if (!current || size === undefined || this.#isFull(current, size)) return this.#beginFile();
    const batch = [...this.#waiting];
    current.mayAppend = false;
    await this.folder.append(current.name, Buffer.concat(batch.map(({ place }) => place.unwritten as Buffer)));
    current.mayAppend = true;
    this.#written(batch, current, size);
  }

  /** A new file repeats all that is open, so with many open it must last longer to be worth that. */
  #isFull({ incidents, baseBytes }: Current, size: number): boolean {
    if (size >= Math.max(FILE_BYTES, 2 * baseBytes)) return true;
    return incidents >= FILE_INCIDENTS && incidents >= this.options.openIncidents().length / 2;
  }

  /** Undefined if someone has removed it. */
  #sizeOf({ name }: LogFile): Promise<number | undefined> {
    return this.folder.disk
      .size(name)
      .catch((error) => (codeOf(error) === 'ENOENT' ? undefined : Promise.reject(error)));
  }

  async #beginFile(): Promise<void> {
    const { folder } = this;
    const older = await listLogFiles(folder).catch((error) =>
      codeOf(error) === 'ENOENT' ? [] : Promise.reject(error),
    );
    const last = older.at(-1);
    const lastIncidents = last?.name === this.#current?.name ? (this.#current?.incidents ?? 0) : 0;
    const file = logFile((last?.number ?? 0) + 1, (last?.incidentsBefore ?? 0) + lastIncidents);
    const [header, batch, open] = [encodeHeader(), [...this.#waiting], this.options.openIncidents()];
    const frames = [header, ...batch.map(({ place }) => place.unwritten as Buffer)];
    for (let start = 0; start < open.length; start += EVENTS_IN_A_REPEAT)
      frames.push(encodeRecord({ events: open.slice(start, start + EVENTS_IN_A_REPEAT), isRepeat: true }));
    const bytes = Buffer.concat(frames);
    await folder.replace(file.name, (write) => write(bytes));
    this.#current = { ...file, incidents: 0, baseBytes: bytes.length, mayAppend: true };
    this.#written(batch, this.#current, header.length);
    await this.#prune([...older, file], file.incidentsBefore + this.#current.incidents);
  }

  #written(batch: readonly Waiting[], file: Current, start: number): void {
    let end = start;
    for (const { place, raisedCount } of batch) {
      Object.assign(place, { file: file.name, start: end, unwritten: undefined });
      end += place.length;
      file.incidents += raisedCount;
    }
    this.#waiting = this.#waiting.slice(batch.length);
    this.#waitingBytes -= end - start;
  }

  async #prune(files: readonly LogFile[], incidents: number): Promise<void> {
    const { keep } = this.options;
    let newerBytes = 0;
    for (let index = files.length - 1; index > 0; index--) {
      newerBytes += (await this.#sizeOf(files[index])) ?? 0;
      if (incidents - files[index].incidentsBefore < keep && newerBytes < keep * MOST_BYTES_AN_INCIDENT) continue;
      for (const { name } of files.slice(0, index)) await this.folder.discard(name);
      this.dropCatalogue();
      return;
    }
  }
}
