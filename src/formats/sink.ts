import type { ReadingSink } from '../core/source.js';
import type { Entity } from './discovery/index.js';
import type { KnownSignal } from './signal-units.js';

/** What formats need to know of a device that has been learned. */
export interface KnownDevice {
  readonly signals: readonly KnownSignal[];
  readonly lastTimeMs: number;
  readonly usesOwnClock: boolean;
}

/** What a sink may offer a decoder, beyond taking its readings. */
export interface DecoderSink extends ReadingSink {
  /** `unused`: `text` holds a number and was not understood. `housekeeping`: the message is known to be no reading. */
  unused?(reason: 'unused' | 'housekeeping', source: string, text: string): void;
  /** Lets names and units be given as they were before a restart. */
  inspect?(device: string): KnownDevice | undefined;
  /** Is handed the way to list the entities that the broker has announced. */
  catalogue?(entities: () => Entity[]): void;
}
