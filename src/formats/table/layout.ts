import type { CaptureKind } from './captures.js';
import type { DecimalMark } from './options.js';
import type { Head, Roles } from './roles.js';
import type { Shape } from './shape.js';
import type { TimeStyle } from './times.js';

export interface Structure extends Head {
  /** Absent for JSON Lines, whose `names` are the keys of its first objects. */
  readonly shape?: Shape;
  /** A raw capture has one column, its times, if it has any. */
  readonly capture?: CaptureKind;
  readonly roles: Roles;
}

/** How a table or a capture is written. */
export interface Layout extends Structure {
  readonly timeStyle: TimeStyle;
  readonly decimal?: DecimalMark;
  /** The time of the first row that has one. */
  readonly firstTimeMs: number;
  readonly isNewestFirst: boolean;
  /** Guesses that the layout itself does not show. */
  readonly notes: readonly string[];
}
