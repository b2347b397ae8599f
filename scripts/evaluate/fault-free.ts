// Feeds at 1 Hz with nothing wrong, each of a kind that defeats a fixed threshold.
import { Random } from '../../src/algorithms/common/random.js';
import type { AlertEvent } from '../../src/core/alert.js';
import { Engine } from '../../src/engine/engine.js';
import type { EngineSettings } from '../../src/engine/settings/schema.js';

const DAY_SECONDS = 86_400;

type Feed = (random: Random) => (second: number) => number;

function autoregressive(coefficient: number): Feed {
  return (random) => {
    let value = 0;
    return () => {
      value = coefficient * value + random.normal();
      return value;
    };
  };
}

export const FAULT_FREE: Record<string, Feed> = {
  white: (random) => () => random.normal(),
  'AR(1) at 0.99': autoregressive(0.99),
  'random walk': autoregressive(1),
  'daily cycle': (random) => (second) =>
    20 + 5 * Math.sin((2 * Math.PI * second) / DAY_SECONDS) + 0.2 * random.normal(),
  // Student's t with three degrees of freedom.
  'heavy tails': (random) => () =>
    random.normal() / Math.sqrt((random.normal() ** 2 + random.normal() ** 2 + random.normal() ** 2) / 3),
  'coarse steps': (random) => {
    const slow = autoregressive(0.999)(random);
    return (second) => 20 + 0.5 * Math.round(slow(second) / 22 + 0.05 * random.normal());
  },
  thermostat: (random) => {
    let [temperature, isCooling, speed] = [4, false, 1];
    return () => {
      if (temperature > 5 !== isCooling && Math.abs(temperature - 4) > 1)
        [isCooling, speed] = [!isCooling, Math.exp(0.1 * random.normal())];
      temperature += speed * (isCooling ? -2 / 400 : 2 / 900);
      return temperature + 0.03 * random.normal();
    };
  },
};

/** The alerts that a feed raises after its first days. */
export function falseAlerts(
  feed: string,
  seed: number,
  days: number,
  settings: EngineSettings = {},
  only?: string[],
): AlertEvent[] {
  const events: AlertEvent[] = [];
  const engine = new Engine({ timeZone: 'UTC', ...settings }, { only, onEvent: (event) => events.push(event) });
  const next = FAULT_FREE[feed](new Random(seed));
  for (let second = 0; second < days * DAY_SECONDS; second++) {
    engine.ingest({ device: feed, timeMs: Date.UTC(2026, 0, 1) + 1000 * second, values: { value: next(second) } });
  }
  return events.filter(
    ({ event, sample, severity }) => event === 'raised' && severity !== 'info' && sample >= 0.1 * days * DAY_SECONDS,
  );
}
