/** The constants that decide what is an alert. docs/evaluation.md says how they were chosen. */
export const TUNING = {
  /** A record must be passed by this share of its distance from the mean… */
  margin: 0.15,
  /** …and by this many times the spacing of the highest peaks, which is wide where tails are heavy or levels wander. */
  spacings: 1,
  /** …and, after n readings, by this over n of that distance, so that young evidence reports only gross faults. */
  youthReadings: 60,
  /** Records fade towards the mean, so that one bad week does not blunt a signal for ever. */
  halfLifeDays: 28,
  /** An excursion that has raised nothing in this share of the history is taken as normal so far. */
  longExcursionShare: 0.1,
  /** Evidence that begins within this many readings of an incident is part of it. */
  joinReadings: 30,
  /** An incident has recovered when all its evidence has been ordinary for this many readings. */
  calmReadings: 12,
  /** Evidence is ordinary again when it is back within this share of its margin. */
  calmShare: 0,
};

/** Nothing that has to be learned is reported before this reading. */
export const ESTABLISHED_READINGS = 50;
