/** RAC's bases. Each function writes its columns into `row` from `start`, and gives the index after them. */

const FIRST_TRIG_FREQUENCY = Math.exp(-2 * Math.PI);
const TRIG_FREQUENCY_STEP = 0.2;
const SHORTEST_CYCLE = 6;
const LONGEST_CYCLE = 40;

export const CYCLE_COLUMNS = 2 * (LONGEST_CYCLE - SHORTEST_CYCLE + 1);

/** The share of a period that has passed, in [0, 1), for times before 1970 too. */
export function phaseOf(time: number, period: number): number {
  const turns = time / period;
  const phase = turns - Math.floor(turns);
  return phase < 1 ? phase : 0;
}

/** The paper's Trig basis: a sine and a cosine of the sample's number, from 1, at each of some fixed frequencies. */
export function fillTrig(row: Float64Array, start: number, frequencies: number, sample: number): number {
  for (let index = 0; index < frequencies; index++) {
    const angle = (FIRST_TRIG_FREQUENCY + TRIG_FREQUENCY_STEP * index) * sample;
    row[start + 2 * index] = Math.sin(angle);
    row[start + 2 * index + 1] = Math.cos(angle);
  }
  return start + 2 * frequencies;
}

/** The paper's Cycle basis: a ramp and its square for each length from 6 to 40 samples. */
export function fillCycle(row: Float64Array, start: number, sample: number): number {
  let column = start;
  for (let length = SHORTEST_CYCLE; length <= LONGEST_CYCLE; length++) {
    const ramp = (((sample - 1) % length) + 1) / length;
    row[column++] = ramp;
    row[column++] = ramp * ramp;
  }
  return column;
}

/** A sine and a cosine for each period. They follow the time, so gaps and restarts keep the phase. */
export function fillPeriods(row: Float64Array, start: number, periods: readonly number[], time: number): number {
  for (let index = 0; index < periods.length; index++) {
    const angle = 2 * Math.PI * phaseOf(time, periods[index]);
    row[start + 2 * index] = Math.sin(angle);
    row[start + 2 * index + 1] = Math.cos(angle);
  }
  return start + 2 * periods.length;
}

/** The lag basis keeps its own history in the row, the latest value first. */
export function pushLag(row: Float64Array, start: number, lags: number, value: number): void {
  for (let column = start + lags - 1; column > start; column--) row[column] = row[column - 1];
  if (lags > 0) row[start] = value;
}
