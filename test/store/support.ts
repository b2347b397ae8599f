import { Random } from '../../src/algorithms/common/random.js';
import type { AlertEvent } from '../../src/core/alert.js';
import type { Disk } from '../../src/store/disk.js';
import { FakeDisk } from '../simulation/fake-disk.js';

export function alertEvent(id: string, event: AlertEvent['event'], rest: Partial<AlertEvent> = {}) {
  return { schema: 1, id, event, severity: 'warning', time: '2026-01-01T00:00:00Z', ...rest } as AlertEvent;
}

/** Cuts the power before each disk operation of `act` in turn, and after the last, in several ways each. */
export async function forEveryCut(
  prepare: (disk: Disk) => Promise<() => Promise<void>>,
  check: (disk: FakeDisk, hasFinished: boolean) => Promise<void>,
) {
  for (let operations = 0, hasFinished = false; !hasFinished; operations++) {
    for (let seed = 0; seed < 8; seed++) {
      const disk = new FakeDisk();
      let left = Number.POSITIVE_INFINITY;
      let stop = (_: boolean) => {};
      const stopped = new Promise<boolean>((resolve) => {
        stop = resolve;
      });
      const act = await prepare(disk.mount(() => (left-- > 0 ? undefined : new Promise(() => stop(false)))));
      left = operations;
      hasFinished = await Promise.race([act().then(() => true), stopped]);
      disk.cutPower(new Random(100 * operations + seed));
      await check(disk, hasFinished);
    }
  }
}
