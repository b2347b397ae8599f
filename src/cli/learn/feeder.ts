import type { FieldValue, Reading, SignalHint } from '../../core/reading.js';
import { emptyRecord } from '../../core/reading.js';
import { inUnit } from '../../formats/table/units.js';
import type { Fit } from './compatibility.js';
import { Gaps, type Series } from './series.js';

/** Home Assistant stores the fields of one message moments apart. */
const ONE_MESSAGE_MS = 500;
/** A value that is stored only when it changes stands for at least this long. */
const SHORTEST_HOLD_MS = 25 * 3_600_000;
const LOST_ROWS = 3;

interface Route {
  readonly fit: Fit;
  readonly target: Target;
  readonly isConverted: boolean;
  /** Where the history is sampled: its latest value, and until when that stands. */
  value?: FieldValue;
  untilMs: number;
  readonly holdMs: number;
}

/** One live device's readings, put together from the series that belong to it. */
class Target {
  readonly gaps = new Gaps();
  readonly routes: Route[] = [];
  readonly hints: Record<string, SignalHint> = emptyRecord();
  /** The rows that are being joined into one reading, and when that or the next sample is due. */
  open: Reading | undefined;
  dueMs = Infinity;

  constructor(
    readonly name: string,
    /** Between samples, if the history is sampled. */
    readonly stepMs: number | undefined,
    readonly isJoined: boolean,
  ) {}
}

function holdOf({ hasOnlyChanges, gaps }: Series): number {
  return hasOnlyChanges ? Math.max(SHORTEST_HOLD_MS, LOST_ROWS * gaps.pace.longestMs) : LOST_ROWS * gaps.usualMs;
}

/** Turns a history's rows into the readings that the live devices would have sent, in time order. */
export class Feeder {
  readonly #targets = new Map<string, Target>();
  readonly #routes = new Map<string, Map<string, Route>>();
  #dueMs = Infinity;

  constructor(
    fits: readonly Fit[],
    private readonly emit: (reading: Reading) => void,
  ) {
    for (const fit of fits) {
      const { series, device, signal, live, units, stepMs } = fit;
      const own = fits.filter((each) => each.device === device);
      const target =
        this.#targets.get(device) ??
        new Target(
          device,
          stepMs,
          own.some((each) => each.series.device !== series.device),
        );
      const route = {
        fit,
        target,
        isConverted: units[0] !== '' && units[1] !== '' && units[0] !== units[1],
        untilMs: -Infinity,
        holdMs: holdOf(series),
      };
      const unit = units[1] || units[0];
      target.hints[signal] = live ? { ...live.hint } : { ...series.hint, ...(unit && { unit }) };
      target.routes.push(route);
      this.#targets.set(device, target);
      this.#routes.set(series.device, (this.#routes.get(series.device) ?? new Map()).set(series.signal, route));
    }
  }

  /** Of the readings that a device has been given. */
  gapsOf(device: string): Gaps | undefined {
    return this.#targets.get(device)?.gaps;
  }

  add(row: Reading): void {
    const routes = this.#routes.get(row.device);
    if (!routes || row.delivery === 'stale') return;
    const { timeMs } = row;
    if (this.#dueMs < timeMs) this.#runUntil(timeMs);
    let filled: Target[] | undefined;
    for (const name in row.values) {
      const route = routes.get(name);
      if (!route || timeMs < route.fit.series.firstMs) continue;
      const { fit, target, isConverted } = route;
      const given = row.values[name];
      const value = isConverted && typeof given === 'number' ? (inUnit(given, ...fit.units) ?? null) : given;
      if (target.stepMs !== undefined) this.#hold(route, value, timeMs, target.stepMs);
      else {
        if (target.isJoined && target.open && fit.signal in target.open.values) this.#send(target);
        if (!target.open) {
          this.#open(target, row, fit);
          if (!target.isJoined) filled = filled ? [...filled, target] : [target];
        }
        (target.open as Reading).values[fit.signal] = value;
      }
    }
    // A row without values is still a sign of life.
    const [first] = filled ? [] : routes.values();
    if (first && !first.target.isJoined && first.target.stepMs === undefined && timeMs > first.fit.series.firstMs) {
      this.#open(first.target, row, first.fit);
      filled = [first.target];
    }
    for (const target of filled ?? []) this.#send(target);
  }

  end(): void {
    const lastMs = Math.max(
      ...[...this.#targets.values()].flatMap(({ routes }) => routes.map(({ fit }) => fit.series.lastMs)),
    );
    this.#runUntil(lastMs + 1);
    for (const target of this.#targets.values()) this.#send(target);
  }

  #open(target: Target, { timeMs, deviceTimeMs, delivery }: Reading, { live }: Fit): void {
    const how = delivery ?? (live?.isSentOnChange ? 'cached' : undefined);
    target.open = {
      device: target.name,
      timeMs,
      values: emptyRecord(),
      hints: target.hints,
      deviceTimeMs,
      delivery: how,
    };
    if (target.isJoined) this.#schedule(target, timeMs + ONE_MESSAGE_MS);
  }

  #hold(route: Route, value: FieldValue, timeMs: number, stepMs: number): void {
    const { series } = route.fit;
    route.value = value;
    route.untilMs = timeMs + Math.max(stepMs / 2, route.holdMs);
    // Half a step on, so that a row's jitter does not put it in the wrong sample.
    if (route.target.dueMs === Infinity)
      this.#schedule(route.target, timeMs + Math.min(stepMs, series.gaps.usualMs) / 2);
  }

  #schedule(target: Target, dueMs: number): void {
    target.dueMs = dueMs;
    this.#dueMs = Math.min(this.#dueMs, dueMs);
  }

  /** Sends what is due before this time, the earliest first. */
  #runUntil(timeMs: number): void {
    while (this.#dueMs < timeMs) {
      const dueMs = this.#dueMs;
      this.#dueMs = Infinity;
      for (const target of this.#targets.values()) {
        if (target.dueMs === dueMs) {
          if (target.stepMs !== undefined) this.#sample(target, dueMs);
          const isStillHeld = target.stepMs !== undefined && target.open !== undefined;
          this.#send(target);
          target.dueMs = isStillHeld ? dueMs + (target.stepMs as number) : Infinity;
        }
        this.#dueMs = Math.min(this.#dueMs, target.dueMs);
      }
    }
  }

  #sample(target: Target, timeMs: number): void {
    for (const { fit, value, untilMs } of target.routes) {
      if (value === undefined || untilMs < timeMs) continue;
      target.open ??= { device: target.name, timeMs: Math.round(timeMs), values: emptyRecord(), hints: target.hints };
      target.open.values[fit.signal] = value;
    }
  }

  #send(target: Target): void {
    const reading = target.open;
    if (!reading) return;
    target.open = undefined;
    target.gaps.note(reading.timeMs);
    this.emit(reading);
  }
}
