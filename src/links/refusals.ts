/** The broker will not take this message as it is. */
export class PublishRefused extends Error {
  override readonly name = 'PublishRefused';

  constructor(
    message: string,
    /** It is the topic that is forbidden, so a smaller message would fare no better. */
    readonly isDenied = false,
  ) {
    super(message);
  }
}

/** There is no connection just now. If that is more than a start, the link has said so in the log. */
export class NotConnected extends Error {
  override readonly name = 'NotConnected';
}

/** Once or twice could be the network. */
const CLOSINGS_TO_BE_SURE = 3;
const TOPICS_TO_BAR_A_BRANCH = 2;
const FIRST_BAR_MS = 60_000;
const LONGEST_ALERT_BAR_MS = 3_600_000;
const LONGEST_BAR_MS = 86_400_000;
/** A message has to be this much smaller than one that was refused to be worth a try. */
const SMALLER = 0.9;
const MOST_TOPICS = 256;

export interface Attempt {
  readonly topic: string;
  readonly bytes: number;
  /** Is tried whatever became of its neighbours. */
  readonly isAlert: boolean;
}

interface History {
  bytes: number;
  closings: number;
  cause: string;
  barredUntilMs: number;
}

function branchOf(topic: string): string {
  const levels = topic.split('/');
  return levels.slice(0, levels[0] === 'driftgate' ? 3 : 1).join('/');
}

/**
 * The messages on which a broker has closed the connection, which is the only way that MQTT 3.1.1 has of refusing one.
 * Each try interrupts the readings too, so they are tried ever more rarely.
 */
export class Refusals {
  private readonly histories = new Map<string, History>();
  /** Until then, one message that is refused makes it likely that the login may not publish at all. */
  private hasAccepted = false;

  /** Why the message is not to be sent now, if it is not. */
  barOf({ topic, bytes, isAlert }: Attempt, nowMs: number): string | undefined {
    if (this.histories.size === 0) return undefined;
    const isBarring = (history: History): boolean => nowMs < history.barredUntilMs && bytes >= SMALLER * history.bytes;
    const own = this.histories.get(topic);
    if (own && isBarring(own)) return own.cause;
    if (isAlert || own) return undefined;
    if (!this.hasAccepted) return this.anyBar(nowMs)?.cause;
    const branch = branchOf(topic);
    const others = [...this.histories].filter(([other, history]) => isBarring(history) && branchOf(other) === branch);
    return others.length >= TOPICS_TO_BAR_A_BRANCH ? others[0][1].cause : undefined;
  }

  /** The connection was closed while this message alone was unanswered. */
  closedOn({ topic, bytes, isAlert }: Attempt, cause: string, nowMs: number): void {
    const earlier = this.histories.get(topic);
    const least = !this.hasAccepted && this.anyBar(nowMs) ? CLOSINGS_TO_BE_SURE : 1;
    const closings = Math.max(least, 1 + (earlier && bytes >= SMALLER * earlier.bytes ? earlier.closings : 0));
    const barMs = Math.min(
      isAlert ? LONGEST_ALERT_BAR_MS : LONGEST_BAR_MS,
      FIRST_BAR_MS * 4 ** (closings - CLOSINGS_TO_BE_SURE),
    );
    const barredUntilMs = closings >= CLOSINGS_TO_BE_SURE ? nowMs + barMs : 0;
    this.histories.delete(topic);
    this.histories.set(topic, { bytes, closings, cause: `${cause} whenever it is sent`, barredUntilMs });
    if (this.histories.size > MOST_TOPICS) this.histories.delete(this.histories.keys().next().value as string);
  }

  accepted({ topic, bytes }: Attempt): void {
    // What was refused until now may have been refused for a cause that is gone.
    if (!this.hasAccepted) for (const history of this.histories.values()) history.barredUntilMs = 0;
    this.hasAccepted = true;
    const history = this.histories.get(topic);
    if (history && (bytes >= SMALLER * history.bytes || history.closings < CLOSINGS_TO_BE_SURE)) {
      this.histories.delete(topic);
    }
  }

  private anyBar(nowMs: number): History | undefined {
    return [...this.histories.values()].find(({ barredUntilMs }) => nowMs < barredUntilMs);
  }
}
