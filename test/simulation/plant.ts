import type { Random } from '../../src/algorithms/common/random.js';
import type { Instant, Reading } from '../../src/core/reading.js';

export const LINK = 'broker';
export const FREEZER_RULE = { device: 'freezer', signal: 'temp', limit: { max: -10 } };
/** Nothing is ever wrong with these. */
export const HEALTHY_DEVICES = ['steady', 'bad-clock', 'meter'];
const ABSURD_TIMES_MS = [0, 1000, -1e15, 4e12, 1e18, Number.NaN];

type Fault = 'none' | 'hot' | 'silent' | 'garbled';

/** Two devices that keep breaking, three that never do, one that is installed late, and passers-by. */
export class Plant {
  readonly faults: Record<'freezer' | 'pump', Fault> = { freezer: 'none', pump: 'none' };
  hasNewcomer = false;
  breaksEverySteps: number;

  constructor(private readonly random: Random) {
    this.breaksEverySteps = 10 + random.below(200);
  }

  step() {
    const { random, faults } = this;
    for (const device of ['freezer', 'pump'] as const) {
      if (faults[device] !== 'none') {
        if (random.below(15) === 0) faults[device] = 'none';
      } else if (random.uniform() * this.breaksEverySteps < 1) {
        faults[device] = (['hot', 'hot', 'silent', 'garbled'] as const)[random.below(4)];
      }
    }
  }

  /** What is measured at this time. Each is called at the moment that its message arrives. */
  messages(trueMs: number): ((now: Instant) => Reading)[] {
    const { random } = this;
    const noise = () => Math.round(100 * random.uniform()) / 100;
    const messages: Pick<Reading, 'device' | 'values' | 'deviceTimeMs' | 'hints'>[] = [
      { device: 'meter', values: { count: trueMs / 1000 + noise() }, hints: { count: { kind: 'counter' } } },
      { device: 'steady', values: { level: 50 + noise() } },
      { device: 'bad-clock', values: { level: 7 + noise() }, deviceTimeMs: ABSURD_TIMES_MS[random.below(6)] },
    ];
    for (const [device, fault] of Object.entries(this.faults)) {
      const temp = fault === 'garbled' ? null : (fault === 'hot' ? 5 : -20) + noise();
      if (fault !== 'silent') messages.push({ device, values: device === 'pump' ? { temp, flow: noise() } : { temp } });
    }
    if (this.hasNewcomer) messages.push({ device: 'newcomer', values: { level: noise() } });
    if (random.below(100) === 0) messages.push({ device: `passer-by/${random.below(4)}`, values: { value: noise() } });
    return messages.map((message) => (now) => ({ ...message, ...now, link: LINK }));
  }
}
