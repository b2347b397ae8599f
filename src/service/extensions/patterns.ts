import { PatternHistory } from '../../algorithms/anytime/pattern-history.js';
import type { LiveItemsets } from '../../analysis/patterns/live.js';
import { Onsets } from '../../analysis/patterns/onsets.js';
import type { PatternsOptions } from '../../config/fleet.js';
import { restore, type Snapshot, snapshot } from '../../core/snapshot.js';
import { switchings } from '../../detectors/common/switchings.js';
import type { Extension, ExtensionModule } from './extension.js';

const FILE_VERSION = 1;
const SLOTS_PER_BATCH = 60;
/** With slots of a minute, three to six weeks. */
const HISTORY = { capacity: 256, levels: 10 };
const BYTES = 512 * 1024;

/** Which alerts and on/off signals of the running service fire together. */
export const patterns: ExtensionModule<PatternsOptions> = {
  detectors: () => [switchings],
  bytes: () => BYTES,

  async start({ slot: slotMs }, { engine, file }): Promise<Extension> {
    const history = new PatternHistory(HISTORY);
    const saved = await file.load<{ slotMs: number; history: Snapshot }>(FILE_VERSION);
    if (saved?.slotMs === slotMs) restore(history, saved.history);
    const onsets = new Onsets(engine, slotMs, (device, signal) => `${device}:${signal ? ` ${signal}` : ''}`);
    const { batch } = onsets;
    const freeMemory = engine.setAside(BYTES);
    const closeBatch = (): Promise<void> => {
      history.push([batch.summarise(HISTORY.capacity)]);
      batch.clear();
      return file.save(FILE_VERSION, { slotMs, history: snapshot(history) });
    };
    return {
      event: (event) => onsets.event(event),
      tick({ steadyMs }): void {
        onsets.tick(steadyMs);
        if (batch.total >= SLOTS_PER_BATCH) void closeBatch();
      },
      describe(): LiveItemsets {
        const { slots, patterns } = history.find({ unfinished: batch.summarise(HISTORY.capacity), minLift: 1 });
        return { slots, slotMs, devices: engine.deviceNames(), patterns, refusedCount: batch.refusedCount };
      },
      counters: () => ({ conditionsRefused: batch.refusedCount }),
      async close(): Promise<void> {
        freeMemory();
        if (batch.total > 0) await closeBatch();
      },
    };
  },
};
