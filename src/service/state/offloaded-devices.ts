import { messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import type { Instant } from '../../core/reading.js';
import { counted, formatBytes, listSome } from '../../core/text.js';
import type { Engine, SavedDevice } from '../../engine/engine.js';
import type { Checkpoints } from '../../store/checkpoints.js';
import type { Clock } from '../time/clock.js';
import { joinDevice } from './device-parts.js';

const KEY = 'offloaded';
const MOST_NAMES = 5;
const MOST_LISTED = 100;
const RETRY_EVERY_MS = 3_600_000;

export interface OffloadContext {
  readonly engine: Engine;
  readonly checkpoints: Checkpoints;
  readonly clock: Clock;
  readonly log: Log;
  restored(device: string): void;
}

/**
 * Saved devices that do not fit the memory budget whole. Their checkpoints stay as they are until there is room. What
 * the engine makes of their readings meanwhile, with whatever room is left, is not saved over them.
 */
export class OffloadedDevices {
  /** The memory that each would take. */
  private readonly bytes = new Map<string, number>();
  private budgetBytes: number;
  private retryAtMs: number;
  private isRestoring = false;

  constructor(private readonly context: OffloadContext) {
    this.budgetBytes = context.engine.counters.budgetBytes;
    this.retryAtMs = context.clock.now().steadyMs + RETRY_EVERY_MS;
  }

  get count(): number {
    return this.bytes.size;
  }

  has(device: string): boolean {
    return this.bytes.has(device);
  }

  /** Its checkpoint is no longer to be kept. Gives whether it was offloaded. */
  release(device: string): boolean {
    return this.bytes.delete(device);
  }

  parkIfTooLarge(saved: SavedDevice): boolean {
    const bytes = this.context.engine.bytesToRestore(saved);
    const isTooLarge = bytes > Math.max(0, this.freeBytes);
    if (isTooLarge) this.bytes.set(saved.name, bytes);
    else this.bytes.delete(saved.name);
    return isTooLarge;
  }

  report(now: Instant): void {
    if (this.count === 0) return;
    const { engine, log } = this.context;
    const names = [...this.bytes.keys()];
    const neededBytes = [...this.bytes.values()].reduce((sum, bytes) => sum + bytes, engine.counters.usedBytes);
    const summary =
      `the memory budget of ${formatBytes(this.budgetBytes)} has no room for ${counted(names.length, 'known device')} ` +
      `(${listSome(names, MOST_NAMES)}); what was learned stays on disk, and is used again once \`memory\` is ` +
      `${Math.ceil(neededBytes / 1024 ** 2)}MiB or more`;
    log.warn(summary);
    engine.raiseGateway(KEY, { severity: 'warning', summary, details: { devices: names.slice(0, MOST_LISTED) } }, now);
  }

  tick(now: Instant): void {
    const { engine, log } = this.context;
    const { budgetBytes, usedBytes } = engine.counters;
    if (budgetBytes < this.budgetBytes && usedBytes > budgetBytes) {
      log.warn(
        `the new memory budget of ${formatBytes(budgetBytes)} is less than the ${formatBytes(usedBytes)} in use: ` +
          'nothing new is watched, and from the next restart on the devices that do not fit are not watched either; ' +
          'what they have learned stays on disk',
      );
    }
    if (budgetBytes > this.budgetBytes) this.retryAtMs = now.steadyMs;
    this.budgetBytes = budgetBytes;
    if (this.count === 0) engine.clearGateway(KEY, 'no known device is waiting for room in memory any more', now);
    if (this.count === 0 || this.isRestoring) return;
    const isDue = now.steadyMs >= this.retryAtMs;
    if (isDue) this.retryAtMs = now.steadyMs + RETRY_EVERY_MS;
    const hopefuls = [...this.bytes].filter(([, bytes]) => isDue || bytes <= budgetBytes - usedBytes);
    if (hopefuls.length > 0) void this.restore(hopefuls.map(([device]) => device));
  }

  private get freeBytes(): number {
    const { budgetBytes, usedBytes } = this.context.engine.counters;
    return budgetBytes - usedBytes;
  }

  private async restore(devices: string[]): Promise<void> {
    const { checkpoints, log } = this.context;
    const back: string[] = [];
    this.isRestoring = true;
    for (const device of devices) {
      try {
        const parts = await checkpoints.read(device);
        if (!this.has(device)) continue;
        if (!parts) throw new Error('its checkpoint is damaged');
        const saved = joinDevice(parts);
        if (this.parkIfTooLarge(saved)) continue;
        this.replace(saved);
        back.push(device);
      } catch (error) {
        // The disk may answer next time. If not, the next start sets the damage aside.
        if (this.has(device)) this.bytes.set(device, Math.max(this.bytes.get(device) ?? 0, this.freeBytes + 1));
        log.warnSometimes('restore', `cannot restore ${device}: ${messageOf(error)}`);
      }
    }
    this.isRestoring = false;
    if (back.length > 0) log.info(`there is room again for what was learned of ${listSome(back, MOST_NAMES)}`);
  }

  /** As at a start, so that the device's incidents, dismissals and mute stay. */
  private replace(saved: SavedDevice): void {
    const { engine, clock, log, restored } = this.context;
    const now = clock.now();
    engine.tick(now);
    const ledger = engine.saveLedger();
    for (const warning of engine.restoreDevice(saved, now)) log.warnSometimes('restore', warning);
    restored(saved.name);
    engine.restoreLedger(ledger, now);
  }
}
