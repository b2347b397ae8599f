import type { Analysis } from './analysis.js';

/** Each report's code is loaded only when it is asked for. */
export const ANALYSES: Readonly<Record<string, { summary: string; load(): Promise<Analysis> }>> = {
  segments: {
    summary: 'What happened when: stretches of one level and slope.',
    load: async () => (await import('./segments/index.js')).segments,
  },
  regimes: {
    summary: 'A timeline of machine states over one or several recordings.',
    load: async () => (await import('./regimes/index.js')).regimes,
  },
  components: {
    summary: 'Groups of signals that move together.',
    load: async () => (await import('./components/index.js')).components,
  },
  modes: {
    summary: 'Operating modes, and the time spent in each.',
    load: async () => (await import('./modes/index.js')).modes,
  },
  episodes: {
    summary: "The cheapest index for a large library of a signal's episodes.",
    load: async () => (await import('./episodes.js')).episodes,
  },
  patterns: {
    summary: 'Alerts and on/off conditions that fire together.',
    load: async () => (await import('./patterns/index.js')).patterns,
  },
  classes: {
    summary: 'Which of some labelled recordings a new one is like.',
    load: async () => (await import('./classes/index.js')).classes,
  },
  regions: {
    summary: 'Which of several gateways should own which region of the readings.',
    load: async () => (await import('./regions.js')).regions,
  },
};
