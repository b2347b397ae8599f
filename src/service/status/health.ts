import type { Details } from '../../core/alert.js';
import type { Counters } from '../../engine/views.js';
import type { LinkState } from '../connections/link-states.js';
import type { FeedCounters } from '../input/feeds.js';
import type { DurableEngine } from '../state/durable-engine.js';

type StorageStats = DurableEngine['stats'];

/** What the health topic carries. Counters start from 0 with the process. */
export interface Health extends StorageStats {
  readonly schema: 1;
  readonly gateway: string;
  readonly version: string;
  readonly time: string;
  readonly uptimeSeconds: number;
  readonly process: { readonly pid: number; readonly rssBytes: number; readonly cpuSeconds: number };
  readonly links: LinkState[];
  readonly input: FeedCounters;
  readonly engine: Counters;
  readonly commands: { readonly done: number; readonly refused: number };
  readonly reloads: { readonly done: number; readonly refused: number };
  /** By the extension's key in the config. */
  readonly extensions: Record<string, Details>;
}

export function processHealth(): Pick<Health, 'uptimeSeconds' | 'process'> {
  const { user, system } = process.cpuUsage();
  return {
    uptimeSeconds: Math.round(process.uptime()),
    process: { pid: process.pid, rssBytes: process.memoryUsage.rss(), cpuSeconds: (user + system) / 1e6 },
  };
}
