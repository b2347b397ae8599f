const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
/** The most that `Date` can print with a four-digit year. */
const LATEST_TIME_MS = Date.UTC(9999, 11, 31);
const EARLIEST_DEVICE_TIME_MS = Date.UTC(2000, 0, 1);
/** Longer steps forward, and longer steps back, are the clock being set. */
export const LONGEST_GAP_MS = 30 * DAY_MS;
const LONGEST_DISORDER_MS = 2 * HOUR_MS;

export function isPrintableTime(timeMs: number): boolean {
  return Math.abs(timeMs) <= LATEST_TIME_MS;
}

/** The time that has passed between two looks at a clock that may have been set in between: 0 if it plainly was. */
export function plausibleGapMs(fromMs: number, toMs: number): number {
  const gapMs = toMs - fromMs;
  return gapMs >= 0 && gapMs <= LONGEST_GAP_MS ? gapMs : 0;
}

/** Makes a clock that never steps out of timestamps that may, as those of a file do. */
export class SteadyClock {
  nowMs = 0;
  #latestMs = Number.NaN;

  /** Gives false if time has started again from far back, as it does between the devices of some exports. */
  follow(timeMs: number): boolean {
    const stepMs = timeMs - this.#latestMs;
    if (stepMs < 0 && stepMs >= -LONGEST_DISORDER_MS) return true;
    this.nowMs += plausibleGapMs(this.#latestMs, timeMs);
    this.#latestMs = timeMs;
    return !(stepMs < 0);
  }
}

/** The time that has passed for one device, by its own timestamps while they make sense and otherwise by arrival. */
export class DeviceClock {
  nowMs = 0;
  /** The present as it is shown in alerts, and the latest reading likewise. */
  timeMs = 0;
  readingTimeMs = 0;
  usualIntervalMs = 0;
  /** The latest reading's own timestamp, or NaN if it had none that could be used. */
  ownMs = Number.NaN;

  /** A reading has come, `arrivalGapMs` after the clock last moved. Gives true if its own timestamp gave the interval. */
  advance(arrivalGapMs: number, timeMs: number, deviceTimeMs: number = Number.NaN): boolean {
    const isPlausible = deviceTimeMs >= EARLIEST_DEVICE_TIME_MS && deviceTimeMs <= timeMs + DAY_MS;
    const ownGapMs = isPlausible ? deviceTimeMs - this.ownMs : Number.NaN;
    const usual = this.usualIntervalMs;
    // Where the two disagree, a backlog has arrived or one clock has been set: the likelier interval tells which.
    const oddness = (gapMs: number): number => Math.abs(Math.log((gapMs + 1) / (usual + 1)));
    const trustsOwn =
      ownGapMs > 0 && ownGapMs <= LONGEST_GAP_MS && (usual === 0 || oddness(ownGapMs) <= oddness(arrivalGapMs) + 1);
    const intervalMs = trustsOwn ? ownGapMs : arrivalGapMs;
    this.nowMs += intervalMs;
    this.usualIntervalMs = usual > 0 ? usual + (Math.min(intervalMs, 4 * usual) - usual) / 16 : intervalMs;
    this.ownMs = isPlausible ? deviceTimeMs : Number.NaN;
    this.timeMs = isPlausible ? deviceTimeMs : timeMs;
    this.readingTimeMs = this.timeMs;
    return trustsOwn;
  }

  /** Time has passed with no reading. */
  wait(durationMs: number): void {
    this.nowMs += durationMs;
    this.timeMs += durationMs;
    this.ownMs += durationMs;
  }
}

const ZONE_STEP_MS = HOUR_MS / 4;

/** Gives a function that moves a time into a zone, or into the system's. */
export function localTimeIn(timeZone: string | undefined): (timeMs: number) => number {
  const format = timeZone && new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  let step = Number.NaN;
  let offsetMs = 0;
  const offsetAt = (timeMs: number): number => {
    if (!format) return -new Date(timeMs).getTimezoneOffset() * 60_000;
    const [, sign, hours, minutes] = /GMT([+-])(\d+):(\d+)/.exec(format.format(timeMs)) ?? ['', '+', '0', '0'];
    return Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  };
  return (timeMs) => {
    if (Math.floor(timeMs / ZONE_STEP_MS) !== step) {
      step = Math.floor(timeMs / ZONE_STEP_MS);
      offsetMs = offsetAt(timeMs);
    }
    return timeMs + offsetMs;
  };
}
