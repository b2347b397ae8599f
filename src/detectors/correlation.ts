import * as z from 'zod';
import { CorrelationChange } from '../algorithms/adaptive/correlation-change.js';
import { CorrelationNetwork } from '../algorithms/adaptive/correlation-network.js';
import type { Details } from '../core/alert.js';
import type { Snapshot } from '../core/snapshot.js';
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
    .describe(
      'The most pairs of signals to watch. If there are more, signals that are listed close together are paired first.',
    ),
  differences: z
    .boolean()
    .default(true)
    .describe('Compare changes from reading to reading, since any two signals that drift slowly look related.'),
});
type CorrelationOptions = z.output<typeof correlationOptions>;
type Pair = readonly [number, number];

/** A pair has broken when its test passes the level of 0.001. */
const BROKEN_SCORE = 3.29;
/** Lower scores are all alike, so that they teach no margin and an incident need not wait for a full decay. */
const ORDINARY_SCORE = 2;
const [PAIR, NETWORK] = [0, 1];
/** A real pair's correlation comes and goes with the load. A change counts from this many of its usual departures. */
const WANDERS = 2;
/** The usual departure that a new pair is taken to have, as if from this many readings. */
const FIRST_WANDER = 0.2;
const FIRST_READINGS = 25;
/** A break that is under way must not excuse itself, so it is learned this much more slowly. */
const SUSPECT_PACE = 0.5;
const WANDER_MEMORY = 10_000;
/** In readings. Left free, the memory falls to three readings at each burst, and for good beside a signal that rests. */
const SHORTEST_MEMORY = 48;
const LONGEST_MEMORY = 128;
/** Under Fisher's transform a quiet spell that goes from 0.9 to 0.999 would outweigh any break, so it is shrunk first. */
const CLOSER_SHRINKAGE = 0.85;

/** Neighbours first, since signals that belong together tend to be sent together. */
function choosePairs(width: number, maxPairs: number): Pair[] {
  const pairs: Pair[] = [];
  for (let apart = 1; apart < width; apart++) {
    for (let first = 0; first + apart < width && pairs.length < maxPairs; first++) pairs.push([first, first + apart]);
  }
  return pairs;
}

/** ReTiNA's test, against the nearest correlation that is within `slack` of the usual one. */
function departureOf(test: CorrelationChange, slack: number): number {
  const { correlation, referenceCorrelation: usual } = test;
  const change = correlation - usual;
  if (test.statistic === 0 || Math.abs(change) <= slack) return 0;
  const bound = usual + Math.sign(change) * slack;
  const isCloser = correlation * usual >= 0 && Math.abs(correlation) > Math.abs(usual);
  const shrinkage = isCloser ? CLOSER_SHRINKAGE : 1 - 1 / test.referenceCount;
  const size = Math.atanh(shrinkage * correlation) - Math.atanh(shrinkage * bound);
  return Math.abs(size) / Math.sqrt(1 / (test.weight - 3) + 1 / (test.referenceCount - 3));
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
  /** For each pair, the mean square by which its correlation has differed from the usual one, less what chance explains. */
  readonly wanders: Float64Array;
  readonly wanderCounts: Float64Array;
  worst = 0;
  readonly #pairs: readonly Pair[];

  constructor({ maxPairs, differences }: CorrelationOptions, width: number) {
    this.#pairs = choosePairs(width, maxPairs);
    this.tests = this.#pairs.map(
      () =>
        new CorrelationChange({
          significance: 0,
          differences,
          relaxed: true,
          minWeight: SHORTEST_MEMORY,
          maxWeight: LONGEST_MEMORY,
        }),
    );
    this.network = new CorrelationNetwork({ dimensions: width, edges: this.#pairs });
    this.arrived = new Uint8Array(this.#pairs.length);
    this.wanders = new Float64Array(this.#pairs.length).fill(FIRST_WANDER ** 2);
    this.wanderCounts = new Float64Array(this.#pairs.length);
  }

  update({ values, fresh, resolutions, holding }: Frame, evidence: Evidence): void {
    const { tests, network, arrived } = this;
    let worstScore = 0;
    let isTested = false;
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
        if (!holding && test.statistic !== 0) this.#learnWander(index);
      }
      isTested ||= test.statistic !== 0;
      const score = this.#score(index);
      if (score > BROKEN_SCORE) network.mark(index);
      if (score <= worstScore) continue;
      worstScore = score;
      this.worst = index;
    }
    if (!isTested) return;
    evidence[PAIR] = Math.max(ORDINARY_SCORE, worstScore);
    if (tests.length > 3) evidence[NETWORK] = network.edgeShare * network.componentShare;
  }

  accept(): void {
    for (const test of this.tests) test.restart();
  }

  inherit(narrower: this): void {
    for (const [index, [first, second]] of this.#pairs.entries()) {
      const earlier = narrower.#pairs.findIndex((pair) => pair[0] === first && pair[1] === second);
      if (earlier < 0) continue;
      this.tests[index] = narrower.tests[earlier];
      this.wanders[index] = narrower.wanders[earlier];
      this.wanderCounts[index] = narrower.wanderCounts[earlier];
    }
  }

  idleReason(): string | undefined {
    return this.tests.every(({ isStuck }) => isStuck)
      ? 'needs two signals that move by more than their resolution'
      : undefined;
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
    const [first, second] = this.#changeAround(pair[1]) > this.#changeAround(pair[0]) ? [pair[1], pair[0]] : pair;
    const now = `${relationText(correlation)} (correlation ${correlation.toFixed(2)})`;
    const usually = `${relationText(referenceCorrelation)} (${referenceCorrelation.toFixed(2)})`;
    return {
      summary: `${signals[first].name} and ${signals[second].name} now move ${now}, usually ${usually}`,
      blame: [...new Set([hub < 0 || pair.includes(hub) ? first : hub, first, second])],
      details: {
        correlation,
        usualCorrelation: referenceCorrelation,
        brokenPairShare: edgeShare,
        connectedShare: componentShare,
      },
    };
  }

  #score(index: number): number {
    return departureOf(this.tests[index], WANDERS * Math.sqrt(Math.max(0, this.wanders[index])));
  }

  #learnWander(index: number): void {
    const { correlation, referenceCorrelation: usual, weight } = this.tests[index];
    const chance = (1 - usual ** 2) ** 2 / weight;
    const excess = (correlation - usual) ** 2 - chance;
    const most = WANDERS ** 2 * (Math.max(0, this.wanders[index]) + chance);
    const pace = excess > most ? SUSPECT_PACE : 1;
    const share = pace / Math.min(++this.wanderCounts[index] / 2 + FIRST_READINGS, WANDER_MEMORY);
    this.wanders[index] += share * (Math.min(excess, most) - this.wanders[index]);
  }

  /** How much a signal's pairs have changed between them. */
  #changeAround(signal: number): number {
    return this.tests.reduce((sum, { correlation, referenceCorrelation, weight, statistic }, index) => {
      const isOwn = statistic !== 0 && this.#pairs[index].includes(signal);
      return isOwn ? sum + weight * (correlation - referenceCorrelation) ** 2 : sum;
    }, 0);
  }
}

/** Version 1 did not learn how far a pair's correlation wanders. */
function withWanders(saved: Snapshot): Snapshot {
  const { tests } = saved as { tests: Snapshot[] };
  const wanderCounts = new Float64Array(tests.length);
  return { ...(saved as object), wanders: wanderCounts.map(() => FIRST_WANDER ** 2), wanderCounts };
}

export const correlation: DeviceDetectorDefinition<CorrelationOptions> = {
  name: 'correlation',
  summary: 'Pairs of signals that stop moving together, or start to.',
  scope: 'device',
  minSignals: 2,
  version: 2,
  migrate: withWanders,
  onByDefault: false,
  channels: [
    {
      name: 'pair',
      kind: 'relation',
      judgement: 'high',
      isStandardised: true,
      floor: 4.5,
      lagReadings: 32,
      lingerReadings: LONGEST_MEMORY,
    },
    { name: 'network', kind: 'relation', judgement: 'high', floor: 0.25, lagReadings: 32 },
  ],
  options: correlationOptions,
  caveat({ maxPairs }, width): string | undefined {
    const pairs = (width * (width - 1)) / 2;
    return pairs > maxPairs ? `it watches ${maxPairs} of the ${pairs} pairs; raise maxPairs for the rest` : undefined;
  },
  create: (options, { width }) => new CorrelationDetector(options, width),
};
