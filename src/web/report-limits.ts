/** About 10 MB of plots. */
export const MOST_REPORT_PLOTS = 200;

export const THINNED_NOTE =
  'Long series are thinned to the lowest and the highest reading of each short stretch, so no spike is lost.';
