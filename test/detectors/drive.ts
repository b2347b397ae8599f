export const START_MS = Date.UTC(2026, 0, 5);
const LABELS = [{ name: 'power', unit: 'W' }];

/** A signal detector with no engine around it. `feed` gives the evidence by channel name. */
export function drive(definition, given = {}, shared = undefined) {
  const options = definition.options.parse(given);
  const detector = definition.create(options, { seed: 1, shared: shared ?? definition.load?.(options) });
  const evidence = new Float64Array(definition.channels.length);
  const names = definition.channels.map(({ name }) => name);
  let [sample, timeMs] = [0, START_MS];
  const feed = (value, { intervalMs = 1000, offsetMs = 0, ...rest } = {}) => {
    if (sample > 0) timeMs += intervalMs;
    const moment = {
      timeMs,
      localTimeMs: timeMs + offsetMs,
      intervalMs: sample > 0 ? intervalMs : 0,
      sample: sample++,
    };
    const usual = { resolution: 0, isSwitch: false, usualLow: Number.NaN, usualHigh: Number.NaN };
    detector.update({ ...moment, ...usual, holding: false, effort: 1, value, ...rest }, evidence.fill(Number.NaN));
    return Object.fromEntries(names.map((name, channel) => [name, evidence[channel]]));
  };
  return { detector, feed, explain: (name) => detector.explain(names.indexOf(name), LABELS) };
}

/** The largest evidence of each channel while `step` runs from `from` up to `to`. */
export function peaks(from, to, feedStep) {
  const largest = {};
  for (let step = from; step < to; step++) {
    for (const [name, value] of Object.entries(feedStep(step))) {
      largest[name] = Math.max(largest[name] ?? 0, Number.isNaN(value) ? 0 : value);
    }
  }
  return largest;
}
