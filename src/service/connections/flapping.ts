import type { Instant } from '../../core/reading.js';
import type { Engine } from '../../engine/engine.js';
import type { LinkState } from './link-states.js';

const MOST_LOSSES = 10;
const CALM_MS = 5 * 60_000;
const KEY = 'flapping';

interface Run {
  /** The link's count of outages when it was last calm, and now. */
  readonly calmCount: number;
  readonly count: number;
  readonly latestLossMs: number;
}

/** One `gateway` incident for links that keep being lost, each time too briefly to count as an outage. */
export class FlappingAlarm {
  private runs = new Map<string, Run>();

  constructor(
    private readonly engine: Engine,
    private readonly startMs: number,
  ) {}

  tick(links: readonly LinkState[], now: Instant): void {
    this.runs = new Map(links.map(({ name, outages }) => [name, this.follow(name, outages, now.steadyMs)]));
    const names = [...this.runs].filter(([, run]) => run.count - run.calmCount >= MOST_LOSSES).map(([name]) => name);
    if (names.length > 0) {
      const advice = 'check the cable, or whether a copy of this state folder runs with the same client id';
      const summary = `the connection to ${names.join(', ')} keeps being lost, and readings with it; ${advice}`;
      this.engine.raiseGateway(KEY, { severity: 'warning', summary, details: { links: names } }, now);
    } else if (now.steadyMs - this.startMs >= CALM_MS) {
      // Not sooner, since an incident that was restored with the state may still be true.
      this.engine.clearGateway(KEY, 'the connections are stable again', now);
    }
  }

  private follow(name: string, count: number, steadyMs: number): Run {
    const run = this.runs.get(name) ?? { calmCount: 0, count: 0, latestLossMs: steadyMs };
    if (count > run.count) return { ...run, count, latestLossMs: steadyMs };
    return steadyMs - run.latestLossMs >= CALM_MS || count < run.count ? { ...run, calmCount: count, count } : run;
  }
}
