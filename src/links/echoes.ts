const ECHO_WITHIN_MS = 2000;
/** Among more messages than this, a broker may have dropped or delayed the one that is waited for. */
const MOST_MESSAGES_MEANWHILE = 1000;

/**
 * On MQTT 3.1.1 a broker may acknowledge a message that its access list denies. A client that subscribes to the topic
 * can notice that, since the message does not come back.
 */
export class Echoes {
  private readonly waits = new Map<string, Set<() => void>>();
  private messageCount = 0;

  hear(topic: string, retained: boolean): void {
    this.messageCount++;
    if (this.waits.size > 0 && !retained) for (const end of this.waits.get(topic) ?? []) end();
  }

  /** Ends the waits without a finding. */
  cancel(): void {
    for (const waits of this.waits.values()) for (const end of waits) end();
  }

  /** Gives true if what `publish` sends on the topic does not come back, even before the answer to a later `ping`. */
  async isMissing(topic: string, publish: () => Promise<void>, ping: () => Promise<void>): Promise<boolean> {
    const countBefore = this.messageCount;
    const waits = this.waits.get(topic) ?? new Set();
    let end = (): void => {};
    const heard = new Promise<boolean>((resolve) => {
      end = (): void => resolve(false);
    });
    this.waits.set(topic, waits.add(end));
    let timer: NodeJS.Timeout | undefined;
    try {
      await publish();
      const timedOut = new Promise((resolve) => {
        timer = setTimeout(resolve, ECHO_WITHIN_MS);
      });
      const isUnheard = await Promise.race([heard, timedOut.then(ping).then(() => true)]);
      return isUnheard && this.messageCount - countBefore <= MOST_MESSAGES_MEANWHILE;
    } finally {
      clearTimeout(timer);
      waits.delete(end);
      if (waits.size === 0) this.waits.delete(topic);
    }
  }
}
