import * as z from 'zod';
import { AnyClus, AnyRTree } from '../../algorithms/anytime/index.js';
import {
  Birch,
  clubs,
  EvolvingPartitioning,
  type Naming,
  partitionOffline,
  SkeletonClustering,
  StreamKernelKMeans,
  StreamLsearch,
  type Summariser,
  type SummariserOptions,
  type Summary,
  type WeightedClusters,
} from '../../algorithms/clustering/index.js';
import {
  DenForest,
  Disc,
  nameByDbscanr,
  nameByWeightedDbscanr,
  type RedrawOptions,
} from '../../algorithms/density/index.js';

export interface SummariserMethod {
  /** What it is given unless told otherwise: by the detector, for each device, and by a report, for one file. */
  readonly capacity: { readonly device: number; readonly file: number };
  /** It favours the first or the latest points, so a report gives it a shuffled sample of the file. */
  readonly takesSample?: boolean;
  /** `radius` is about the distance between two readings of one mode. `clusters` is their number, if it is known. */
  create(options: Required<SummariserOptions> & { clusters?: number }): Summariser;
}

/** A fit takes time in the cube of this. */
const MAX_KERNEL_SAMPLES = 400;

function createBirch(options: Required<SummariserOptions>, discardOutliers: boolean): Birch {
  // A small tree gets no spare nodes, which would be half of a device's map.
  const shape = options.capacity <= 32 && { branching: 7, nodes: 7 };
  return new Birch({ ...options, ...shape, radius: options.radius / 4, discardOutliers });
}

const METHODS = {
  birch: {
    capacity: { device: 32, file: 256 },
    create: (options) => createBirch(options, false),
  },
  'birch-outliers': {
    capacity: { device: 32, file: 256 },
    create: (options) => createBirch(options, true),
  },
  adp: { capacity: { device: 64, file: 256 }, create: (options) => new EvolvingPartitioning(options) },
  skeleton: { capacity: { device: 128, file: 1024 }, create: (options) => new SkeletonClustering(options) },
  'skeleton-merge-only': {
    capacity: { device: 128, file: 1024 },
    create: (options) => new SkeletonClustering({ ...options, splits: false }),
  },
  stream: { capacity: { device: 128, file: 500 }, create: (options) => new StreamLsearch(options) },
  'stream-median': {
    capacity: { device: 128, file: 500 },
    create: (options) => new StreamLsearch({ ...options, cost: 'distance' }),
  },
  'kernel-k-means': {
    capacity: { device: 48, file: 200 },
    takesSample: true,
    create: (options) =>
      new StreamKernelKMeans({
        ...options,
        capacity: Math.min(options.capacity, MAX_KERNEL_SAMPLES),
        // With only as many eigenvectors as clusters, the kernel must be wide enough for one to cover a cluster.
        radius: (options.clusters ? 3 : 1) * options.radius,
      }),
  },
  anyrtree: {
    capacity: { device: 64, file: 256 },
    create: (options) => new AnyRTree({ ...options, radius: options.radius / 2 }),
  },
  anyclus: {
    capacity: { device: 64, file: 256 },
    create: (options) => new AnyClus({ ...options, radius: options.radius / 2 }),
  },
  disc: { capacity: { device: 512, file: 1024 }, takesSample: true, create: (options) => new Disc(options) },
  denforest: { capacity: { device: 512, file: 1024 }, takesSample: true, create: (options) => new DenForest(options) },
} satisfies Record<string, SummariserMethod>;

export type SummariserName = keyof typeof METHODS;
export const SUMMARISERS: Readonly<Record<SummariserName, SummariserMethod>> = METHODS;

const NAMERS = {
  clubs,
  'clubs-ch': (clusters, options) => clubs(clusters, { ...options, rule: 'ch' }),
  adp: partitionOffline,
  dbscanr: nameByDbscanr,
  'w-dbscanr': nameByWeightedDbscanr,
} satisfies Record<string, (clusters: WeightedClusters, options: RedrawOptions) => Naming>;

/** `auto` takes the summariser's own groups if it forms any, and else those of CLUBS. */
export type NamerName = keyof typeof NAMERS | 'auto';

export const SUMMARISER_NAMES = Object.keys(SUMMARISERS) as SummariserName[];
export const NAMER_NAMES = ['auto', ...Object.keys(NAMERS)] as NamerName[];

export function nameModes({ clusters, labels }: Summary, namer: NamerName, options: RedrawOptions): Naming {
  if (namer !== 'auto') return NAMERS[namer](clusters, options);
  return labels ? { labels } : clubs(clusters, options);
}

/** The options that the detector and the report have in common. */
export const METHOD_OPTIONS = {
  summariser: z.enum(SUMMARISER_NAMES).default('birch').describe('The method that keeps the micro-clusters.'),
  namer: z
    .enum(NAMER_NAMES)
    .default('auto')
    .describe(
      "The method that groups the micro-clusters into modes: auto is the summariser's own grouping, or else CLUBS.",
    ),
  capacity: z
    .int()
    .min(16)
    .max(2048)
    .optional()
    .describe(`The most micro-clusters, or points, to keep. Kernel k-means keeps at most ${MAX_KERNEL_SAMPLES}.`),
};
