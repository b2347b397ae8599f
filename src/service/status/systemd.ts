import type { Log } from '../../core/log.js';

const NOTIFY_TIMEOUT_MS = 10_000;

/** Readiness and watchdog pings. Node cannot write to the notify socket, so `systemd-notify` does. */
export class Systemd {
  private readonly pingEveryMs: number;
  private lastPingMs = Number.NEGATIVE_INFINITY;
  /** Keeps the messages in order. */
  private sending: Promise<void> = Promise.resolve();

  constructor(private readonly log: Log) {
    const { WATCHDOG_USEC, WATCHDOG_PID } = process.env;
    const isWatched = Number(WATCHDOG_USEC) > 0 && (!WATCHDOG_PID || Number(WATCHDOG_PID) === process.pid);
    // A third rather than the usual half, since pings ride on a tick that may be late.
    this.pingEveryMs = isWatched ? Number(WATCHDOG_USEC) / 3000 : Number.NaN;
  }

  notify(...assignments: string[]): Promise<void> {
    if (process.env.NOTIFY_SOCKET) this.sending = this.sending.then(() => this.send(assignments));
    return this.sending;
  }

  /** Call it from the work that the watchdog is to vouch for. */
  ping(steadyMs: number, status: () => string): void {
    if (!(steadyMs - this.lastPingMs >= this.pingEveryMs)) return;
    this.lastPingMs = steadyMs;
    void this.notify('WATCHDOG=1', `STATUS=${status()}`);
  }

  private async send(assignments: string[]): Promise<void> {
    const { execFile } = await import('node:child_process');
    const failure = await new Promise<Error | null>((resolve) => {
      execFile('systemd-notify', assignments, { timeout: NOTIFY_TIMEOUT_MS }, resolve);
    }).catch((error: Error) => error);
    if (failure) this.log.warnSometimes('systemd', `systemd-notify failed: ${failure.message}`);
  }
}
