import * as z from 'zod';

export const WINDOWS_MS = { hour: 3_600_000, day: 86_400_000, week: 604_800_000 } as const;
export type WindowName = keyof typeof WINDOWS_MS;

const names = z.array(z.string());
const numbers = z.array(z.number());

/** What the merger publishes, retained, for each window. Lists of names are cut short; the counts are whole. */
export const reportSchema = z.object({
  window: z.string(),
  /** The end of the latest batch in it. */
  time: z.iso.datetime(),
  /** How far back it really reaches. */
  coversMs: z.number(),
  everyMs: z.number(),
  gateways: z.number(),
  offlineCount: z.number(),
  offline: names,
  groups: z.array(
    z.object({
      id: z.string(),
      name: z.string(),
      signals: names,
      units: names,
      devices: z.number(),
      oddCount: z.number(),
      odd: names,
      modes: z.array(z.object({ share: z.number(), mean: numbers, sd: numbers })),
    }),
  ),
  /** Groups for which the message had no room. */
  groupsLeftOut: z.number(),
  slots: z.number(),
  patterns: z.array(z.object({ items: names.readonly(), count: z.number(), support: z.number(), lift: z.number() })),
  /** What became of the summaries since the merger started. */
  receipts: z.record(z.string(), z.number()),
});

export type FleetReport = z.output<typeof reportSchema>;

/** What the merger's page shows. */
export type FleetView = {
  everyMs: number;
  gatewayCount: number;
  /** Up to 200, those in trouble first. */
  gateways: { name: string; isOffline: boolean; devices: number; lastSummaryMs: number; advice?: string }[];
  /** A group of fewer devices is not compared. */
  fewestToCompare: number;
  groups: { name: string; signals: readonly string[]; devices: number; oddCount: number; odd: string[] }[];
};
