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
    summary: 'The fastest search index for a large library of the neighbours detector.',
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
    summary: 'How to divide the readings among several gateways, by their values.',
    load: async () => (await import('./regions.js')).regions,
  },
};
