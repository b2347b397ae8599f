// The site whose state is in state-0.1.0, which that release wrote after five days of these readings.
export const EVERY_MS = 300_000;

export const SETTINGS = {
  gateway: 'site',
  timeZone: 'UTC',
  rules: [
    { device: 'pump', detectors: { quantile: true, correlation: true } },
    { device: 'boiler', limit: { max: 90 } },
  ],
};

/** One reading of each healthy device. */
export function healthy(random, timeMs) {
  const near = (level, noise) => Number((level + noise * random.normal()).toFixed(3));
  const load = Math.sin(timeMs / 3_000_000);
  return {
    freezer: { temperature: near(-18, 0.3) },
    thawed: { temperature: near(-18, 0.3) },
    shifted: { x: near(5, 1) },
    oven: { x: near(50, 1) },
    boiler: { x: near(70, 1), setpoint: 70 },
    muted: { x: near(0, 1) },
    gone: { x: near(0, 1) },
    tested: { water_leak: false, battery: 100 },
    wet: { water_leak: false },
    pump: { a: near(load, 0.05), b: near(2 * load, 0.05), running: load > 0 },
  };
}
