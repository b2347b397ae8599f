import { fstatSync } from 'node:fs';
import type { Log } from '../../core/log.js';
import { printable } from '../../core/text.js';

const FIRST_QUIET_MS = 60_000;
const LONGEST_QUIET_MS = 3_600_000;
const LONGEST_MESSAGE = 1000;
/** When nobody reads the log, lines past this backlog are dropped. */
const MOST_UNWRITTEN_BYTES = 256 * 1024;

export type Level = 'info' | 'warn';

interface Repeats {
  count: number;
  latest: string;
  quietMs: number;
  quietUntilMs: number;
}

let droppedLines = 0;

/** A terminal that systemd started hands the variable down, so it counts only if it names this very stream. */
function isJournal(): boolean {
  if (!process.env.JOURNAL_STREAM) return false;
  const { dev, ino } = fstatSync(process.stderr.fd, { bigint: true });
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

/** The journal stamps lines itself, and takes their priority from a prefix. */
function writeToStderr(level: Level, text: string): void {
  if (process.stderr.writableLength > MOST_UNWRITTEN_BYTES) {
    droppedLines++;
    return;
  }
  const time = `${new Date().toISOString().slice(0, 19)}Z `;
  const [infoPrefix, warnPrefix] = isJournal() ? ['<6>', '<4>'] : [time, `${time}warning: `];
  if (droppedLines > 0) process.stderr.write(`${warnPrefix}${droppedLines} lines of this log were dropped\n`);
  droppedLines = 0;
  process.stderr.write(`${level === 'warn' ? warnPrefix : infoPrefix}${text}\n`);
}

/** A log that cannot be flooded or forged by what devices send. */
export class ServiceLog implements Log {
  private readonly repeats = new Map<string, Repeats>();

  constructor(
    private readonly write: (level: Level, text: string) => void = writeToStderr,
    private readonly nowMs: () => number = () => performance.now(),
  ) {}

  info(message: string): void {
    this.write('info', printable(message.slice(0, LONGEST_MESSAGE)));
  }

  warn(message: string): void {
    this.write('warn', printable(message.slice(0, LONGEST_MESSAGE)));
  }

  warnSometimes(key: string, message: string): void {
    const repeats = this.repeats.get(key);
    if (repeats) {
      repeats.count++;
      repeats.latest = message;
      return;
    }
    const quietUntilMs = this.nowMs() + FIRST_QUIET_MS;
    this.repeats.set(key, { count: 0, latest: '', quietMs: FIRST_QUIET_MS, quietUntilMs });
    this.warn(message);
  }

  /** Summarises the repeats that are due. A problem that lasts is mentioned ever more rarely, down to hourly. */
  tick(): void {
    for (const [key, repeats] of this.repeats) {
      if (this.nowMs() < repeats.quietUntilMs) continue;
      if (repeats.count === 0) {
        this.repeats.delete(key);
        continue;
      }
      this.warn(`${repeats.count} more of this kind, the latest: ${repeats.latest}`);
      repeats.count = 0;
      repeats.quietMs = Math.min(LONGEST_QUIET_MS, 2 * repeats.quietMs);
      repeats.quietUntilMs = this.nowMs() + repeats.quietMs;
    }
  }
}
