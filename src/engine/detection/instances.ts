import { type Image, ImageLayout } from '../../core/image.js';
import { pack, sizeInBytes } from '../../core/snapshot.js';
import type { Channel, DetectorDefinition, DeviceDetector, SignalDetector } from '../../detectors/detector.js';
import { Judge } from '../judge/judge.js';

/** A detector and its judge, as objects. */
export interface Instance {
  readonly detector: SignalDetector & DeviceDetector;
  readonly judge: Judge;
  /** Of one that can be swapped out. */
  readonly image: Image | undefined;
}

/** What it takes to build one. */
interface Recipe {
  readonly definition: DetectorDefinition;
  readonly channels: readonly Channel[];
  readonly options: unknown;
  readonly shared: unknown;
  readonly pools: Map<number, InstancePool>;
}

const SEED = 1;
/** Of a wider device's own detectors nearly all is arrays, which swapping would not shrink. */
const WIDEST_SWAPPED = 16;
const MOST_SPARES = 128;

/** Record-keepers have nothing to judge, so they share this one and it never changes. */
export const NO_JUDGE = new Judge([]);

/** Builds the instances of one detector, with one set of options and one width, and keeps a few that are free. */
export class InstancePool {
  /** What one costs as objects. */
  readonly workingBytes: number;
  /** Undefined unless they can be swapped out. */
  readonly layout: ImageLayout | undefined;
  readonly #spares: Instance[] = [];

  static of(recipe: Recipe, width: number): InstancePool {
    const pool = recipe.pools.get(width) ?? new InstancePool(recipe, width);
    recipe.pools.set(width, pool);
    return pool;
  }

  private constructor(
    private readonly recipe: Recipe,
    readonly width: number,
  ) {
    const state = stateOf(this.#build());
    this.layout = recipe.definition.isSwappable && width <= WIDEST_SWAPPED ? layoutOf(state) : undefined;
    this.workingBytes = state.reduce((bytes, part) => bytes + sizeInBytes(part), 0);
  }

  /** A swappable one still holds the state of its last user. */
  take(): Instance {
    const instance = this.#spares.pop() ?? this.#build();
    if (!instance.image) pack(...stateOf(instance).slice(this.recipe.definition.isPackable ? 0 : 1));
    return instance;
  }

  giveBack(instance: Instance): void {
    if (this.#spares.length < MOST_SPARES) this.#spares.push(instance);
  }

  #build(): Instance {
    const { definition, options, shared, channels } = this.recipe;
    const detector = definition.create(options, { seed: SEED, shared, width: this.width }) as Instance['detector'];
    const judge = channels.length > 0 ? new Judge(channels) : NO_JUDGE;
    return { detector, judge, image: this.layout?.imageOf(stateOf({ detector, judge })) };
  }
}

function stateOf({ detector, judge }: Pick<Instance, 'detector' | 'judge'>): object[] {
  return judge === NO_JUDGE ? [detector] : [detector, judge];
}

function layoutOf(state: object): ImageLayout | undefined {
  try {
    return new ImageLayout(state);
  } catch (error) {
    // Node.js has been told not to compile text. Everything then stays an object, and is counted as one.
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
