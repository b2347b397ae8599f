import { Afmiqe } from './afmiqe.js';
import { Afsa } from './afsa.js';
import { Afsqe } from './afsqe.js';
import { BatchedAfsqe } from './batched-afsqe.js';
import { Qaf } from './qaf.js';
import type { QuantileOptions, QuantileTracker } from './quantile-tracker.js';

export const QUANTILE_METHODS = ['afsqe', 'afsqe-batched', 'afsa', 'afmiqe', 'qaf'] as const;
export type QuantileMethod = (typeof QUANTILE_METHODS)[number];

export interface QuantileMethodOptions extends QuantileOptions {
  /** Default `afsqe`. `afmiqe` needs positive data. */
  readonly method?: QuantileMethod;
}

const TRACKERS = { afsqe: Afsqe, 'afsqe-batched': BatchedAfsqe, afsa: Afsa, afmiqe: Afmiqe, qaf: Qaf };

export function createQuantile(options: QuantileMethodOptions = {}): QuantileTracker {
  return new TRACKERS[options.method ?? 'afsqe'](options);
}
