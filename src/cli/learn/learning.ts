import type { AlertEvent } from '../../core/alert.js';
import { Engine } from '../../engine/engine.js';
import type { LearnedDevice } from '../../engine/history/adopt.js';
import type { Site } from '../../service/state/history-importer.js';
import type { Fit } from './compatibility.js';
import { AMPLE_MEMORY } from './destination.js';
import { Feeder } from './feeder.js';
import type { History } from './history.js';

const MOST_FAULTS = 10_000;

/** An incident in the history: how it was last told, and how it ended, if it did. */
export interface Fault {
  readonly told: AlertEvent;
  readonly end?: AlertEvent;
}

export interface Outcome {
  readonly devices: LearnedDevice[];
  readonly faults: Fault[];
  readonly faultCount: number;
  readonly warnings: string[];
}

/** Runs the history through an engine of its own, with the service's settings, whose alerts go nowhere. */
export async function learnFrom(
  history: History,
  fits: readonly Fit[],
  site: Site,
  replaces: boolean,
): Promise<Outcome> {
  const faults = new Map<string, Fault>();
  const warnings = new Set<string>();
  const devices = new Map<string, LearnedDevice>();
  let faultCount = 0;
  const onEvent = (event: AlertEvent): void => {
    if (devices.has(event.device)) return;
    const fault = faults.get(event.id);
    if (fault) faults.set(event.id, event.event === 'cleared' ? { ...fault, end: event } : { told: event });
    else if (event.event !== 'cleared' && event.severity !== 'info') {
      if (event.event === 'raised') faultCount++;
      if (faults.size < MOST_FAULTS) faults.set(event.id, { told: event });
    }
  };
  const engine = new Engine(
    { ...site.settings, memory: AMPLE_MEMORY },
    { onEvent, onWarning: (text) => warnings.add(text) },
  );
  const firstMs = Math.min(...fits.map(({ series }) => series.firstMs));
  // Rows without times are taken to end now.
  const shiftMs = history.file.hasTimes ? 0 : Date.now() - Math.max(...fits.map(({ series }) => series.lastMs));
  engine.restoreLedger(site.ledger, { timeMs: firstMs + shiftMs, steadyMs: 0 });

  // A device is saved at its last row, since the silence or the held value after that would teach it something false.
  const lastMsByDevice = new Map<string, number>();
  for (const { device, series } of fits)
    lastMsByDevice.set(device, Math.max(series.lastMs, lastMsByDevice.get(device) ?? -Infinity));
  const feeder = new Feeder(fits, (reading) => {
    if (devices.has(reading.device)) return;
    const isLast = reading.timeMs >= (lastMsByDevice.get(reading.device) as number);
    reading.timeMs += shiftMs;
    engine.ingest(reading);
    if (isLast && lastMsByDevice.size > devices.size + 1) finish(reading.device);
  });
  const finish = (name: string): void => {
    const [live, gaps] = [engine.liveDevice(name), feeder.gapsOf(name)];
    if (!live || !gaps || devices.has(name)) return;
    const saved = engine.saveDevice(name);
    if (saved.firstReadings) return;
    const learnedMs = live.signals.map(({ name, learnedMs }): [string, number] => [name, learnedMs]);
    devices.set(name, { saved, pace: gaps.pace, learnedMs, replaces });
  };
  await history.play((row) => feeder.add(row));
  feeder.end();
  for (const name of lastMsByDevice.keys()) finish(name);
  return {
    devices: [...devices.values()].filter(({ learnedMs }) => learnedMs.length > 0),
    faults: [...faults.values()],
    faultCount,
    warnings: [...warnings],
  };
}
