import { fadeAll } from '../../algorithms/clustering/forgetting.js';
import type { Details } from '../../core/alert.js';
import type { DeviceDetector, Evidence, Explanation, Frame, Mode, SignalLabel } from '../detector.js';
import { isInGap } from './gaps.js';
import { type NamerName, SUMMARISERS, type SummariserName } from './methods.js';
import { MAX_MODES, ModeTable, NO_MODE } from './mode-table.js';
import { BLOCK_READINGS, Motion, type Phase } from './motion.js';
import { type ModeChange, reconcile } from './reconcile.js';
import { APART, MIN_SUPPORT, MOVED } from './separation.js';
import { StateMap } from './state-map.js';
import { isExploring, isSurprising } from './surprise.js';
import { describeModes, explainChange, explainGap, explainNewMode, type ModeNames } from './wording.js';

export interface ClustersOptions {
  readonly summariser: SummariserName;
  readonly namer: NamerName;
  readonly capacity?: number | undefined;
  readonly halfLife: number;
  readonly names: ModeNames;
  readonly notices: boolean;
}

const NEW_MODE_CHANNEL = 0;
const NOTICE_CHANNEL = 1;
/** A wider device is mapped by its first signals. */
export const MAX_WIDTH = 64;
/** Readings in a row inside another mode that make it the current one, and readings that make the stay a visit. */
const SWITCH_READINGS = 4;
const VISIT_READINGS = 24;
/** How long after an ordinary transition other evidence stays excused, for as long as readings fit the mode. */
const SETTLING_READINGS = 128;
/** The time that it may take to say whether a device that has left its mode is in a new one. */
export const VERDICT_READINGS = 64;
const MAX_TRANSIT_READINGS = 256;
const MIN_REFIT_READINGS = 256;
const MAX_REFIT_READINGS = 4096;
/** No signal spans more than about this many of the map's units, or one large swing would hide all others. */
const MAX_SPAN = 10;
/** A spread of more than this many units of noise is movement. */
const WANDERING_UNITS = 1.5;
/** Modes that are nearer than this may be only the ends of a swing, which a linear model follows well. */
const FAR_PER_SIGNAL = APART;
/** Among many signals, modes that are nearer than this may be noise, and excuse nothing. */
const CLEAR_PER_SIGNAL = MOVED;

/** A wandering signal has shown where it goes when it has crossed its mode this often. */
const KNOWN_CROSSINGS = 12;
/** In a gap, the map is asked once in this many readings whether the device has wandered back. */
const GAP_CHECK_READINGS = 64;

/** Follows a device from mode to mode, and says when it comes to rest where it has never been. */
export class ModeDetector implements DeviceDetector {
  inOrdinaryTransition = false;
  /** Modes are held by id, and 0 is none. */
  private currentId = 0;
  private candidateId = 0;
  private candidateReadings = 0;
  private stayReadings = 0;
  /** Readings in a row outside the current mode, and the most that a change of mode has lately taken. */
  private awayReadings = 0;
  private transitReadings = 0;
  private settlingReadings = 0;
  /** The device moves between distant familiar modes, and the present one is too small for a relation to show inside it. */
  private isAtFixedPoint = false;
  /** The first mode of the open alert. It lasts until the device is back in an older one. */
  private alertId = 0;
  /** It has jumped to a place within its mode's range where the map has nothing. Nothing is learned there. */
  private isInGap = false;
  private sinceRefit = 0;
  private refitCredit = 0;
  private readonly change: { -readonly [Key in keyof ModeChange]: ModeChange[Key] } = {
    kind: 'split',
    id: 0,
    other: 0,
  };
  private readonly motion: Motion;
  private readonly modes: ModeTable;
  private readonly map: StateMap;
  /** By signal: the unit of distance from a mode, which covers both noise and slow wandering. */
  private readonly units: Float64Array;
  private readonly scratch: Float64Array;
  private readonly options: ClustersOptions;
  readonly #seed: number;

  constructor(options: ClustersOptions, signalCount: number, seed: number) {
    const width = Math.min(signalCount, MAX_WIDTH);
    const method = SUMMARISERS[options.summariser];
    const { halfLife, capacity = method.capacity.device } = options;
    this.options = options;
    this.#seed = seed;
    this.motion = new Motion(width);
    this.modes = new ModeTable(width);
    this.map = new StateMap(width, () =>
      method.create({ dimensions: width, seed, radius: Math.sqrt(2 * width), capacity, halfLife }),
    );
    this.units = new Float64Array(width);
    this.scratch = new Float64Array(width);
  }

  get mode(): Mode | undefined {
    if (this.currentId === 0) return undefined;
    const name = this.options.names[this.currentId];
    return name === undefined ? { id: this.currentId } : { id: this.currentId, name };
  }

  get explainsRelations(): boolean {
    return this.isAtFixedPoint && this.awayReadings < VERDICT_READINGS + this.transitReadings;
  }

  update({ values, fresh, resolutions, effort }: Frame, evidence: Evidence): void {
    const phase = this.motion.update(values, fresh, resolutions);
    this.change.id = 0;
    if (this.motion.isWarm) {
      if (phase !== 'filling') this.measureUnits();
      if (this.currentId > 0) this.follow(values);
      if (phase === 'arrived' || phase === 'strayed') this.comeToRest(phase === 'arrived');
      if (phase !== 'filling' && phase !== 'moving') this.rest(phase, effort);
    }
    if (this.inOrdinaryTransition && !this.hasDistantMode(CLEAR_PER_SIGNAL)) this.inOrdinaryTransition = false;
    evidence[NEW_MODE_CHANNEL] = this.alertId > 0 || this.isInGap ? 1 : 0;
    if (this.options.notices) evidence[NOTICE_CHANNEL] = this.change.id > 0 ? 1 : 0;
  }

  explain(channel: number, signals: readonly SignalLabel[]): Explanation {
    const { modes, units, options } = this;
    if (channel === NOTICE_CHANNEL) return explainChange(this.change, options.names);
    const subject = { modes, units, signals, names: options.names };
    if (!this.isInGap) return explainNewMode(subject, this.currentId, this.alertId);
    return explainGap(
      { ...subject, units: this.gapUnits() },
      this.currentId,
      this.position(),
      this.map.microClusters(),
    );
  }

  accept(): void {
    this.alertId = 0;
    this.isInGap = false;
  }

  idleReason(): string | undefined {
    if (this.currentId === 0)
      return this.motion.neverRests ? 'needs the device to rest for about 30 readings' : undefined;
    if (this.alertId === 0 && isExploring(this.modes))
      return 'it is still finding new modes often, so one more would not be unusual';
    const { summariser } = this.options;
    return SUMMARISERS[summariser].takesSample && this.mayHaveGaps && !this.isModeMapped
      ? `${summariser} holds too few readings to learn the shape of mode ${this.currentId}; raise capacity`
      : undefined;
  }

  describe(signals: readonly SignalLabel[]): Details {
    const { modes, units, options } = this;
    return {
      summariser: options.summariser,
      namer: options.namer,
      current: this.mode ?? null,
      ...describeModes({ modes, units, signals, names: options.names }, this.map.microClusters()),
    };
  }

  /** The modes and their ids carry over. The micro-clusters and the units are learned again, with the new signals. */
  inherit(narrower: this): void {
    this.modes.inherit(narrower.modes);
    this.units.set(narrower.units);
    this.currentId = narrower.currentId;
    this.stayReadings = narrower.stayReadings;
    this.transitReadings = narrower.transitReadings;
    this.alertId = narrower.alertId;
  }

  private measureUnits(): void {
    const { units, motion, modes } = this;
    for (let axis = 0; axis < units.length; axis++) units[axis] = Math.max(motion.unit(axis), modes.spreadWithin(axis));
  }

  /** Reading by reading: is the device still in its mode, in another, or on the way? */
  private follow(values: Float64Array): void {
    const { modes, units } = this;
    const current = modes.rowOf(this.currentId);
    if (++this.stayReadings === VISIT_READINGS) modes.countVisit(current);
    if (this.settlingReadings > 0) this.settlingReadings--;
    const separation = modes.separation(current, values, units);
    this.awayReadings = separation < MOVED ? 0 : this.awayReadings + 1;
    this.inOrdinaryTransition = this.settlingReadings > 0 && separation < APART;
    if (separation < MOVED && this.alertId === 0) {
      this.candidateReadings = 0;
      return;
    }

    const nearest = modes.nearest(values, units, this.alertId || Number.POSITIVE_INFINITY);
    const isInAnother = nearest !== NO_MODE && nearest !== current && modes.separation(nearest, values, units) < MOVED;
    if (this.alertId === 0 && this.awayReadings <= 1.5 * this.transitReadings + SWITCH_READINGS) {
      const isDeparture = this.awayReadings > 1 || this.transitReadings > 2 * SWITCH_READINGS || nearest !== current;
      this.inOrdinaryTransition ||= isDeparture && modes.isOnTheWay(current, values, units);
    }
    if (!isInAnother) {
      this.candidateReadings = 0;
      return;
    }
    this.candidateReadings = modes.id(nearest) === this.candidateId ? this.candidateReadings + 1 : 1;
    this.candidateId = modes.id(nearest);
    if (this.candidateReadings >= SWITCH_READINGS) this.enter(nearest);
  }

  private enter(row: number): void {
    const id = this.modes.id(row);
    if (id === this.currentId) return;
    const isOrdinary = this.modes.isFamiliar(row);
    if (isOrdinary && this.alertId === 0 && this.awayReadings < MAX_TRANSIT_READINGS) {
      this.transitReadings = Math.max(0.95 * this.transitReadings, this.awayReadings);
    }
    if (id < this.alertId) this.alertId = 0;
    this.currentId = id;
    this.isInGap = false;
    this.stayReadings = this.awayReadings = this.candidateReadings = 0;
    this.settlingReadings = isOrdinary ? SETTLING_READINGS : 0;
    this.inOrdinaryTransition = isOrdinary;
  }

  /** Decides whether the place where the device has stopped is a known mode or a new one. */
  private comeToRest(isAfterJump: boolean): void {
    const { modes, motion } = this;
    const position = this.position();
    const units = this.units.map((unit, axis) => {
      // A signal that wanders by itself, such as the weather, is no part of a change that it did not join in.
      const isBystander = isAfterJump && unit > WANDERING_UNITS * motion.unit(axis) && motion.jump(axis) < MOVED;
      return isBystander ? Number.POSITIVE_INFINITY : Math.max(unit, motion.positionUnit(axis));
    });
    const jump = position.reduce((sum, _, axis) => sum + motion.jump(axis), 0);
    if (isAfterJump && jump < APART && this.currentId > 0) return;
    const nearest = modes.nearest(position, units);
    if (
      nearest !== NO_MODE &&
      (modes.separation(nearest, position, units) < APART || this.map.covers(position, units))
    ) {
      this.enter(nearest);
      if (isAfterJump && this.alertId === 0 && !this.isInGap) this.isInGap = this.liesInGap();
      return;
    }
    const isNews = isAfterJump && isSurprising(modes, position, units);
    if (modes.count === MAX_MODES) {
      const forgotten = modes.leastUsed();
      Object.assign(this.change, { kind: 'vanished', id: modes.id(forgotten), other: 0 });
      modes.remove(forgotten);
    }
    this.enter(modes.found(position));
    // It has been here for as long as a visit takes.
    this.stayReadings = VISIT_READINGS - 1;
    if (isNews && this.alertId === 0) this.alertId = this.currentId;
    this.rescaleMap();
  }

  private position(): Float64Array {
    return this.units.map((_, axis) => this.motion.position(axis));
  }

  /** Those of noise alone. A signal that wanders and has not shown its range says nothing. */
  private gapUnits(): Float64Array {
    const { motion } = this;
    const row = this.modes.rowOf(this.currentId);
    return this.units.map((_, axis) =>
      this.wanders(row, axis) && motion.crossings(axis) < KNOWN_CROSSINGS
        ? Number.POSITIVE_INFINITY
        : Math.max(motion.unit(axis), motion.positionUnit(axis)),
    );
  }

  /** A mode is only a centre and spreads. Where two signals wander, the map knows whether it is a curve or a line. */
  private get mayHaveGaps(): boolean {
    const row = this.modes.rowOf(this.currentId);
    return this.gapUnits().filter((unit, axis) => Number.isFinite(unit) && this.wanders(row, axis)).length >= 2;
  }

  private get isModeMapped(): boolean {
    return this.map.spans(this.modes.shapes, this.modes.rowOf(this.currentId), this.gapUnits());
  }

  private liesInGap(): boolean {
    return this.mayHaveGaps && this.isModeMapped && isInGap(this.map.microClusters(), this.position(), this.gapUnits());
  }

  private rest(phase: Phase, effort: number): void {
    const isCheckDue = phase !== 'steady' || this.stayReadings % GAP_CHECK_READINGS < BLOCK_READINGS;
    if (this.isInGap && isCheckDue && !this.liesInGap()) {
      this.isInGap = false;
      // As with a new mode, a place that the device has come back from is known from then on.
      for (let copy = 0; copy < 2 * MIN_SUPPORT; copy++)
        this.map.learn(
          this.units.map((_, axis) => this.motion.origin(axis)),
          effort,
        );
    }
    if (!this.isInGap) this.learnBlock(effort);
  }

  private learnBlock(effort: number): void {
    const { modes, motion, scratch: point } = this;
    const current = modes.rowOf(this.currentId);
    for (let axis = 0; axis < point.length; axis++) {
      if (this.wanders(current, axis))
        motion.noteSide(axis, modes.shapes.mean(current, axis), Math.sqrt(modes.shapes.variance(current, axis)) / 2);
    }
    if (this.refitCredit === 0) this.rescaleMap();
    for (let index = 0; index < BLOCK_READINGS; index++) {
      if (!motion.reading(index, point)) continue;
      // Readings that are about to make another mode the current one are not this one's.
      if (this.candidateReadings === 0) modes.learn(current, point);
      this.map.learn(point, effort);
    }
    // While an alert is open nothing is forgotten or regrouped, so that the way back stays known.
    if (this.alertId > 0) return;
    this.isAtFixedPoint =
      modes.isFamiliar(current) && this.countWanderers(current) < 2 && this.hasDistantMode(FAR_PER_SIGNAL);
    this.sinceRefit += BLOCK_READINGS;
    this.refitCredit += BLOCK_READINGS * Math.max(effort, 0.05);
    const interval = Math.min(MAX_REFIT_READINGS, Math.max(MIN_REFIT_READINGS, modes.shapes.totalWeight / 4));
    if (this.refitCredit >= interval && this.change.id === 0) this.refit();
  }

  private hasDistantMode(separationPerSignal: number): boolean {
    const { modes, units } = this;
    const centre = modes.shapes.centre(modes.rowOf(this.currentId), this.scratch);
    return modes.farthestFamiliar(centre, units) >= separationPerSignal * units.length;
  }

  /** Whether a signal varies within a mode by more than its noise. */
  private wanders(row: number, axis: number): boolean {
    return this.modes.shapes.variance(row, axis) > (WANDERING_UNITS * this.motion.unit(axis)) ** 2;
  }

  private countWanderers(row: number): number {
    let count = 0;
    for (let axis = 0; axis < this.units.length; axis++) if (this.wanders(row, axis)) count++;
    return count;
  }

  private refit(): void {
    const { modes, motion, options } = this;
    fadeAll(modes.shapes, 2 ** (-this.sinceRefit / options.halfLife));
    this.sinceRefit = this.refitCredit = 0;
    const steps = this.units.map((_, axis) => motion.resolution(axis));
    const noise = this.units.map((_, axis) => motion.unit(axis));
    const change = reconcile(modes, this.map.grouped(options.namer, this.#seed, steps), noise);
    if (!change) return;
    Object.assign(this.change, change);
    if (change.id === this.currentId && change.kind !== 'split') this.currentId = change.other;
    if (this.currentId === 0) this.comeToRest(false);
  }

  private rescaleMap(): void {
    const { modes, motion } = this;
    const labels = Array.from({ length: modes.count }, (_, row) => (modes.width(row) === this.units.length ? 0 : -1));
    const whole = modes.shapes.pooled(labels);
    const spread = (axis: number): number => (whole.count > 0 ? Math.sqrt(whole.variance(0, axis)) : 0);
    this.map.rescale(
      this.position(),
      this.units.map((_, axis) => Math.max(motion.unit(axis), spread(axis) / MAX_SPAN)),
    );
  }
}
