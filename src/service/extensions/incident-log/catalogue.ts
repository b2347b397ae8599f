import type { AlertEvent } from '../../../core/alert.js';
import type { StateFolder } from '../../../store/state-folder.js';
import type { Incident, LoggedIncident } from '../../../web/api.js';
import { assemblePlots, type PlotPart } from '../../../web/incident-plots.js';
import { type LogRecord, listLogFiles, type Place, readRecord, scanLogFile } from './format.js';

/** Of an incident with more events, the first and the latest are read. */
const [MOST_EVENTS, FIRST_EVENTS] = [200, 20];

interface Entry {
  incident: Incident;
  readonly events: Place[];
  readonly plots: Place[];
}

/** The incidents in the log, each with where its events and readings are. It is built only when someone looks. */
export class Catalogue {
  readonly damagedFiles: string[] = [];
  readonly #entries = new Map<string, Entry>();

  constructor(private readonly folder: StateFolder) {}

  /** It takes no lock, so it works beside a running service. Throws InputError for the log of a newer release. */
  async load(): Promise<this> {
    const files = await listLogFiles(this.folder);
    for (const { name } of files) {
      const { isDamaged } = await scanLogFile(this.folder, name, (record, place) => this.add(record, place));
      if (isDamaged) this.damagedFiles.push(name);
    }
    return this;
  }

  add(record: LogRecord, place: Place): void {
    if (!('events' in record)) {
      this.#entries.get(record.id)?.plots.push(place);
      return;
    }
    for (const event of record.events) {
      const known = this.#entries.get(event.id);
      if (record.isRepeat && known?.incident.alert.time === event.time) continue;
      const entry = known ?? { incident: { alert: event }, events: [], plots: [] };
      entry.incident = event.event === 'cleared' ? { alert: entry.incident.alert, ending: event } : { alert: event };
      if (entry.events.push(place) > MOST_EVENTS) entry.events.splice(FIRST_EVENTS, 1);
      this.#entries.set(event.id, entry);
    }
  }

  /** In the order in which they were raised. */
  list(): Incident[] {
    return [...this.#entries.values()].map(({ incident }) => incident);
  }

  /** `latest` are parts of its plots that are not in the log yet. Without them, no plots are read. */
  async find(id: string, latest?: readonly PlotPart[]): Promise<LoggedIncident | undefined> {
    const entry = this.#entries.get(id);
    if (!entry) return undefined;
    const { incident } = entry;
    // A write that failed halfway is made again, so an event may be there twice.
    const events = new Map<string, AlertEvent>();
    const parts: PlotPart[] = [];
    for (const place of [...entry.events, ...(latest ? entry.plots : [])]) {
      const record = await readRecord(this.folder, place);
      if (record && !('events' in record)) parts.push(record);
      else for (const event of record?.events ?? []) if (event.id === id) events.set(JSON.stringify(event), event);
    }
    return {
      ...incident,
      events: [...events.values()],
      plots: assemblePlots([...parts, ...(latest ?? [])], incident.alert),
    };
  }
}
