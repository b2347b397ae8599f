import { scoreOf } from './incidents/account.js';
import { TUNING } from './tuning.js';

/** How strongly each reading starts an incident. A near miss counts once, where it is nearest so far. */
export class RowScore {
  latest = 0;
  #nearest = 0;
  #quietReadings = 0;

  note(raisedStrength: number, hasRaised: boolean, nearest: number, hasOpenIncident: boolean): void {
    if (hasRaised) this.latest = scoreOf(Math.max(1, raisedStrength));
    else if (nearest > this.#nearest && !hasOpenIncident) this.latest = Math.min(scoreOf(nearest), 0.4999);
    this.#quietReadings = nearest > 0 ? 0 : this.#quietReadings + 1;
    // Only a clearly nearer miss is news.
    if (this.latest > 0) this.#nearest = Math.max(2 * nearest, hasRaised ? 1 : 0);
    else if (this.#quietReadings > TUNING.joinReadings) this.#nearest = 0;
  }
}
