import type { AlertEvent } from '../../src/core/alert.js';
import type { Reading } from '../../src/core/reading.js';
import { DurableEngine } from '../../src/service/state/durable-engine.js';
import { HistoryImporter } from '../../src/service/state/history-importer.js';
import { NodeDisk } from '../../src/store/node-disk.js';

/** Starts a service's core on a real state folder at a chosen time, lets it take up what was learned, and stops it after `work`. */
export async function withCore(folder: string, startMs: number, work, settings = {}) {
  const events: AlertEvent[] = [];
  const logged: string[] = [];
  let timeMs = startMs;
  const now = () => ({ timeMs, steadyMs: timeMs - startMs });
  const note = (line: string) => void logged.push(line);
  const log = { info: note, warn: note, warnSometimes: (_, line) => note(line) };
  const core = await DurableEngine.open({
    ...{ settings, disk: new NodeDisk(folder), log, outputNames: [] },
    clock: { now, sleep: async () => {} },
    onEvent: (event) => events.push(event),
  });
  const { engine } = core;
  const wait = (untilMs: number) => {
    timeMs = Math.max(timeMs, untilMs);
    engine.tick(now());
  };
  const send = (reading: Reading) => {
    timeMs = Math.max(timeMs, reading.timeMs);
    engine.ingest({ format: 'json', ...reading, ...now() });
  };
  try {
    await new HistoryImporter(core, folder, now, log).takeUp();
    await work({ engine, send, wait });
  } finally {
    await core.close();
  }
  const alerts = events.filter(({ event, severity }) => event === 'raised' && severity !== 'info');
  return { events, alerts, logged, engine };
}
