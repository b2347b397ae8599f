import * as z from 'zod';
import { CorrelationChange } from '../algorithms/adaptive/correlation-change.js';
import { CorrelationNetwork } from '../algorithms/adaptive/correlation-network.js';
import type { Details } from '../core/alert.js';
import type {
  DeviceDetector,
  DeviceDetectorDefinition,
  Evidence,
  Explanation,
  Frame,
  SignalLabel,
} from './detector.js';

const correlationOptions = z.strictObject({
  maxPairs: z
    .int()
    .min(1)
    .max(2048)
    .default(66)
    .describe('Of more pairs than this, those nearest in order are watched.'),
  differences: z.boolean().default(true).describe('Compare steps rather than values, as slow signals agree by chance.'),
});
type CorrelationOptions = z.output<typeof correlationOptions>;
type Pair = readonly [number, number];

/** A pair has broken when its test passes the level of 0.001. */
const BROKEN_SCORE = 3.29;
const [PAIR, NETWORK] = [0, 1];

/** Neighbours first, since signals that belong together tend to be sent together. */
function choosePairs(width: number, maxPairs: number): Pair[] {
  const pairs: Pair[] = [];
  for (let apart = 1; apart < width; apart++) {
    for (let first = 0; first + apart < width && pairs.length < maxPairs; first++) pairs.push([first, first + apart]);
  }
  return pairs;
}

function relationText(correlation: number): string {
  if (Math.abs(correlation) < 0.25) return 'independently';
  return `${Math.abs(correlation) > 0.75 ? 'closely' : 'loosely'} ${correlation > 0 ? 'together' : 'opposite ways'}`;
}

class CorrelationDetector implements DeviceDetector {
  readonly tests: CorrelationChange[];
  readonly network: CorrelationNetwork;
  /** For each pair, which of its two signals have come since it was last tested. */
  readonly arrived: Uint8Array;
  worst = 0;
  readonly #pairs: readonly Pair[];

  constructor({ maxPairs, differences }: CorrelationOptions, width: number) {
    this.#pairs = choosePairs(width, maxPairs);
    this.tests = this.#pairs.map(
      () => new CorrelationChange({ significance: 0, differences, relaxed: true, maxWeight: 200 }),
    );
    this.network = new CorrelationNetwork({ dimensions: width, edges: this.#pairs });
    this.arrived = new Uint8Array(this.#pairs.length);
  }

  update({ values, fresh, resolutions, holding }: Frame, evidence: Evidence): void {
    const { tests, network, arrived } = this;
    let worstScore = 0;
    network.clear();
    for (let index = 0; index < tests.length; index++) {
      const test = tests[index];
      const first = this.#pairs[index][0];
      const second = this.#pairs[index][1];
      arrived[index] |= fresh[first] | (fresh[second] << 1);
      if (arrived[index] === 3) {
        arrived[index] = 0;
        test.holding = holding;
        test.update(values[first], values[second], resolutions[first], resolutions[second]);
      }
      const score = Math.abs(test.statistic);
      if (score > BROKEN_SCORE) network.mark(index);
      if (score <= worstScore) continue;
      worstScore = score;
      this.worst = index;
    }
    if (worstScore === 0) return;
    evidence[PAIR] = worstScore;
    if (tests.length > 3) evidence[NETWORK] = network.edgeShare * network.componentShare;
  }

  accept(): void {
    for (const test of this.tests) test.restart();
  }

  inherit(narrower: this): void {
    for (const [index, [first, second]] of this.#pairs.entries()) {
      const earlier = narrower.#pairs.findIndex((pair) => pair[0] === first && pair[1] === second);
      if (earlier >= 0) this.tests[index] = narrower.tests[earlier];
    }
  }

  describe(signals: readonly SignalLabel[]): Details {
    const pairs = this.tests.map(({ correlation, referenceCorrelation }, index) => ({
      signals: this.#pairs[index].map((signal) => signals[signal].name),
      correlation,
      usualCorrelation: referenceCorrelation,
    }));
    return { pairs };
  }

  explain(_channel: number, signals: readonly SignalLabel[]): Explanation {
    const { correlation, referenceCorrelation } = this.tests[this.worst];
    const { hub, edgeShare, componentShare } = this.network;
    const pair = this.#pairs[this.worst];
    const [first, second] = hub === pair[1] ? [pair[1], pair[0]] : pair;
    const now = `${relationText(correlation)} (correlation ${correlation.toFixed(2)})`;
    const usually = `${relationText(referenceCorrelation)} (${referenceCorrelation.toFixed(2)})`;
    return {
      summary: `${signals[first].name} and ${signals[second].name} now move ${now}, usually ${usually}`,
      blame: [...new Set([hub < 0 ? first : hub, first, second])],
      details: {
        correlation,
        usualCorrelation: referenceCorrelation,
        brokenPairShare: edgeShare,
        connectedShare: componentShare,
      },
    };
  }
}

export const correlation: DeviceDetectorDefinition<CorrelationOptions> = {
  name: 'correlation',
  summary: 'Pairs of signals that stop moving together, or start to.',
  scope: 'device',
  minSignals: 2,
  version: 1,
  onByDefault: false,
  channels: [
    { name: 'pair', kind: 'relation', judgement: 'high', floor: 4.5, lagReadings: 32 },
    { name: 'network', kind: 'relation', judgement: 'high', floor: 0.25, lagReadings: 32 },
  ],
  options: correlationOptions,
  create: (options, { width }) => new CorrelationDetector(options, width),
};
