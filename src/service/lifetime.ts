const TICK_MS = 1000;
const EXIT_GRACE_MS = 1000;

export interface Running {
  /** Once a second. */
  tick(): void;
  /** On SIGHUP. Without it, SIGHUP stops. */
  reload?(): Promise<void>;
  stop(): Promise<void>;
}

/**
 * Starts something and keeps it running until a signal, or its own call of `finish`, stops it. Starting, reloading and
 * stopping never overlap, and a signal that comes during one of them waits for it.
 */
export async function runUntilStopped(start: (finish: () => void) => Promise<Running>): Promise<void> {
  let isStopWanted = false;
  let isReloadWanted = false;
  let wake = (): void => {};
  const finish = (): void => {
    isStopWanted = true;
    wake();
  };
  process.on('SIGTERM', finish).on('SIGINT', finish);
  process.on('SIGHUP', () => {
    isReloadWanted = true;
    wake();
  });
  // A reader that goes away must not take the process with it.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  const running = await start(finish);
  const timer = setInterval(() => running.tick(), TICK_MS);
  while (!isStopWanted) {
    if (!isReloadWanted) {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    } else if (running.reload) {
      isReloadWanted = false;
      await running.reload();
    } else break;
  }
  clearInterval(timer);
  await running.stop();
  // A pipe that nobody reads, or a name lookup that hangs, would keep the process for ever.
  setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
}
