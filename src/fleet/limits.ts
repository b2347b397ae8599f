/** A message past these is refused whole. A gateway keeps within them, and counts what it leaves out. */
export const FLEET_LIMITS = {
  signals: 16,
  statesPerDevice: 6,
  groupsPerGateway: 16,
  itemsets: 128,
  /** Of an item or an alert's summary. */
  textLength: 120,
  library: 1024,
  /** In one answer. It must hold a tenth of `library`, which is moved in one piece. */
  matches: 128,
} as const;
