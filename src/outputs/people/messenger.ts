import type { AlertEvent } from '../../core/alert.js';
import type { Output, OutputContext } from '../output.js';
import { type Draft, draftOf, fitted, localTimeFormat, type Message, type Setting } from './message.js';
import { type Brief, isEndOfNotice, newsFrom, newsOf, type Told, toldOf } from './news.js';

/** An older incident's next update is told as if it were new. */
const MOST_REMEMBERED = 1024;
/** About one screen of a phone. */
const MOST_LINES = 6;

/** A service that carries messages to people. */
export interface Channel {
  /** How many incidents of a folded message get a line of their own, if not as many as suit a phone. */
  readonly mostLines?: number;
  /** Whether it is within the service's limits. */
  fits(message: Message): boolean;
  /** Settles like an output's `send`. */
  send(message: Message): Promise<void>;
  close(): Promise<void>;
}

/** An output for people: it puts events into words, and does not repeat itself. A Notifier decides when. */
export class Messenger implements Output {
  /** By incident, the least recent first. */
  readonly told = new Map<string, Told>();
  readonly setting: Setting;

  constructor(
    private readonly channel: Channel,
    { gateway, timeZone, pageLink }: OutputContext,
  ) {
    this.setting = {
      gateway,
      mostLines: channel.mostLines ?? MOST_LINES,
      localTime: localTimeFormat(timeZone),
      pageLink: pageLink ?? (() => undefined),
    };
  }

  async send(event: AlertEvent): Promise<void> {
    if (isEndOfNotice(event)) return;
    const news = newsOf([event], this.told.get(event.id));
    if (news) await this.tell(draftOf([news], { ...this.setting, gateway: event.gateway }));
    this.remember(event);
  }

  test(event: AlertEvent): Promise<void> {
    const news = { ...newsFrom(event, event.severity, 'Test'), device: `driftgate ${event.gateway}` };
    return this.tell(draftOf([news], { ...this.setting, pageLink: () => this.setting.pageLink() }));
  }

  async tell(draft: Draft): Promise<void> {
    await this.channel.send(fitted(draft, (message) => this.channel.fits(message)));
  }

  remember(event: Brief): void {
    this.told.delete(event.id);
    this.told.set(event.id, toldOf(event));
    if (this.told.size > MOST_REMEMBERED) this.told.delete(this.told.keys().next().value as string);
  }

  close(): Promise<void> {
    return this.channel.close();
  }
}
