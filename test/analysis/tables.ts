export const START_MS = Date.UTC(2026, 0, 1);

/** Rows a second apart, unless `timeOf` says otherwise. */
export function tableOf(
  rows,
  { name = 'test.csv', signals = rows[0].map((_, at) => `s${at}`), timeOf = (sample) => START_MS + 1000 * sample } = {},
) {
  return {
    name,
    device: 'test',
    signals,
    rowCount: rows.length,
    async scan(visit) {
      for (const [sample, row] of rows.entries())
        visit({ sample, timeMs: timeOf(sample), values: Float64Array.from(row) });
    },
  };
}

export function analyze(analysis, tables, options = {}, context = {}) {
  return analysis.run(analysis.options.parse(options), { tables, ...context });
}

/** From rows that are objects with the same keys. */
export function tableOfRecords(records, details = {}) {
  return tableOf(records.map(Object.values), { signals: Object.keys(records[0]), ...details });
}
