import type { Instant, Reading } from '../../core/reading.js';
import type { Context } from '../context.js';
import type { Device } from '../devices/device.js';
import type { GatewayAlerts } from '../health/gateway-alerts.js';
import { SteadyClock } from './clocks.js';

/** The engine's own clock, which starts at 0 and never steps. Moving it on does what falls due: silences, holds and mutes. */
export class Timeline {
  /** The wall clock less the engine's. */
  wallOffsetMs = 0;
  /** Nothing falls due before this. */
  dueMs = Infinity;
  /** The caller's steady clock less the engine's. */
  #steadyOffsetMs = Number.NaN;
  readonly #fileClock = new SteadyClock();

  constructor(
    private readonly devices: ReadonlyMap<string, Device>,
    private readonly gateway: GatewayAlerts,
    private readonly context: Context,
  ) {}

  get nowMs(): number {
    return this.context.emitter.nowMs;
  }

  get wallMs(): number {
    return this.nowMs + this.wallOffsetMs;
  }

  engineMs(steadyMs: number): number {
    if (Number.isNaN(this.#steadyOffsetMs)) this.#steadyOffsetMs = steadyMs - this.nowMs;
    return steadyMs - this.#steadyOffsetMs;
  }

  /** Whether nothing falls due up to this moment, and the wall clock has not been set. */
  isUneventfulUntil(timeMs: number, steadyMs = Number.NaN): boolean {
    return this.context.dayClock.isSteady(timeMs, steadyMs) && steadyMs - this.#steadyOffsetMs <= this.dueMs;
  }

  /** Gives the reading's time on the engine's clock, which is in the past if it has waited in a queue. */
  advanceFor({ timeMs, steadyMs }: Reading): number {
    if (steadyMs !== undefined && Number.isFinite(steadyMs)) {
      const atMs = this.engineMs(steadyMs);
      this.#noticeStep(timeMs, steadyMs);
      this.#runUntil(atMs, timeMs);
      return atMs;
    }
    const beforeMs = this.#fileClock.nowMs;
    if (!this.#fileClock.follow(timeMs)) for (const device of this.devices.values()) device.isSuspended = true;
    // A tick may already have let some of this time pass.
    const stepMs = Math.min(this.#fileClock.nowMs - beforeMs, timeMs - this.wallOffsetMs - this.nowMs);
    this.#runUntil(this.nowMs + Math.max(0, stepMs), timeMs);
    return this.nowMs;
  }

  advanceTo({ steadyMs, timeMs }: Instant, doesWhatIsDue = true): void {
    const toMs = this.engineMs(steadyMs);
    this.#noticeStep(timeMs, steadyMs);
    if (!doesWhatIsDue) this.dueMs = Infinity;
    this.#runUntil(toMs, timeMs);
    if (this.#fileClock.nowMs === 0) this.#fileClock.follow(timeMs);
  }

  #noticeStep(timeMs: number, steadyMs: number): void {
    if (this.context.dayClock.follow(timeMs, steadyMs)) this.context.emitter.revision++;
  }

  /** Does what falls due, in order, each at its own time. */
  #runUntil(toMs: number, timeMs: number): void {
    const { emitter, policies } = this.context;
    if (toMs < emitter.nowMs) return;
    this.wallOffsetMs = timeMs - toMs;
    while (this.dueMs < toMs) {
      const nowMs = Math.max(emitter.nowMs, this.dueMs);
      const wallMs = nowMs + this.wallOffsetMs;
      emitter.nowMs = nowMs;
      this.dueMs = this.gateway.reportOutages(nowMs, wallMs, policies.settings.minSilence);
      for (const device of this.devices.values()) {
        if (this.gateway.isDown(device.link) && device.mutedUntilMs === undefined) continue;
        if (device.dueMs <= nowMs) {
          this.context.workingSet.trim();
          device.tick(nowMs, wallMs);
        }
        this.dueMs = Math.min(this.dueMs, device.dueMs);
      }
    }
    emitter.nowMs = toMs;
  }
}
