import type { Config } from '../../config/load.js';
import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import type { Instant } from '../../core/reading.js';
import { listSome } from '../../core/text.js';
import type { Engine, SavedLedger } from '../../engine/engine.js';
import type { Adoption, LearnedDevice, LiveDevice } from '../../engine/history/adopt.js';
import type { EngineSettings } from '../../engine/settings/schema.js';
import { blankEntry } from '../../engine/state/ledger.js';
import { type CaptureDecoding, decodingIn } from '../../formats/table/options.js';
import { listLearned, readLearned, removeLearned, removeUnfinishedLearned } from '../../store/learned-files.js';
import type { DurableEngine } from './durable-engine.js';

/** A Home Assistant entity, and where the broker's discovery data says that it is read from. */
export interface LiveEntity {
  readonly entityId: string;
  readonly device: string;
  readonly signal: string;
  readonly unit?: string;
}

/** What `learn` needs to know of a service to learn as it would have. JSON data, without secrets. */
export interface Site {
  readonly settings: EngineSettings;
  /** With only what `set` has set. */
  readonly ledger: SavedLedger;
  readonly decoding: CaptureDecoding;
  readonly devices: LiveDevice[];
  readonly entities: LiveEntity[];
}

export function siteOf(
  engine: Engine,
  config: Pick<Config, 'engineSettings' | 'inputs'>,
  entities: LiveEntity[],
): Site {
  const ledger = engine.saveLedger();
  const withSettings = ledger.devices.flatMap(({ name, settings }) =>
    settings ? { ...blankEntry(name, null), settings } : [],
  );
  return {
    settings: config.engineSettings,
    ledger: { ...ledger, gateway: [], devices: withSettings },
    decoding: decodingIn(config.inputs),
    devices: engine.deviceNames().flatMap((name) => engine.liveDevice(name) ?? []),
    entities,
  };
}

/** Takes up the files that `learn` has left in the state folder. Each is removed only once its learning is saved. */
export class HistoryImporter {
  private work: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly durable: Pick<DurableEngine, 'engine' | 'save' | 'isOffloaded'>,
    private readonly folder: string,
    private readonly now: () => Instant,
    private readonly log: Log,
  ) {}

  /** Never rejects. Gives what came of each file, by its name. */
  takeUp(): Promise<Record<string, Adoption[]>> {
    const work = this.work.then(async () => {
      const outcomes: Record<string, Adoption[]> = {};
      await removeUnfinishedLearned(this.folder);
      for (const name of await listLearned(this.folder)) {
        outcomes[name] = await this.takeUpFile(name).catch((error) => [
          { device: '', signals: [], problems: [`${name} could not be loaded in full: ${messageOf(error)}`] },
        ]);
        for (const { device, signals, problems } of outcomes[name]) {
          if (signals.length > 0) this.log.info(`${device} has learned ${listSome(signals, 5)} from history`);
          for (const problem of problems) this.log.warn(problem);
        }
      }
      return outcomes;
    });
    this.work = work;
    return work;
  }

  private async takeUpFile(name: string): Promise<Adoption[]> {
    const { durable, folder } = this;
    const devices = await readLearned<LearnedDevice>(folder, name);
    if (!devices) {
      await removeLearned(folder, name);
      throw new Error('it was damaged; run `driftgate learn` again');
    }
    const adoptions = devices.map((learned): Adoption => {
      const device = learned.saved.name;
      if (learned.replaces || !durable.isOffloaded(device)) return durable.engine.adoptHistory(learned, this.now());
      return {
        device,
        signals: [],
        problems: [`${device}: what it has learned is waiting on disk for room in \`memory\``],
      };
    });
    const error = await durable.save(adoptions.flatMap(({ device, signals }) => (signals.length > 0 ? device : [])));
    if (error !== undefined) throw new Error(`the learning is in use, but is not saved yet (${error})`);
    await removeLearned(folder, name);
    return adoptions;
  }
}
