/** Input past these is refused and counted. All are well above what real devices send. */
export const LIMITS = {
  payloadBytes: 256 * 1024,
  lineBytes: 64 * 1024,
  nestingDepth: 16,
  fieldsPerMessage: 2048,
  /** Of a device or a signal, in UTF-16 code units. */
  nameLength: 256,
  /** Larger magnitudes are failed reads: no sensor gives them, and their fourth powers must stay finite. */
  magnitude: 1e30,
} as const;
