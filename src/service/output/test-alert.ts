import { randomBytes } from 'node:crypto';
import type { AlertEvent } from '../../core/alert.js';
import { messageOf } from '../../core/errors.js';
import { formatDuration } from '../../core/text.js';
import type { CommandResult } from '../../engine/commands/schema.js';
import type { Output } from '../../outputs/output.js';
import { sendTest } from '../../outputs/routing.js';
import type { Clock } from '../time/clock.js';
import { TokenBucket } from '../time/token-bucket.js';

/** Less than the command line waits for an answer. */
const LONGEST_WAIT_MS = 25_000;
/** A test rings phones, so a looping automation must not set the pace. */
const MOST_IN_A_BURST = 5;
const REFILL_MS = 10_000;

export interface TestResult extends CommandResult {
  /** Absent if no test was sent. */
  readonly outputs?: readonly { readonly name: string; readonly ok: boolean; readonly answer: string }[];
}

function testEvent(gateway: string, timeMs: number): AlertEvent {
  const time = new Date(timeMs).toISOString();
  return {
    ...{ schema: 1, event: 'raised', id: `test-${randomBytes(4).toString('hex')}`, gateway, device: 'gateway' },
    ...{ kind: 'gateway', severity: 'warning', signals: [], time, onset: time, sample: 0, onsetSample: 0, score: 1 },
    ...{ detectors: [], summary: 'TEST: this is a test of the alerts, and nothing is wrong', details: { test: true } },
  };
}

/** Gives why the output did not take it. */
async function failureOf(output: Output, event: AlertEvent): Promise<string | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<string>((resolve) => {
    timer = setTimeout(resolve, LONGEST_WAIT_MS, `no answer in ${formatDuration(LONGEST_WAIT_MS)}`).unref();
  });
  const sent = sendTest(output, event).then(() => undefined, messageOf);
  return Promise.race([sent, late]).finally(() => clearTimeout(timer));
}

/** Sends a test through every output at once, past their filters and queues. */
export class OutputTester {
  private readonly allowance = new TokenBucket(MOST_IN_A_BURST, REFILL_MS);

  constructor(
    private readonly gateway: string,
    private readonly clock: Clock,
  ) {}

  async test(byName: ReadonlyMap<string, Output>): Promise<TestResult> {
    const { timeMs, steadyMs } = this.clock.now();
    if (byName.size === 0) return { ok: false, message: 'there are no outputs to test' };
    if (!this.allowance.take(steadyMs))
      return { ok: false, message: `too many tests; wait ${formatDuration(REFILL_MS)}` };
    const event = testEvent(this.gateway, timeMs);
    const outputs = await Promise.all(
      [...byName].map(async ([name, output]) => {
        const failure = await failureOf(output, event);
        return { name, ok: failure === undefined, answer: failure ?? 'took the test alert' };
      }),
    );
    const message = outputs.map(({ name, answer }) => `${name}: ${answer}`).join('; ');
    return { ok: outputs.every(({ ok }) => ok), message, outputs };
  }
}
