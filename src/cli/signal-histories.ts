import * as z from 'zod';
import type { FieldValue } from '../core/reading.js';
import type { Table } from '../core/table.js';
import type { Sample, SignalDetector, SignalDetectorDefinition } from '../detectors/detector.js';
import { Engine } from '../engine/engine.js';
import type { Series } from '../model/training/examples.js';

const DEVICE = 'file';

/** A record-keeper that holds what a detector would have been given. */
class Tap implements SignalDetector {
  readonly #values: number[] = [];
  readonly #resolutions: number[] = [];
  count = 0;

  constructor(private readonly capacity: number) {}

  update({ value, resolution }: Sample): void {
    const at = this.count++ % this.capacity;
    this.#values[at] = value;
    this.#resolutions[at] = resolution;
  }

  series(name: string): Series {
    const oldest = this.count % this.capacity;
    const unrolled = (ring: number[]): number[] => ring.slice(oldest).concat(ring.slice(0, oldest));
    return { name, values: unrolled(this.#values), resolutions: unrolled(this.#resolutions) };
  }
}

/**
 * Each signal's latest values, up to `capacity`, after the engine's conditioning: without failed reads, and a counter
 * as its rate. A model has to learn from the very numbers that it will be shown.
 */
export async function historiesOf(table: Table, capacity: number): Promise<{ series: Series[]; isCut: boolean }> {
  const tap: SignalDetectorDefinition = {
    ...{ name: 'tap', summary: '', scope: 'signal', version: 1, channels: [], onByDefault: true },
    options: z.strictObject({}),
    create: () => new Tap(capacity),
  };
  const engine = new Engine({ timeZone: 'UTC' }, { onEvent() {}, only: [], extraDetectors: [tap] });
  await table.scan(({ timeMs, values: row }) => {
    const values: Record<string, FieldValue> = Object.create(null);
    for (const [column, name] of table.signals.entries()) if (!Number.isNaN(row[column])) values[name] = row[column];
    engine.ingest({ device: DEVICE, timeMs, values });
  });
  const taps = table.signals.map((name) => (engine.detectorOf(DEVICE, tap.name, name) as Tap) ?? new Tap(capacity));
  return {
    series: taps.map((each, column) => each.series(table.signals[column])),
    isCut: taps.some(({ count }) => count > capacity),
  };
}
