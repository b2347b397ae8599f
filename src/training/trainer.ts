import type { AlertEvent } from '../core/alert.js';
import { messageOf } from '../core/errors.js';
import type { SignalDetectorDefinition } from '../detectors/detector.js';
import { OwnSurprisalDetector } from '../detectors/surprisal/own.js';
import type { ModelCandidate } from '../engine/devices/inspection.js';
import type { Engine } from '../engine/engine.js';
import { fitOwnModel } from '../model/own/fit.js';
import { OwnModel, ownModelFile } from '../model/own/own-model.js';
import type { Sliced } from '../model/own/sliced.js';
import { hasWaveform } from '../model/own/waveform.js';
import { MOST_READINGS, RECORDING_BYTES, Recording, type SavedRecording, STAGE_READINGS } from './recording.js';
import { Retries } from './retries.js';
import type { TrainingStatus } from './status.js';
import { keyOf, MODEL_BYTES, Subject } from './subject.js';

export interface TrainerHooks {
  /** The signal has a new model, or without one has lost its own. */
  onModel?(device: string, signal: string, model: OwnModel | undefined): void;
  onWarning?(message: string): void;
}

/** Tests one signal for a waveform, or trains on it. */
export interface Job {
  readonly name: string;
  /** Gives the model, if one has been trained that is worth keeping. */
  readonly work: Sliced<OwnModel | undefined>;
  /** Call it between readings, with what the work gave. */
  finish(model: OwnModel | undefined): void;
}

interface Place {
  readonly device: string;
  readonly signal: string;
}

export type SavedRecordings = [device: string, signal: string, recording: SavedRecording][];

const MOST_RECORDINGS = 16;
/** The engine's resolution and warm-up are settled by then. */
const FIRST_READING = 32;
/** A smaller lead over the linear forecast is within the chance of a few hundred readings. */
const LEAST_GAIN_BITS = 0.05;
/** Signals that report this many times more slowly than one that waits may keep only half of the places. */
const FASTER_RATIO = 4;
/** A model goes when the least change that matters is set to this many times the step that it was trained for. */
const COARSER_RATIO = 2;
/** Devices come first: recordings give way when less than this share of the memory budget is free. */
const SPARE_BUDGET_SHARE = 0.1;
/** An incident that is accepted after this many readings was a change, and what came before it is out of date. */
const LASTING_READINGS = 128;

/**
 * Decides which signals get a model of their own. It does no I/O and reads no clock: its owner gives the engine
 * `addedDetectors`, passes on events, calls `review` now and then, and runs the jobs at whatever pace it can afford.
 */
export class Trainer {
  /** False when `nextJob` is sure to give nothing. */
  mayHaveJob = false;
  #engine!: Engine;
  #mostModels = 0;
  /** Why no model can run here. */
  #problem: string | undefined;
  #isShortOfMemory = false;
  readonly #subjects = new Map<string, Subject>();
  readonly #retries = new Retries();
  #unreviewed: string[] = [];
  #freeMemory = (): void => {};

  constructor(
    models: readonly OwnModel[],
    private readonly hooks: TrainerHooks,
  ) {
    for (const model of models) {
      const isUnfinished = model.performance.readings < MOST_READINGS;
      Object.assign(this.#subjectFor(model.device, model.signal), { model, isUnfinished });
    }
  }

  get status(): Omit<TrainingStatus, 'training'> {
    const [models, recording] = [this.#modelled.length, this.#recorded.length];
    return {
      models,
      mostModels: this.#mostModels,
      recording,
      isShortOfMemory: this.#isShortOfMemory,
      problem: this.#problem ?? null,
    };
  }

  get modelled(): Place[] {
    return this.#modelled.map(({ device, signal }) => ({ device, signal }));
  }

  readonly addedDetectors = (device: string, signal: string): SignalDetectorDefinition[] | undefined => {
    const subject = this.#subjects.size > 0 ? this.#subjects.get(keyOf(device, signal)) : undefined;
    if (!subject) return undefined;
    const { model, recording, modelDetectors } = subject;
    return [...(model && this.#opens(model) ? modelDetectors : []), ...(recording ? [recording.detector] : [])];
  };

  /** Call it once the engine has been restored, and again to change the cap. The latest models give way to a lower one. */
  start(engine: Engine, mostModels: number, recordings: SavedRecordings = []): void {
    this.#engine = engine;
    this.#mostModels = mostModels;
    for (const subject of this.#modelled.slice(mostModels)) this.#drop(subject);
    for (const [device, signal, saved] of recordings) {
      const candidate = engine.modelCandidates(device).find((each) => each.signal === signal);
      if (candidate && !this.#subjects.get(keyOf(device, signal))?.recording)
        this.#record(device, signal, saved).follow(candidate);
    }
    this.#followRelearning();
    this.#countMemory();
  }

  saveRecordings(): SavedRecordings {
    this.#followRelearning();
    return this.#recorded.map(({ device, signal, recording }) => [device, signal, (recording as Recording).save()]);
  }

  /** Keeps faults out of the recordings. */
  noteEvent({ event, device, signals, severity, reason, sample, onsetSample }: AlertEvent): void {
    for (const subject of this.#recorded) {
      const { recording } = subject;
      if (!recording || subject.device !== device || severity === 'info') continue;
      const wasPaused = recording.isPaused;
      recording.isPaused = this.#isAlerting(subject);
      if (!signals.includes(subject.signal)) continue;
      const lasted = sample - onsetSample;
      if (event !== 'cleared' && !wasPaused) recording.takeBack(lasted);
      if (event === 'cleared' && reason !== 'recovered' && lasted >= LASTING_READINGS) recording.restart();
    }
  }

  forget(device: string): void {
    for (const subject of this.#all) if (subject.device === device) this.#drop(subject);
  }

  /** Looks at the signals of this many devices, in turn. */
  review(devices: number): void {
    this.#followRelearning();
    if (this.#problem || this.#mostModels === 0) {
      for (const subject of this.#recorded) this.#stop(subject);
      return;
    }
    if (this.#unreviewed.length === 0) this.#unreviewed = this.#engine.deviceNames().reverse();
    const isShort = !this.#hasRoomFor(RECORDING_BYTES + MODEL_BYTES);
    this.#isShortOfMemory = isShort;
    const recorded = this.#recorded;
    const stalled = recorded.length < MOST_RECORDINGS ? [] : recorded.filter((subject) => this.#isStalled(subject));
    for (const device of this.#unreviewed.splice(-devices).reverse()) {
      const candidates = this.#engine.modelCandidates(device);
      for (const subject of this.#recorded) {
        if (subject.device === device && !candidates.some(({ signal }) => signal === subject.signal))
          this.#stop(subject);
      }
      for (const candidate of candidates) {
        if (this.#needsRecording(device, candidate) && !isShort) this.#tryToRecord(device, candidate, stalled);
      }
    }
    const latest = isShort && !this.#hasRoomFor(0) && this.#recorded.at(-1);
    if (latest) this.#stop(latest);
  }

  /** Finish one before asking for the next. */
  nextJob(): Job | undefined {
    const subject = this.#all.find(({ recording }) => recording?.isDue);
    const recording = subject?.recording;
    this.mayHaveJob = recording !== undefined;
    if (!subject || !recording) return undefined;
    const { device, signal } = subject;
    const { stage, timeMs, restarts } = recording;
    // A model cannot be surprised by what lies within one step, so it never tells of a change too small to matter.
    const resolution = Math.max(recording.resolution, subject.leastChange);
    const readings = stage === 0 ? recording.readings.slice(-STAGE_READINGS[0]) : recording.readings.slice();
    let isPromising = true;
    function* work(): Sliced<OwnModel | undefined> {
      if (stage === 0) isPromising = yield* hasWaveform(readings, resolution);
      const fit = stage === 0 ? undefined : yield* fitOwnModel(readings, resolution);
      const isGood = fit && fit.performance.gainBits >= LEAST_GAIN_BITS;
      return isGood ? new OwnModel(ownModelFile(fit, device, signal, timeMs)) : undefined;
    }
    const finish = (model: OwnModel | undefined): void => {
      this.#followRelearning();
      if (subject.recording !== recording || recording.restarts !== restarts) return;
      const isNeeded = readings.length >= (subject.model?.performance.readings ?? 0) || this.#hasMovedOn(subject);
      if (model && isNeeded && !this.#keep(subject, model)) return;
      if (isPromising && recording.advance(readings.length)) this.#refit(subject);
      else this.#conclude(subject);
    };
    return { name: subject.name, work: work(), finish };
  }

  /** No model can run here, so there is no more training either. */
  giveUp(error: unknown): void {
    if (this.#problem) return;
    this.#problem = messageOf(error);
    this.hooks.onWarning?.(`signals get no models of their own: ${this.#problem}`);
  }

  close(): void {
    for (const { model } of this.#all) model?.close();
  }

  get #all(): Subject[] {
    return [...this.#subjects.values()];
  }

  get #modelled(): Subject[] {
    return this.#all.filter(({ model }) => model);
  }

  get #recorded(): Subject[] {
    return this.#all.filter(({ recording }) => recording);
  }

  #opens(model: OwnModel): boolean {
    try {
      return !this.#problem && model.runnable !== undefined;
    } catch (error) {
      this.giveUp(error);
      return false;
    }
  }

  /** What was recorded and trained before `relearn` goes too. */
  #followRelearning(): void {
    for (const subject of this.#all) {
      const readings = this.#engine.progress(subject.device)?.readings ?? 0;
      if (readings < subject.deviceReadings) this.#drop(subject);
      subject.deviceReadings = readings;
    }
  }

  /** Also notes the signal's progress. */
  #needsRecording(device: string, candidate: ModelCandidate): boolean {
    const { signal, readings, leastChange } = candidate;
    const key = keyOf(device, signal);
    const subject = this.#subjects.get(key);
    if (!subject) return this.#retries.isDue(key, readings) && readings >= FIRST_READING;
    // It has turned out to be another kind of signal, and is now watched in another unit.
    if (readings < subject.readings) subject.recording?.restart();
    subject.follow(candidate);
    if (subject.model && leastChange > COARSER_RATIO * subject.model.resolution) {
      this.#drop(subject);
      return false;
    }
    return !subject.recording && (subject.isUnfinished || this.#hasMovedOn(subject));
  }

  #tryToRecord(device: string, candidate: ModelCandidate, stalled: Subject[]): void {
    const { signal, intervalMs } = candidate;
    const recorded = this.#recorded;
    const slower = recorded.filter((subject) => subject.intervalMs > FASTER_RATIO * intervalMs);
    const isFull = recorded.length >= MOST_RECORDINGS;
    const leaving = isFull && (stalled.at(-1) ?? (slower.length > MOST_RECORDINGS / 2 && slower.at(-1)));
    if (isFull && !leaving) return;
    if (!this.#subjects.has(keyOf(device, signal)) && !this.#hasPlaceForModel()) return;
    if (this.#isStalled({ device, signal }) || !this.#hasRoomFor(RECORDING_BYTES + MODEL_BYTES)) return;
    if (leaving) this.#stop(stalled.pop() ?? leaving);
    this.#record(device, signal).follow(candidate);
  }

  /** No healthy readings are coming, and it may stay so for good. */
  #isStalled(place: Place): boolean {
    const state = this.#engine.stateOf(place.device);
    return state === 'silent' || state === 'muted' || (state === 'alerting' && this.#isAlerting(place));
  }

  #hasMovedOn({ device, signal }: Subject): boolean {
    const detector = this.#engine.detectorOf(device, 'surprisal', signal);
    return detector instanceof OwnSurprisalDetector && detector.hasMovedOn;
  }

  #isAlerting({ device, signal }: Place): boolean {
    if (!this.#engine.summarise(device)?.openIncidents) return false;
    const incidents = this.#engine.inspect(device)?.incidents ?? [];
    return incidents.some(({ signals, severity }) => severity !== 'info' && signals.includes(signal));
  }

  #hasRoomFor(bytes: number): boolean {
    const { usedBytes, budgetBytes } = this.#engine.counters;
    return usedBytes + bytes <= (1 - SPARE_BUDGET_SHARE) * budgetBytes;
  }

  /** A model whose signal is not being watched is kept in case it comes back, until its place is needed. */
  get #unused(): Subject | undefined {
    return this.#modelled.find(
      ({ device, signal }) => !(this.#engine.detectorOf(device, 'surprisal', signal) instanceof OwnSurprisalDetector),
    );
  }

  #hasPlaceForModel(): boolean {
    return this.#modelled.length < this.#mostModels || this.#unused !== undefined;
  }

  #subjectFor(device: string, signal: string): Subject {
    const subject = this.#subjects.get(keyOf(device, signal)) ?? new Subject(device, signal);
    this.#subjects.set(keyOf(device, signal), subject);
    return subject;
  }

  #record(device: string, signal: string, saved?: SavedRecording): Subject {
    const subject = this.#subjectFor(device, signal);
    subject.recording = new Recording(() => {
      this.mayHaveJob = true;
    });
    subject.isUnfinished = false;
    if (saved) subject.recording.restore(saved);
    subject.recording.isPaused = this.#isAlerting(subject);
    this.#refit(subject);
    return subject;
  }

  /** Gives false, and ends the recording, if there is no place for the model or it cannot run. */
  #keep(subject: Subject, model: OwnModel): boolean {
    // The budget may have filled since the recording began.
    const fits = subject.model || (this.#hasPlaceForModel() && this.#hasRoomFor(MODEL_BYTES));
    if (!fits || !this.#opens(model)) {
      this.#stop(subject);
      return false;
    }
    const unused = !subject.model && this.#modelled.length >= this.#mostModels && this.#unused;
    if (unused) this.#drop(unused);
    subject.model?.close();
    subject.model = model;
    this.hooks.onModel?.(subject.device, subject.signal, model);
    return true;
  }

  /** The recording has had all its chances. A signal that has no fitting model by now waits for its next. */
  #conclude(subject: Subject): void {
    if (subject.model && !this.#hasMovedOn(subject)) {
      this.#stop(subject);
      return;
    }
    const { device, signal, readings } = subject;
    this.#drop(subject);
    this.#retries.note(keyOf(device, signal), readings);
  }

  #stop(subject: Subject): void {
    subject.recording = undefined;
    this.#refit(subject);
  }

  #drop(subject: Subject): void {
    const { model } = subject;
    subject.model = undefined;
    this.#stop(subject);
    model?.close();
    if (model) this.hooks.onModel?.(subject.device, subject.signal, undefined);
  }

  #refit({ device, signal, model, recording }: Subject): void {
    if (!model && !recording) this.#subjects.delete(keyOf(device, signal));
    this.#countMemory();
    // A device is forgotten in the middle of the engine's work, which is no time to call it.
    if (this.#engine.progress(device)) this.#engine.refit(device);
  }

  #countMemory(): void {
    this.#freeMemory();
    this.#freeMemory = this.#engine.setAside(this.#all.reduce((sum, { bytes }) => sum + bytes, 0));
  }
}
