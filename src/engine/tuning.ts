/** The constants that decide what is an alert. docs/evaluation.md says how they were chosen. */
export const TUNING = {
  /** A record must be passed by this share of its distance from the mean… */
  margin: 0.2,
  /** …and by this many times the spacing of the highest peaks, which is wide where tails are heavy… */
  spacings: 1,
  /** …and, after n readings, by this over n of that distance, so that young evidence reports only gross faults… */
  youthReadings: 60,
  /** …and by up to this many distances where the history is a few long stays on one side, which show no range yet. */
  wander: 3,
  /** A wanderer has had few tries at its record, which it must pass by at least this many standard deviations. */
  wandererDeviations: 1,
  /** Bell-shaped noise breaks records for ever, but not this many standard deviations from its mean… */
  noiseDeviations: 5.5,
  /** …while a signal with a hard edge, whose highest peaks are close together, needs only this many spacings. */
  noiseSpacings: 10,
  /**
   * Heavy tails break any fixed share of their record as often in each tenfold of the history. So what lies beyond
   * bell-shaped noise counts this much more for each tenfold past this many readings.
   */
  heavyTail: 0.5,
  heavyTailReadings: 10_000,
  /** Each incident widens its signal's margins by this share, which halves in this many readings and this time. */
  wariness: 0.15,
  warinessHalfLifeReadings: 2000,
  warinessHalfLifeMs: 7 * 86_400_000,
  /** A signal's margins grow with the square root of the number of its device's signals, up to this many. */
  widestCrowd: 16,
  /** Records fade towards the mean, so that one bad week does not blunt a signal for ever… */
  halfLifeDays: 28,
  /** …but a slow signal needs this many readings as well, or its records would rest on too few. */
  halfLifeReadings: 16_000,
  /** A slow signal that wanders may have a daily round. Until it has shown this much, only its value is judged… */
  firstDaysMs: 50 * 3_600_000,
  /** …and by this many times the margin. */
  firstDaysStrictness: 2,
  /** A signal is slow if it gives at most 200 readings a day. */
  slowIntervalMs: 432_000,
  /** A count of rare events scatters: one reading by this many ticks, and an average by fewer. */
  countScatter: 5,
  /** An excursion that has raised nothing in this share of the history is taken as normal so far. */
  longExcursionShare: 0.03,
  /** Evidence that begins within this many readings of an incident is part of it. */
  joinReadings: 30,
  /** A mild change that began within this many readings is accepted when it has lasted for as many. */
  shortHistoryReadings: 200,
  /** An incident has recovered when all its evidence has been ordinary for this many readings. */
  calmReadings: 8,
};

/** Nothing that has to be learned is reported before this reading. */
export const ESTABLISHED_READINGS = 50;
