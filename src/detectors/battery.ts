import { formatDuration } from '../core/text.js';
import { quantityText } from './common/wording.js';
import type { Evidence, Explanation, Sample, SignalDetector, SignalLabel } from './detector.js';
import { level } from './level.js';

/** What the signal gives: a percentage, a cell's voltage, or a flag that is on when the battery is low or is good. */
export type BatteryGauge = 'battery' | 'cell' | 'battery-low' | 'battery-ok';

const [LOW, FALLING] = [0, 1];
/** In percent. A cold night takes a few points and gives them back, so a low battery is good again only much higher. */
const LOW_CHARGE = 15;
const GOOD_CHARGE = 30;
/** Losing this many points within about a day is fast. */
const FAST_FALL = 40;
const FALL_MS = 86_400_000;
/** A cell is empty at about this share of its highest voltage. */
const EMPTY_SHARE = 0.75;
/** A battery that has been charged this often is meant to run down. */
const RECHARGES = 2;

class BatteryDetector implements SignalDetector {
  value = Number.NaN;
  /** The highest that two readings in a row have reached. */
  full = 0;
  /** The highest charge of late, its reading and its age. It sinks by what may be lost in the time that passes. */
  recentCharge = 0;
  recentValue = 0;
  recentMs = 0;
  lowestCharge = 100;
  recharges = 0;
  readonly #gauge: BatteryGauge;

  constructor(gauge: BatteryGauge) {
    this.#gauge = gauge;
  }

  update({ value, intervalMs, isSwitch }: Sample, evidence: Evidence): void {
    const previous = Number.isNaN(this.value) ? value : this.value;
    this.value = value;
    if (isSwitch) {
      // A bare 0 or 1 may mean either.
      if (this.#gauge === 'battery-low' || this.#gauge === 'battery-ok')
        evidence[LOW] = value === (this.#gauge === 'battery-low' ? 1 : 0) ? 1 : 0;
      return;
    }
    this.full = Math.max(this.full, Math.min(value, previous));
    // One reading under load, or one glitch, says nothing: both of the last two must agree.
    const [atMost, atLeast] = [this.#chargeAt(Math.max(value, previous)), this.#chargeAt(Math.min(value, previous))];
    this.recentCharge -= (FAST_FALL / 2) * (intervalMs / FALL_MS);
    this.recentMs += intervalMs;
    if (atLeast >= this.recentCharge)
      [this.recentCharge, this.recentValue, this.recentMs] = [atLeast, Math.min(value, previous), 0];
    if (atLeast - this.lowestCharge >= FAST_FALL / 2) [this.recharges, this.lowestCharge] = [this.recharges + 1, 100];
    else this.lowestCharge = Math.min(this.lowestCharge, atMost);
    const fall = this.recharges < RECHARGES && atMost > LOW_CHARGE ? this.recentCharge - atMost : 0;
    evidence[LOW] = atMost <= LOW_CHARGE ? 1 : atLeast < GOOD_CHARGE ? 0.5 : 0;
    evidence[FALLING] = fall >= FAST_FALL / 2 ? 1 : fall > 0 || atMost <= LOW_CHARGE ? 0.5 : 0;
  }

  explain(channel: number, [{ name, unit }]: readonly SignalLabel[]): Explanation {
    const { value, recentValue, recentMs } = this;
    const now = quantityText(value, unit);
    if (channel === FALLING) {
      const summary = `${name} is falling fast: from ${quantityText(recentValue, '')} to ${now} in ${formatDuration(recentMs)}`;
      return { summary, observed: value };
    }
    return {
      summary: this.#gauge.startsWith('battery-')
        ? `${name} says that the battery is low`
        : `${name} is low, at ${now}`,
      observed: value,
    };
  }

  #chargeAt(value: number): number {
    return this.#gauge === 'cell' ? (100 * (value / this.full - EMPTY_SHARE)) / (1 - EMPTY_SHARE) : value;
  }
}

/** Stands in for `level` on a battery, which is news only when it is low or falling fast. */
export function battery(gauge: BatteryGauge): typeof level {
  return {
    ...level,
    channels: [
      { name: 'low', kind: 'level-shift', judgement: 'verdict', absolute: 'reading' },
      { name: 'falling', kind: 'drift', judgement: 'verdict', absolute: 'reading' },
    ],
    create: () => new BatteryDetector(gauge),
  };
}
