import { setImmediate } from 'node:timers/promises';
import type { Random } from '../../src/algorithms/common/random.js';
import { EventRefused, type Output } from '../../src/outputs/output.js';
import type { Clock } from '../../src/service/time/clock.js';

/** Time, and the order in which waiting operations finish. */
export class World {
  /** What a perfect clock would say. */
  trueMs = Date.UTC(2026, 0, 1);
  wallErrorMs = 0;
  private bootMs = this.trueMs;
  private tasks: (() => void)[] = [];

  constructor(private readonly random: Random) {}

  readonly clock: Clock = {
    now: () => ({ timeMs: this.trueMs + this.wallErrorMs, steadyMs: this.trueMs - this.bootMs }),
    sleep: async (durationMs) => {
      await this.turn();
      this.trueMs += durationMs;
    },
  };

  later(task: () => void) {
    this.tasks.push(task);
  }

  readonly turn = () => new Promise<void>((resolve) => this.later(resolve));

  /** Runs what is waiting, in any order. Gives false if more than `mostTasks` were. */
  async settle(mostTasks = 1e6) {
    for (let done = 0; ; done++) {
      await setImmediate();
      if (this.tasks.length === 0) return true;
      if (done >= mostTasks) return false;
      this.trueMs += 1;
      this.tasks.splice(this.random.below(this.tasks.length), 1)[0]();
    }
  }

  /** Whatever the process was waiting for never happens, and the next one's steady clock starts again. */
  endProcess(downMs: number) {
    this.tasks = [];
    this.trueMs += downMs;
    this.bootMs = this.trueMs;
  }
}

/** The far side of an output, behind a network that refuses, swallows, and loses acknowledgements. */
export class FakeReceiver implements Output {
  state: 'up' | 'refusing' | 'swallowing' | 'flaky' = 'up';
  stepsUp = 0;
  /** The next new event of a device is one that it will never take. */
  willRefuse = false;
  private readonly verdicts = new Map<string, boolean>();

  constructor(
    private readonly world: World,
    private readonly random: Random,
    private readonly observer: { received(json: string): void; refused(json: string): void },
  ) {}

  async send({ kind }: { kind: string }, json: string) {
    await this.world.turn();
    if (this.state === 'swallowing') await new Promise(() => {});
    if (this.fails()) throw new Error('not reached');
    if (!this.verdicts.has(json) && kind !== 'gateway') {
      this.verdicts.set(json, this.willRefuse);
      this.willRefuse = false;
    }
    if (this.verdicts.get(json)) {
      this.observer.refused(json);
      throw new EventRefused('it does not fit', true);
    }
    this.observer.received(json);
    await this.world.turn();
    if (this.fails()) throw new Error('no acknowledgement');
  }

  async close() {}

  private fails() {
    return this.state === 'refusing' || (this.state === 'flaky' && this.random.below(3) === 0);
  }
}
