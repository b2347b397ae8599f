import { setImmediate } from 'node:timers/promises';
import { Random } from '../../../src/algorithms/common/random.js';
import type { AlertEvent } from '../../../src/core/alert.js';
import { DurableEngine, type DurableEngineOptions } from '../../../src/service/state/durable-engine.js';
import { FakeDisk } from '../../simulation/fake-disk.js';

/** A core on a disk that answers at once, with a clock that moves only when told to. */
export class Rig {
  readonly logged: string[] = [];
  readonly warnings: string[] = [];
  readonly sent: string[] = [];
  readonly random = new Random(1);
  timeMs = Date.UTC(2026, 0, 1);
  wallErrorMs = 0;
  isOutputUp = true;
  core!: DurableEngine;
  /** While set, every disk operation waits for it. */
  diskDelay: Promise<void> | undefined;
  private bootMs = this.timeMs;

  constructor(
    private readonly options: Partial<DurableEngineOptions> = {},
    readonly disk = new FakeDisk(),
  ) {}

  readonly output = {
    send: async (_: AlertEvent, json: string) => {
      if (!this.isOutputUp) throw new Error('away');
      this.sent.push(json);
    },
    close: async () => {},
  };

  get events(): AlertEvent[] {
    return this.sent.map((json) => JSON.parse(json));
  }

  get story() {
    return this.events.map(({ event, kind }) => `${event} ${kind}`);
  }

  now() {
    return { timeMs: this.timeMs + this.wallErrorMs, steadyMs: this.timeMs - this.bootMs };
  }

  /** Any earlier core is as good as killed. */
  async start(options: Partial<DurableEngineOptions> = {}) {
    this.disk.kill();
    this.bootMs = this.timeMs;
    const warn = (line: string) => void this.warnings.push(line);
    this.core = await DurableEngine.open({
      settings: { gateway: 'rig', timeZone: 'UTC', rules: [{ signal: 'temp', limit: { max: -10 } }] },
      disk: this.disk.mount(() => this.diskDelay),
      log: { info: (line) => this.logged.push(line), warn, warnSometimes: (_, line) => warn(line) },
      clock: {
        now: () => this.now(),
        sleep: async (durationMs) => {
          this.timeMs += durationMs;
        },
      },
      outputNames: ['out'],
      ...this.options,
      ...options,
    });
    this.core.setOutputs(new Map([['out', this.output]]));
    await setImmediate();
    return this;
  }

  /** Lets `count` intervals pass, each with the readings that `devices` gives and a tick. */
  async run(count: number, devices: () => Record<string, Record<string, number>> = () => ({}), intervalMs = 1000) {
    for (let step = 0; step < count; step++) {
      this.timeMs += intervalMs;
      for (const [device, values] of Object.entries(devices()))
        this.core.engine.ingest({ device, values, ...this.now() });
      this.core.tick();
      await setImmediate();
    }
  }

  freezerAt(temp: number) {
    return () => ({ freezer: { temp: temp + this.random.uniform() } });
  }

  readingsOf(device: string) {
    return this.core.engine.progress(device)?.readings;
  }
}
