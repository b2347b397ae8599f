import { setImmediate as nextTurn } from 'node:timers/promises';
import { Onsets } from '../../../analysis/patterns/onsets.js';
import type { FleetOptions } from '../../../config/fleet.js';
import { messageOf } from '../../../core/errors.js';
import { switchings } from '../../../detectors/common/switchings.js';
import { Library, type SavedLibrary } from '../../../fleet/library.js';
import { FLEET_LIMITS } from '../../../fleet/limits.js';
import { encodeMessage, shelfRequestSchema } from '../../../fleet/messages.js';
import { sampler } from '../../../fleet/sampler.js';
import { Summariser } from '../../../fleet/summariser.js';
import { gatewayTopic } from '../../../links/topics.js';
import type { Extension, ExtensionModule } from '../extension.js';
import { Responder } from './exchange.js';

const FILE_VERSION = 1;
const SAVE_EVERY_MS = 3_600_000;
const SLOTS_PER_BATCH = 10;
const DEVICES_PER_SLICE = 8;
/** Each gateway ends its batches up to this share of one late, so that a fleet does not publish all at once. */
const STAGGER = 0.2;
const FOREST_BYTES = 128 * 1024;

/** Publishes this gateway's summaries, and answers the merger from its library. */
export const fleet: ExtensionModule<FleetOptions> = {
  detectors: () => [sampler, switchings],
  bytes: () => FOREST_BYTES,

  async start({ broker, every: everyMs, groups: rules, library: capacity }, context): Promise<Extension> {
    const { gateway, engine, file, log } = context;
    const library = new Library(gateway, capacity, await file.load<SavedLibrary>(FILE_VERSION));
    const link = context.broker(broker);
    const summariser = new Summariser(engine, rules);
    const slotMs = Math.max(1000, everyMs / SLOTS_PER_BATCH);
    const onsets = new Onsets(engine, slotMs, (device, signal) => summariser.fleetNameOf(device, signal));
    const counters = { summariesSent: 0, summariesLost: 0, bytesSent: 0 };
    const staggerMs = Math.random() * STAGGER * everyMs;
    const batchAt = (timeMs: number): number => Math.floor((timeMs - staggerMs) / everyMs);
    let openBatch = batchAt(context.now().timeMs);
    let saveAtMs = context.now().steadyMs + SAVE_EVERY_MS;
    let freeMemory = engine.setAside(FOREST_BYTES + library.bytes);
    let gathering: Promise<void> | undefined;

    const responder = new Responder(link, gateway, 'shelf', shelfRequestSchema, (request) => {
      // No other gateway has a copy of these.
      if ('change' in request && request.change.add) saveAtMs = 0;
      return library.answer(request);
    });
    const lose = (error: unknown): void => {
      counters.summariesLost++;
      if (link.isConnected) log.warnSometimes('fleet', `a summary was not sent: ${messageOf(error)}`);
    };
    const send = async (batch: number): Promise<void> => {
      const patterns = onsets.batch.summarise(FLEET_LIMITS.itemsets);
      onsets.batch.clear();
      for (const [index, device] of engine.deviceNames().entries()) {
        summariser.add(device);
        if ((index + 1) % DEVICES_PER_SLICE === 0) await nextTurn();
      }
      const groups = summariser.finish();
      const message = encodeMessage({ from: gateway, batch, everyMs, library: capacity, groups, patterns });
      link.publish(gatewayTopic(gateway, 'fleet/summary'), message).then(() => {
        counters.summariesSent++;
        counters.bytesSent += Buffer.byteLength(message);
      }, lose);
      for (const group of groups) {
        library.remember(group, (batch + 1) * everyMs);
        await nextTurn();
      }
      freeMemory();
      freeMemory = engine.setAside(FOREST_BYTES + library.bytes);
    };

    return {
      event: (event) => onsets.event(event),
      tick({ timeMs, steadyMs }): void {
        onsets.tick(steadyMs);
        if (batchAt(timeMs) === openBatch || gathering) return;
        openBatch = batchAt(timeMs);
        gathering = send(openBatch - 1)
          .catch(lose)
          .finally(() => {
            gathering = undefined;
          });
        if (steadyMs < saveAtMs) return;
        saveAtMs = steadyMs + SAVE_EVERY_MS;
        void file.save(FILE_VERSION, library.save());
      },
      counters: () => ({
        ...counters,
        ...summariser.counters,
        ...responder.counters,
        conditionsRefused: onsets.batch.refusedCount,
      }),
      async close(): Promise<void> {
        responder.close();
        await gathering;
        freeMemory();
        await file.save(FILE_VERSION, library.save());
      },
    };
  },
};
