import { Conditioner } from '../conditioning/conditioner.js';
import { WarmUp } from '../conditioning/warm-up.js';
import { ReportGaps } from '../health/report-gaps.js';
import { Maturity } from '../judge/maturity.js';

/** What is kept of a signal, beside its detectors. */
export class SignalState {
  readonly conditioner = new Conditioner();
  readonly warmUp = new WarmUp();
  readonly maturity = new Maturity();
  /** How long it ordinarily stays out of its device's messages. */
  readonly rhythm = new ReportGaps();
  hintedUnit = '';
  hintedQuantity = '';
  hintedLabel = '';
  isWanted = false;
  /** It was found by a release that kept less of what its format says. */
  awaitsHint = false;
  /** One of its first values other than 0 and 1, which tells some quantities apart. */
  example = Number.NaN;
  /** The device's messages say that it is sent only when it changes. */
  isSentOnChange = false;
  /** The latest value that was watched, and how many there have been. */
  value = Number.NaN;
  count = 0;
  /** The same, but a value that was only held counts for less. */
  experience = 0;
  /** On the device's clock: when it last had a good value, and when it was last in a message. */
  lastMs = Number.NaN;
  reportedMs = 0;
  /** When the detectors that need even steps last saw it. */
  evenMs = Number.NaN;
  afterGap = false;
  /** Its last report gave nothing to watch, so the next value is two steps on. */
  hasSkipped = false;
  badReadings = 0;
  badRun = 0;
  goodRun = 0;
  /** The longest run of bad readings that has ended by itself without an alert, or was dismissed. */
  ordinaryBadRun = 0;
  isFailing = false;
  /** The latest bad reading, if that was a number which its quantity cannot have. */
  impossible = Number.NaN;
  reportedAtReading = 0;
  isMissing = false;
  /** An average of its last few values, without the latest. */
  before = 0;
  /** Of a young signal that is switched: its count of values when it last was. */
  switchedAtCount = -Infinity;
}
