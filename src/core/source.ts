import type { Reading } from './reading.js';

/** Why input was not turned into a reading. A small fixed set, since each is a counter. */
export type Refusal = 'too-large' | 'too-deep' | 'too-many-fields' | 'name-too-long' | 'checksum' | 'unreadable';

/** Where formats and inputs put what they find. */
export interface ReadingSink {
  /** The sink may keep the reading. */
  reading(reading: Reading): void;
  /** `detail` names the cause and the place. */
  refused(reason: Refusal, detail: string): void;
  /** Something the user can act on, such as a likely wrong baud rate. */
  hint(message: string): void;
}
