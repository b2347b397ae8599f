import type { Analysis } from './analysis.js';

/** Each report's code is loaded only when it is asked for. */
export const ANALYSES: Readonly<Record<string, { summary: string; load(): Promise<Analysis> }>> = {};
