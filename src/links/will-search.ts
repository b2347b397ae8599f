/** How messages are published. */
export interface Manner {
  readonly qos: 0 | 1;
  readonly retain: boolean;
}

/**
 * Finds the best will that a broker accepts. One without retained messages or QoS 1, or a login that may not publish,
 * refuses the whole connection, and on MQTT 3.1.1 does not say why. So after a refusal comes a trial without a will, and
 * only if that is let in are the wills tried in turn.
 */
export class WillSearch {
  /** The best first, and last none. */
  private readonly wills: (Manner | undefined)[];
  private step: 'best' | 'known' | 'trial' | 'search' = 'best';
  private place = 0;
  private knownPlace = 0;

  constructor(best: Manner) {
    const all: Manner[] = [1, 0].flatMap((qos) => [true, false].map((retain) => ({ qos: qos as 0 | 1, retain })));
    this.wills = [...all.filter(({ qos, retain }) => qos <= best.qos && (best.retain || !retain)), undefined];
  }

  /** For the next attempt. */
  get will(): Manner | undefined {
    return this.wills[this.place];
  }

  /** Such a connection is to be closed unused. */
  get isTrial(): boolean {
    return this.step === 'trial';
  }

  /** Gives true if the broker has newly been found to want less than the best. */
  accepted(): boolean {
    const isNews = this.step === 'search' && this.place > 0;
    if (!this.isTrial) this.knownPlace = this.place;
    this.moveTo(this.isTrial ? 'search' : 'best', 0);
    return isNews;
  }

  /** Gives true if there is another will to try at once. */
  failed(mayBeObjection: boolean): boolean {
    const last = this.wills.length - 1;
    if (this.step === 'known' && mayBeObjection) this.knownPlace = 0;
    if (mayBeObjection && this.step === 'best') {
      this.moveTo(this.knownPlace > 0 ? 'known' : 'trial', this.knownPlace || last);
    } else if (mayBeObjection && this.step === 'search' && this.place < last) this.place++;
    else this.moveTo('best', 0);
    return this.step !== 'best';
  }

  private moveTo(step: WillSearch['step'], place: number): void {
    this.step = step;
    this.place = place;
  }
}
