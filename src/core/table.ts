/** One data row. The reader reuses the object and its array. */
export interface Row {
  readonly sample: number;
  readonly timeMs: number;
  /** By signal; NaN where the value is missing or bad. On/off is 1 or 0. */
  readonly values: Float64Array;
}

/** One device's history in a file. It is never held in memory, and can be scanned any number of times. */
export interface Table {
  /** The file's name, for messages. */
  readonly name: string;
  /** As the rules of a config know it. */
  readonly device: string;
  readonly signals: readonly string[];
  readonly rowCount: number;
  scan(visit: (row: Row) => void): Promise<void>;
}
