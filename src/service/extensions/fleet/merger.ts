import type { MergerOptions } from '../../../config/fleet.js';
import { messageOf } from '../../../core/errors.js';
import type { Instant } from '../../../core/reading.js';
import { Finder } from '../../../fleet/finder.js';
import { Merger, type MergerListener, type SavedMerger } from '../../../fleet/merger.js';
import { encodeMessage, questionSchema, summarySchema } from '../../../fleet/messages.js';
import { WINDOWS_MS, type WindowName } from '../../../fleet/report.js';
import { gatewayTopic, OWN_PREFIX } from '../../../links/topics.js';
import type { Extension, ExtensionModule } from '../extension.js';
import { Asker, listen, Responder } from './exchange.js';

const FILE_VERSION = 1;
const SAVE_EVERY_MS = 3_600_000;
const MOST_OPEN_QUESTIONS = 16;

/** The name in `driftgate/<name>/…`. */
function senderOf(topic: string): string {
  try {
    return decodeURIComponent(topic.split('/')[1]);
  } catch {
    return '';
  }
}

/** Merges a fleet's summaries, publishes reports on them, and raises its alerts as the service's own. */
export const merger: ExtensionModule<MergerOptions> = {
  async start({ every: everyMs, ...settings }, { gateway, engine, file, log, now, broker }): Promise<Extension> {
    const listener: MergerListener = {
      raise: (key, alert) => engine.raiseGateway(key, alert, now()),
      clear: (key, summary) => engine.clearGateway(key, summary, now()),
      share: (group, sightings) => finder.share(group, sightings),
    };
    const fleet = new Merger(
      { everyMs, ...settings },
      listener,
      now().timeMs,
      await file.load<SavedMerger>(FILE_VERSION),
    );
    const link = broker(undefined);
    const asker = new Asker(link, gateway, 'shelf');
    const finder: Finder = new Finder(fleet, asker.ask, () => now().steadyMs);
    let openQuestions = 0;
    const responder = new Responder(link, gateway, 'seen', questionSchema, async (question) => {
      if (openQuestions >= MOST_OPEN_QUESTIONS) return { problem: 'too many questions are open; ask again soon' };
      openQuestions++;
      return finder.answer(question).finally(() => openQuestions--);
    });
    const stopHearing = listen(link, ['summary'], summarySchema, (summary, bytes, topic) => {
      // Between ticks, a batch that is due to close would make a punctual summary look early.
      tick(now());
      const advice = fleet.receive(summary, bytes) ?? (typeof summary === 'string' && `a message is ${summary}`);
      if (advice)
        log.warnSometimes('summary', `refused ${topic}: ${advice.replace('otherSchema', 'of another release')}`);
    });
    const stopWatching = link.subscribe({
      filters: [`${OWN_PREFIX}+/status`],
      qos: 1,
      message: (topic, payload) =>
        fleet.members.noteStatus(senderOf(topic), String(payload) !== 'offline', now().timeMs),
    });
    const warn = (error: unknown): void => {
      if (link.isConnected) log.warnSometimes('merger', `merger: ${messageOf(error)}`);
    };
    // The gateways' boxes are not saved, so they are asked for as soon as possible.
    const stopFlushing = link.onConnect(() => void finder.flush().catch(warn));
    let saveAtMs = 0;
    let savedGateways = fleet.members.sites.size;
    const tick = ({ timeMs, steadyMs }: Instant): void => {
      if (!fleet.tick(timeMs, link.isConnected)) return;
      for (const window of Object.keys(WINDOWS_MS) as WindowName[]) {
        const topic = gatewayTopic(gateway, `fleet/report/${window}`);
        link.publish(topic, encodeMessage(fleet.report(window)), { retain: true }).catch(warn);
      }
      finder.flush().catch(warn);
      // A gateway that is not in the file would not be missed after a power cut.
      if (steadyMs < saveAtMs && savedGateways === fleet.members.sites.size) return;
      [saveAtMs, savedGateways] = [steadyMs + SAVE_EVERY_MS, fleet.members.sites.size];
      void file.save(FILE_VERSION, fleet.save());
    };

    return {
      tick,
      describe: () => fleet.view(),
      counters: () => ({
        gateways: fleet.members.sites.size,
        groups: fleet.groups.size,
        summaries: { ...fleet.receipts },
        devicesRefused: fleet.devicesRefused,
        sightingsDropped: finder.droppedCount,
        ...asker.counters,
        ...responder.counters,
      }),
      async close(): Promise<void> {
        for (const stop of [stopHearing, stopWatching, stopFlushing, responder.close]) stop();
        asker.close();
        await file.save(FILE_VERSION, fleet.save());
      },
    };
  },
};
