/** The length of the averages, in rounds. */
export const SMOOTHING = 16;
/** A lean is measured from an average of this length, so that a step shows even in a signal that wanders. */
const ANCHOR_ROUNDS = 128;
/** Beyond this many deviations a departure counts by its logarithm, so that a glitch is soon forgotten. */
const KNEE = 3;
/** A signal must have crossed its range about this often before the range is believed. */
const CROSSINGS = 40;
const MOST_DOUBT = 10;
/** A fault that builds up must not widen its own limits, so a signal that is this far out is learned at a slower pace. */
const SUSPECT_DEVIATIONS = 3;
const SUSPECT_PACE = 0.05;
const ORDINARY_ENERGY = 1.5;
const KNOWN_FROM_WEIGHT = 8;
const SUSPECTS_FROM_WEIGHT = 64;
/** A lasting change of one step of the resolution leans at most this far. */
const STEP_LEAN = 3;

// The cells of one signal.
const VARIANCE = 0;
const AVERAGE = 1;
const AVERAGE_VARIANCE = 2;
/** The variance about the average. */
const ROUGHNESS = 3;
const DOUBT = 4;
/** The recent mean square, in its own deviations. */
const ENERGY = 5;
/** A slower average, and the variance of the recent one about it. */
const ANCHOR = 6;
const LEAN_VARIANCE = 7;
const CELLS = 8;

function compress(deviations: number): number {
  const size = Math.abs(deviations);
  return size <= KNEE ? deviations : Math.sign(deviations) * (KNEE + Math.log(size - KNEE + 1));
}

/**
 * For each signal, how large a departure from a model usually is, at once and on average. The sizes are learned from
 * departures that the model had not yet seen, so they include its own errors.
 */
export class DepartureScales {
  private readonly cells: Float64Array;

  constructor(width: number) {
    this.cells = new Float64Array(CELLS * width);
  }

  variance(signal: number): number {
    return this.cells[CELLS * signal + VARIANCE];
  }

  /** At least 1: widens the deviation of a signal that wanders too slowly for its history to have shown its range. */
  doubt(signal: number): number {
    return this.cells[CELLS * signal + DOUBT] || 1;
  }

  anchor(signal: number): number {
    return this.cells[CELLS * signal + ANCHOR];
  }

  energy(signal: number): number {
    return this.cells[CELLS * signal + ENERGY];
  }

  /** A flicker of one step of the resolution is at most two of these. */
  deviation(signal: number, resolution: number): number {
    return Math.sqrt(Math.max(this.variance(signal), resolution ** 2 / 4));
  }

  /** Of the recent average: never less than independent readings would give. */
  averageDeviation(signal: number, resolution: number): number {
    const variance = Math.max(this.cells[CELLS * signal + LEAN_VARIANCE], this.variance(signal) / (2 * SMOOTHING));
    return Math.max(Math.sqrt(variance), resolution / STEP_LEAN);
  }

  /** How far the recent average is from the anchor, in its own usual deviations, doubt included. */
  lean(signal: number, resolution: number): number {
    const deviation = this.averageDeviation(signal, resolution) * this.doubt(signal);
    return deviation && (this.cells[CELLS * signal + AVERAGE] - this.anchor(signal)) / deviation;
  }

  /** At least 1: how much spikes or added noise, which throw an average about without any shift, have raised its variance. */
  unrest(signal: number, resolution: number): number {
    const average =
      this.cells[CELLS * signal + AVERAGE] / (this.deviation(signal, resolution) * this.doubt(signal)) || 0;
    return Math.max(1, (this.energy(signal) - average ** 2) / ORDINARY_ENERGY);
  }

  /** Gives the departure in compressed deviations, doubt included. With a `weight` of 0 it learns nothing. */
  update(signal: number, departure: number, resolution: number, weight: number): number {
    const { cells } = this;
    const at = CELLS * signal;
    const deviation = this.deviation(signal, resolution);
    const isKnown = deviation > 0 && (weight === 0 || weight > KNOWN_FROM_WEIGHT);
    const size = isKnown ? deviation * compress(departure / deviation) : departure;
    const rough = size - cells[at + AVERAGE];
    cells[at + AVERAGE] += rough / SMOOTHING;
    if (weight > 0) {
      const isSuspect =
        weight > SUSPECTS_FROM_WEIGHT &&
        Math.max(this.lean(signal, resolution) ** 2, this.energy(signal)) > SUSPECT_DEVIATIONS ** 2;
      // Later rounds count more, since a young model errs more.
      const share = ((isSuspect ? SUSPECT_PACE : 1) * 2) / (weight + 1);
      cells[at + VARIANCE] += share * (size ** 2 - cells[at + VARIANCE]);
      cells[at + AVERAGE_VARIANCE] += share * (cells[at + AVERAGE] ** 2 - cells[at + AVERAGE_VARIANCE]);
      const lean = cells[at + AVERAGE] - cells[at + ANCHOR];
      cells[at + LEAN_VARIANCE] += share * (lean ** 2 - cells[at + LEAN_VARIANCE]);
      cells[at + ANCHOR] += ((isSuspect ? SUSPECT_PACE : 1) * lean) / ANCHOR_ROUNDS;
      cells[at + ROUGHNESS] += share * (rough ** 2 - cells[at + ROUGHNESS]);
      const crossingRounds = (SMOOTHING * cells[at + AVERAGE_VARIANCE]) / (cells[at + ROUGHNESS] || 1);
      cells[at + DOUBT] = Math.min(MOST_DOUBT, Math.sqrt(1 + ((CROSSINGS * crossingRounds) / weight) ** 2));
    }
    const deviations = isKnown ? compress(departure / (deviation * this.doubt(signal))) : 0;
    cells[at + ENERGY] += (deviations ** 2 - cells[at + ENERGY]) / SMOOTHING;
    return deviations;
  }
}
