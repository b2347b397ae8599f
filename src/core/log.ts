/** Where parts report to the person who runs the service. The writer escapes control characters. */
export interface Log {
  info(message: string): void;
  warn(message: string): void;
  /** For what may happen at every message: `key` is from a small fixed set, and repeats are summarised. */
  warnSometimes(key: string, message: string): void;
}
