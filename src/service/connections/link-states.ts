import type { Log } from '../../core/log.js';

export interface LinkState {
  readonly name: string;
  isUp: boolean;
  /** Why it is down. */
  cause?: string;
  /** How often it has been lost. */
  outages: number;
}

const CONNECTING = 'it has not answered yet';

/** Which brokers and ports are up. Each change is logged and passed on once, however often it is reported. */
export class LinkStates {
  private readonly states = new Map<string, LinkState>();

  constructor(
    private readonly log: Log,
    private readonly changed: (name: string, isUp: boolean, cause?: string) => void,
  ) {}

  list(): LinkState[] {
    return [...this.states.values()].map((state) => ({ ...state }));
  }

  add(name: string): void {
    this.states.set(name, { name, isUp: false, cause: CONNECTING, outages: 0 });
    this.changed(name, false, CONNECTING);
  }

  set(name: string, isUp: boolean, cause?: string): void {
    const state = this.states.get(name);
    if (!state || (state.isUp === isUp && state.cause === cause)) return;
    if (state.isUp && !isUp) state.outages++;
    state.isUp = isUp;
    state.cause = cause;
    // Each link has a bounded share of the log, however much it flaps.
    const isRoutine = state.outages <= 3 || Number.isInteger(Math.log2(state.outages));
    if (isUp && isRoutine) this.log.info(`connected to ${name}`);
    if (!isUp) this.log.warnSometimes(`link ${name}`, `no connection to ${name}: ${cause}; trying again`);
    this.changed(name, isUp, cause);
  }

  /** Nothing is passed on: a link that is closed for a stop or a reload has not recovered. */
  remove(name: string): void {
    this.states.delete(name);
  }
}
