const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** Every constant that decides what is an alert. docs/judging.md has the rule, and docs/evaluation.md what each is worth. */
export const TUNING = {
  // Limits. The span is the distance between the levels that a quarter of the blocks reach on each side.
  /** A block lasts for this share of the history so far, up to a longest time. */
  blockShare: 0.13,
  longestBlockMs: 2 * DAY_MS,
  /** A peak is not usual if it stands out from the others by this many spans, and this many times their scatter. */
  fenceSpans: 1,
  fenceScatters: 2,
  /** The usual level must be passed by this share of the span, and this share of its distance from the median peak. */
  marginSpans: 0.3,
  marginScatters: 0.5,
  /** Fence and margin are doubled after this many readings, or lengths of an average, and come down from there. */
  youthReadings: 150,
  /** Margins of all but noise are wider by this over the history, since the weather has longer rounds than a day. */
  youthMs: DAY_MS,
  /** Margins grow with this power of the number of the device's signals, of which some are always at a record. */
  crowdPower: 0.3,
  /** Margins, and those of durations, are this many times as wide where the quantity is unknown, since no least change holds trifles back. */
  unknownDoubt: 1.5,
  unknownDurationDoubt: 2,
  /** A duration must pass the longest that is usual by this share of it. */
  durationMargin: 0.6,

  // What is large enough to matter.
  /** Of a signal's usual band: the least change of any signal, and of one that is switched on and off. */
  leastBandShare: 0.06,
  switchedBandShare: 0.3,
  /** The same for a value that is inside the band but unexpected, where its quantity has a scale. */
  unexpectedBandShare: 0.3,
  /** Of the least change: the least that added noise must come to. */
  noiseShare: 0.25,
  /** A count of rare events scatters by this many ticks. */
  countTicks: 5,
  /** The median of three readings must be this many ordinary steps out, or a coarse sensor would alert on every one. */
  medianSteps: 2,
  /** A stay must last this long, or if the signal swings gently this long, and this many readings, and be one of this many. */
  leastStayMs: HOUR_MS,
  leastGentleStayMs: 4 * HOUR_MS,
  leastStayReadings: 20,
  fewestStays: 16,

  // Use.
  /** A signal is switched if the bottom of its band is below this share of the top. */
  switchedShare: 0.4,
  /** A value this many times the top of the band is a first use. */
  firstUseRatio: 4,
  /** What rests for longer is worked by people, who go on holiday. */
  longestRestMs: 6 * HOUR_MS,

  // Maturity.
  /** A history is long enough for warnings after this time, and for anything after that time. So it is once it is steady… */
  matureMs: 2 * DAY_MS,
  provenMs: 5 * DAY_MS,
  /** …which is when it has crossed the range this often of late, and most blocks cover this share of it or one step covers that. */
  steadyCrossings: 6,
  steadyCover: 0.4,
  steadyStep: 0.125,
  /** Until then an alert takes this many margins, or the quantity's gross change; and a duration this many. */
  youngStrength: 5,
  youngDurationStrength: 3,
  /** A signal gets at most this many `info` notes. */
  mostNotes: 3,

  // Severity.
  /** A value is critical this many usual bands beyond the band; half as many will do if that is gross for its quantity. */
  grossBands: 2,

  /** A value this many bands or margins out is junk, from which nothing is learned; and a use, this many times over again. */
  junkRatio: 100,

  // Incidents.
  /** Evidence that begins within this many readings of an incident is part of it. */
  joinReadings: 30,
  /** What comes back within this many readings had only paused. */
  pauseReadings: 60,
  /** A spike that stays for this many readings is a level shift, and one that took this many to get there is a drift. */
  lastingReadings: 4,
  gradualReadings: 16,
  /** Evidence is over when it has been within this share of its margin for this many readings. */
  calmShare: 0.5,
  calmReadings: 8,
  /** Evidence of this many margins is plain: it is not learned, and does not hide in another incident. */
  plainStrength: 2,
  /** A mild change is accepted when it has lasted for this many times the history, and at least this many readings. */
  acceptHistories: 2,
  acceptReadings: 200,
  /** If it began in a signal's first days: after at most this many, or if it is under this many margins, sooner still. */
  youngReadings: 3200,
  faintStrength: 3,
  faintHistories: 1.25,
  faintReadings: 900,
  /** A detector is given this many readings to settle after a change, and one that is slow this many times its lag to recover. */
  settlingReadings: 50,
  recoveryLags: 5,
  /** What has alerted on this many days in a row is normal. A repeat is on another day from this long after, and up to this long. */
  habitDays: 3,
  shortestDayMs: 18 * HOUR_MS,
  longestHabitPauseMs: 60 * HOUR_MS,
  /** The repeat of a dismissed event may be this much larger. */
  dismissalShare: 0.25,
};

/** Nothing that has to be learned is reported before this reading. */
export const ESTABLISHED_READINGS = 50;
