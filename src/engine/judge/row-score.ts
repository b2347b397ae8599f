import { scoreOf } from '../incidents/description.js';

/** Only a miss that is this many times nearer is news, until there has been none for this many readings. */
const NEARER = 1.5;
const QUIET_READINGS = 16;

/** How strongly each reading starts an incident. A near miss counts once, where it is nearest so far. */
export class RowScore {
  latest = 0;
  #nearest = 0;
  #quietReadings = 0;

  note(raisedStrength: number, hasRaised: boolean, nearest: number): void {
    if (hasRaised) this.latest = scoreOf(Math.max(1, raisedStrength));
    else if (nearest > this.#nearest) this.latest = Math.min(scoreOf(nearest), 0.4999);
    this.#quietReadings = nearest > 0 ? 0 : this.#quietReadings + 1;
    if (this.latest > 0) this.#nearest = Math.max(NEARER * nearest, hasRaised ? 1 : 0);
    else if (this.#quietReadings > QUIET_READINGS) this.#nearest = 0;
  }
}
