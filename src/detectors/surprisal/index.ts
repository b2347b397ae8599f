import * as z from 'zod';
import type { Details } from '../../core/alert.js';
import { Batcher, Prediction } from '../../model/batcher.js';
import { Bits, RECENT_READINGS } from '../../model/bits.js';
import { ContextWindow } from '../../model/context-window.js';
import { conventionsShape } from '../../model/contract.js';
import { Verdict } from '../../model/distribution.js';
import { openModel } from '../../model/model.js';
import { possibleBand } from '../common/wording.js';
import type {
  Evidence,
  Explanation,
  Finding,
  Sample,
  SignalDetector,
  SignalDetectorDefinition,
  SignalLabel,
} from '../detector.js';
import { Pace } from '../forecast/pace.js';
import { bitsDetails, bitsSummary } from './wording.js';

const surprisalOptions = z.strictObject({
  model: z.string().min(1).optional().describe('An ONNX file. Default: the general model, which needs no training.'),
  ...conventionsShape,
});

type SurprisalOptions = z.output<typeof surprisalOptions>;

const [SURPRISAL, EXCESS, ENTROPY] = [0, 1, 2];
const MATURE_READINGS = 100;
/** Surprisal scatters by about a bit a reading, and so its recent mean by a fifth of this. */
const LEAST_CHANGE_BITS = 0.8;
/** A finer resolution splits outcomes, and so changes the bits, once a step is this share of the scale. */
const COARSE_GRAIN = 0.05;
const FINER_RATIO = 0.8;
/** If it is this much finer, the only moves so far were glitches, and the scale came from them. */
const GLITCH_RATIO = 1e-3;

/** Only one detector runs at a time. */
const verdict = new Verdict();

/** How surprising a signal is to an autoregressive model, and how unsure the model is of it. */
class SurprisalDetector implements SignalDetector {
  private readonly window: ContextWindow;
  private readonly surprisal = new Bits();
  private readonly entropy = new Bits();
  private readonly pace = new Pace();
  private count = 0;
  /** Readings to go until the context no longer spans a gap. */
  private unsettledReadings = 0;
  private expectedFrom = 0;
  private expectedTo = 0;
  /** The model and the resolution that the usual bits were measured with. */
  private modelId: number;
  private resolution = 0;
  private readonly scratch: Prediction;
  readonly #batcher: Batcher;

  constructor(batcher: Batcher) {
    const { contextLength, conventions, form, id } = batcher.model;
    this.#batcher = batcher;
    this.window = new ContextWindow(contextLength, conventions);
    this.scratch = new Prediction(form.width);
    this.modelId = id;
  }

  update(sample: Sample, evidence: Evidence): void {
    const { window } = this;
    const { model } = this.#batcher;
    if (this.pace.followsGap(sample.intervalMs) || sample.afterGap) this.unsettledReadings = model.contextLength;
    if (this.modelId !== model.id) this.count = 0;
    this.modelId = model.id;
    this.#followResolution();

    const isJudged = window.isReady && this.unsettledReadings === 0;
    if (this.unsettledReadings > 0) this.unsettledReadings--;
    if (isJudged) this.#judge(sample.value);
    window.push(sample.value, sample.resolution, !sample.holding);
    if (window.isReady) this.#batcher.ask(this.scratch, window);
    if (isJudged) this.#weigh(sample, evidence);
  }

  explain(channel: number, [label]: readonly SignalLabel[], { isHigh }: Finding): Explanation {
    const summary = bitsSummary(label.name, this.surprisal, this.entropy, channel === ENTROPY ? isHigh : undefined);
    const expected = possibleBand(label, { low: this.expectedFrom, high: this.expectedTo });
    // The alert is about many readings, and a band that holds the latest would only confuse.
    const isOutside = this.window.last < expected.low || this.window.last > expected.high;
    return { summary, observed: this.window.last, ...(isOutside && { expected }), details: this.describe() };
  }

  accept(): void {
    this.window.relearn();
    this.count = 0;
  }

  idleReason(): string | undefined {
    const { contextLength } = this.#batcher.model;
    if (this.window.count < contextLength || this.unsettledReadings > 0)
      return `needs ${contextLength} readings without a gap`;
    if (!this.window.isReady) return 'the signal has never moved';
    return this.count < MATURE_READINGS ? `needs ${MATURE_READINGS - this.count} more readings` : undefined;
  }

  describe(): Details {
    return bitsDetails(this.surprisal, this.entropy, this.count > 0);
  }

  #followResolution(): void {
    const { resolution, scale } = this.window;
    if (this.resolution > 0 && resolution > FINER_RATIO * this.resolution) return;
    if (this.resolution > COARSE_GRAIN * scale) {
      this.count = 0;
      if (resolution < GLITCH_RATIO * this.resolution) this.window.relearn();
    }
    this.resolution = resolution;
  }

  #judge(value: number): void {
    const { window } = this;
    const output = this.#batcher.answer(this.scratch, window);
    this.#batcher.model.form.judge(output, window.targetOf(value), window.grain, verdict);
    if (!Number.isFinite(verdict.surprisalBits + verdict.entropyBits))
      throw new Error('the model gave NaN or infinity');
    this.expectedFrom = window.origin + window.scale * verdict.low;
    this.expectedTo = window.origin + window.scale * verdict.high;
  }

  #weigh({ holding, isSwitch, resolution }: Sample, evidence: Evidence): void {
    const { surprisal, entropy } = this;
    const learns = !holding || this.count < MATURE_READINGS;
    if (learns) this.count++;
    // A flicker is no news, however surprising, and nor is the end of one: it counts as usual.
    const isFlicker = !isSwitch && this.count > 1 && this.window.range <= 1.5 * resolution;
    surprisal.update(isFlicker ? surprisal.usual : verdict.surprisalBits, this.count, learns);
    entropy.update(isFlicker ? entropy.usual : verdict.entropyBits, this.count, learns);
    if (this.count < MATURE_READINGS) return;
    evidence[SURPRISAL] = surprisal.change;
    evidence[EXCESS] = surprisal.change - entropy.change;
    evidence[ENTROPY] = entropy.change;
  }
}

const SUSTAINED = { kind: 'pattern', lagReadings: RECENT_READINGS, floor: LEAST_CHANGE_BITS } as const;

export const surprisal: SignalDetectorDefinition<SurprisalOptions, Batcher> = {
  name: 'surprisal',
  summary:
    'Readings that an autoregressive ONNX model does not expect. Left unset, the gateway trains a model for each signal that repeats a shape. `true` uses the general model on every signal, and `false` uses none.',
  scope: 'signal',
  version: 1,
  onByDefault: false,
  channels: [
    { name: 'surprisal', judgement: 'high', ...SUSTAINED },
    { name: 'excess', judgement: 'high', ...SUSTAINED },
    { name: 'entropy', judgement: 'both', ...SUSTAINED },
  ],
  options: surprisalOptions,
  load: ({ model, ...conventions }) => new Batcher(openModel(model, conventions)),
  create: (_options, { shared }) => new SurprisalDetector(shared),
};
