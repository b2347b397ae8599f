import { phaseOf } from '../../algorithms/forecast/bases.js';
import { CycleTimer } from '../../algorithms/forecast/cycle-timer.js';
import { PeriodFinder } from '../../algorithms/forecast/period-finder.js';
import { PhaseProfile } from '../../algorithms/forecast/phase-profile.js';
import type { Rac } from '../../algorithms/forecast/rac.js';
import type { Sample } from '../detector.js';

const DAY_MS = 86_400_000;
const WEEK_MS = 7 * DAY_MS;
const DAILY = { bins: 48, spreadBins: 48, gain: 0.15 };
const WEEKLY = { bins: 168, spreadBins: 24, gain: 0.3 };
const MACHINE = { bins: 24, spreadBins: 12, gain: 0.1 };
/** The week explains more than the day when its error is below this share of the day's. */
const WEEKLY_GAIN = 0.8;
/** A normal law's standard deviation over its mean absolute deviation. */
const DEVIATIONS_PER_ERROR = 1.25;
/** However exact a rhythm is, a departure is measured against at least this share of its swing. */
const LEAST_SWING_SHARE = 0.05;

const JUMP_DEVIATIONS = 5;
/** Bins smear a step, so the calendar's forecast makes only about this share of it with one reading. */
const STEP_SHARE = 0.3;

/** How many of RAC's columns the rhythms fill. */
export const RHYTHM_COLUMNS = 4;

/** The usual value over one turn of a rhythm, at the middles of equal parts of it. Null where it is not known. */
export type Turn = { expected: (number | null)[]; deviation: (number | null)[] };

/** A few turns say little about the spread at one phase, so the spread over all phases has a say. */
function errorAt(profile: PhaseProfile, phase: number): number {
  return Math.max(profile.spreadAt(phase), profile.error / 2, LEAST_SWING_SHARE * profile.swing);
}

/** Finds a signal's daily, weekly and machine cycles, and says what they lead one to expect of each reading. */
export class Rhythms {
  readonly timer = new CycleTimer();
  readonly finder = new PeriodFinder();
  private readonly daily = new PhaseProfile(DAILY);
  private readonly weekly = new PhaseProfile(WEEKLY);
  private readonly machine = new PhaseProfile(MACHINE);
  /** For the latest reading, by the time of day or week or else by the machine's cycle. NaN without a rhythm. */
  expected = Number.NaN;
  deviation = Number.NaN;
  /** How many deviations the latest reading is from what the time of day or week calls for. NaN without one. */
  departure = Number.NaN;
  /** 1 once a whole day has come round, and 2 once a week has. */
  private calendarsSeen = 0;
  #hasWeekBegun = false;
  /** With the latest reading a day's or week's forecast took over from its stand-in, and is far from it. */
  hasColumnJumped = false;
  private byDay = Number.NaN;
  private byWeek = Number.NaN;
  /** How far the day's or the week's forecast moved with the latest reading. */
  #calendarStep = 0;

  get calendar(): 'day' | 'week' | undefined {
    const { daily, weekly } = this;
    if (weekly.isRhythmic && weekly.error < WEEKLY_GAIN * daily.error) return 'week';
    return daily.isRhythmic ? 'day' : undefined;
  }

  /** With the latest reading, a whole week has come round for the first time. */
  get hasWeekBegun(): boolean {
    return this.#hasWeekBegun;
  }

  /** Gives RAC each rhythm's forecast as a column, judges the reading, then learns from it. */
  update(sample: Sample, rac: Rac, previous: number): void {
    const { value, localTimeMs, resolution, holding } = sample;
    const { daily, weekly, machine, timer, finder } = this;
    const dayPhase = phaseOf(localTimeMs, DAY_MS);
    const weekPhase = phaseOf(localTimeMs, WEEK_MS);
    const { period } = timer;
    const machinePhase = period > 0 ? Math.min(0.999, timer.elapsed / period) : 0;
    const byDay = daily.expectedAt(dayPhase);
    const byWeek = weekly.expectedAt(weekPhase);
    this.#calendarStep = Math.max(Math.abs(byDay - this.byDay) || 0, Math.abs(byWeek - this.byWeek) || 0);
    this.byDay = byDay;
    this.byWeek = byWeek;
    const byMachine = period > 0 ? machine.expectedAt(machinePhase) : Number.NaN;
    const awaited = this.calendarsSeen === 0 ? byDay : this.calendarsSeen === 1 ? byWeek : Number.NaN;
    this.#hasWeekBegun = this.calendarsSeen === 1 && !Number.isNaN(awaited);
    if (!Number.isNaN(awaited)) rac.forgetColumn(++this.calendarsSeen);
    this.hasColumnJumped = Math.abs(awaited - previous) > JUMP_DEVIATIONS * rac.deviation;
    // The previous value stands in for an unknown forecast, since a column that jumps would look like a fault.
    rac.setColumn(0, rac.count > 0 ? finder.next : value);
    rac.setColumn(1, Number.isNaN(byDay) ? previous : byDay);
    rac.setColumn(2, Number.isNaN(byWeek) ? previous : byWeek);
    rac.setColumn(3, Number.isNaN(byMachine) ? previous : byMachine);

    const { calendar } = this;
    if (calendar === 'week') this.#expect(weekly, weekPhase, byWeek, resolution);
    else if (calendar === 'day') this.#expect(daily, dayPhase, byDay, resolution);
    else if (machine.isRhythmic) this.#expect(machine, machinePhase, byMachine, resolution);
    else this.expected = Number.NaN;
    const distance = Math.abs(value - this.expected);
    // What was so at this time last week is no news, even before the week has proved to be a rhythm.
    const excused = calendar === 'day' && Math.abs(value - byWeek) < distance ? Math.abs(value - byWeek) : distance;
    this.departure = calendar && this.deviation > 0 ? excused / this.deviation : Number.NaN;

    // An hour of the week that was never seen is learned even in an incident, or every weekend would be one.
    if (!holding || Number.isNaN(byWeek)) weekly.learn(value, weekPhase, byWeek);
    if (!holding) daily.learn(value, dayPhase, byDay);
    if (!holding && period > 0 && !timer.isOutOfPhase) machine.learn(value, machinePhase, byMachine);
    timer.update(value, resolution, !holding);
    finder.update(value, !holding && (rac.count & 1) === 0 && sample.effort >= 0.5);
  }

  /** Whether the forecast missed because of a step that comes at this time, such as a nightly refill. */
  explainsMiss(value: number, forecast: number): boolean {
    const miss = Math.abs(value - forecast);
    const isDayNearer = Math.abs(value - this.byDay) < 2 * STEP_SHARE * miss;
    return this.#calendarStep > (isDayNearer ? STEP_SHARE / 2 : STEP_SHARE) * miss;
  }

  turnOf(rhythm: 'day' | 'week' | 'cycle'): Turn | null {
    const profile = { day: this.daily, week: this.weekly, cycle: this.machine }[rhythm];
    const { bins } = { day: DAILY, week: WEEKLY, cycle: MACHINE }[rhythm];
    if (!profile.isRhythmic) return null;
    const over = (at: (phase: number) => number): (number | null)[] =>
      Array.from({ length: bins }, (_, bin) => at((bin + 0.5) / bins)).map((size) =>
        Number.isNaN(size) ? null : size,
      );
    return {
      expected: over((phase) => profile.expectedAt(phase)),
      deviation: over((phase) => DEVIATIONS_PER_ERROR * errorAt(profile, phase)),
    };
  }

  relearnCalendar(): void {
    this.daily.forget();
    this.weekly.forget();
  }

  relearnMachine(): void {
    this.timer.relearn();
    this.machine.forget();
  }

  #expect(profile: PhaseProfile, phase: number, expected: number, resolution: number): void {
    const error = errorAt(profile, phase);
    this.deviation = Math.max(DEVIATIONS_PER_ERROR * error, resolution / 2);
    this.expected = Number.isNaN(error) ? Number.NaN : expected;
  }
}
