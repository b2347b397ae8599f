import { Birch } from '../../algorithms/clustering/birch.js';
import { clubs } from '../../algorithms/clustering/clubs.js';
import type {
  ModeNamer,
  NamerOptions,
  Naming,
  Summariser,
  SummariserOptions,
  Summary,
} from '../../algorithms/clustering/summariser.js';

export interface SummariserMethod {
  /** What the detector gives it unless told otherwise. */
  readonly capacity: number;
  /** `radius` is about the distance between two readings of one mode. */
  create(options: Required<SummariserOptions>): Summariser;
}

export const SUMMARISERS = {
  birch: { capacity: 48, create: (options) => new Birch({ ...options, radius: options.radius / 4 }) },
} satisfies Record<string, SummariserMethod>;

export const NAMERS = {
  clubs,
  'clubs-ch': (clusters, options) => clubs(clusters, { ...options, rule: 'ch' }),
} satisfies Record<string, ModeNamer>;

export type SummariserName = keyof typeof SUMMARISERS;
/** `auto` takes the summariser's own groups if it forms any, and else those of CLUBS. */
export type NamerName = keyof typeof NAMERS | 'auto';

export const SUMMARISER_NAMES = Object.keys(SUMMARISERS) as SummariserName[];
export const NAMER_NAMES = ['auto', ...Object.keys(NAMERS)] as NamerName[];

export function nameModes({ clusters, labels }: Summary, namer: NamerName, options: NamerOptions): Naming {
  if (namer !== 'auto') return NAMERS[namer](clusters, options);
  return labels ? { labels } : clubs(clusters, options);
}
