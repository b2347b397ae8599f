import { SerialLink } from '../../links/serial-link.js';
import type { InputContext } from '../input.js';
import { type Answer, type Exchange, rtuExchange, tcpExchange } from './frames.js';
import type { ModbusOptions } from './options.js';
import type { Block } from './registers.js';
import { TcpLink } from './tcp-link.js';

/** `damaged`: bytes came, but no answer was among them. `down`: there is no link to ask over. */
export type Outcome = Answer | { readonly failure: 'silent' | 'damaged' | 'down' };

/** Room for the longest frame, an echo and a late answer. */
const RECEIVED_BYTES = 1024;
/** Acknowledge, busy, and a gateway's two ways of saying that the device behind it did not answer. */
const EXCEPTIONS_TO_RETRY = [5, 6, 10, 11];
const BITS_PER_CHARACTER = 11;

/** A serial line or TCP connection that carries one request at a time. */
export class Bus {
  readonly #link: SerialLink | TcpLink;
  readonly #isRtu: boolean;
  readonly #characterMs: number;
  #isUp = false;
  #isClosed = false;
  #transaction = 0;
  #pending: { exchange: Exchange; received: Buffer; answer?: Answer; isCutOff?: boolean } | undefined;
  /** Ends the current wait early. */
  #wake: (() => void) | undefined;
  #isWaitingForLink = false;

  constructor(
    private readonly options: ModbusOptions,
    context: InputContext,
  ) {
    const { path, host = '', port } = options;
    this.#isRtu = path !== undefined || options.rtuOverTcp;
    this.#characterMs = path === undefined ? 0 : (1000 * BITS_PER_CHARACTER) / options.baud;
    const handlers = {
      data: (chunk: Buffer): void => this.#receive(chunk),
      changed: (isUp: boolean, cause?: string): void => {
        this.#isUp = isUp;
        if (isUp ? this.#isWaitingForLink : this.#pending) this.#wake?.();
        context.linkChanged(isUp, cause);
      },
      isAsking: (): boolean => this.#pending !== undefined && !this.#pending.answer,
      hungUp: (): void => {
        if (!this.#pending) return;
        this.#pending.isCutOff = true;
        this.#wake?.();
      },
      warn: (message: string): void => context.log.warnSometimes('serial', message),
    };
    this.#link =
      path === undefined ? new TcpLink(host, port, handlers) : new SerialLink({ ...options, path }, handlers);
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  async whenUp(): Promise<void> {
    this.#isWaitingForLink = true;
    while (!this.#isUp && !this.#isClosed) await this.wait(60_000);
    this.#isWaitingForLink = false;
  }

  /** Asks for a block, with retries. */
  async read(unitId: number, block: Block): Promise<Outcome> {
    let outcome: Outcome;
    let triesLeft = this.options.retries + 1;
    let isAnswerOwed = false;
    do {
      outcome = await this.#ask(unitId, block);
      isAnswerOwed ||= 'failure' in outcome;
    } while (
      --triesLeft > 0 &&
      ('failure' in outcome
        ? outcome.failure !== 'down'
        : 'exception' in outcome && EXCEPTIONS_TO_RETRY.includes(outcome.exception))
    );
    // An RTU answer does not say what it answers, so a late one must pass before anything else is asked.
    if (isAnswerOwed && this.#isRtu) await this.wait(2 * this.options.timeout);
    return outcome;
  }

  /** For when nothing answers at all. A serial port is left open, since opening it again would not help. */
  reconnect(): void {
    if (this.#link instanceof TcpLink) this.#link.reconnect();
  }

  /** Ends at once when the bus is closed. */
  wait(durationMs: number): Promise<void> {
    if (this.#isClosed || durationMs <= 0) return Promise.resolve();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, durationMs);
      this.#wake = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#wake?.();
    return this.#link.close();
  }

  async #ask(unitId: number, block: Block, mayRepeat = true): Promise<Outcome> {
    // RTU frames are parted by three and a half characters of silence.
    await this.wait(this.options.pause + (this.#characterMs > 0 ? Math.max(2, 3.5 * this.#characterMs) : 0));
    if (this.#link instanceof TcpLink) await this.#link.prepare();
    this.#transaction = (this.#transaction % 0xffff) + 1;
    const exchange = this.#isRtu ? rtuExchange(unitId, block) : tcpExchange(unitId, block, this.#transaction);
    if (this.#isClosed || !this.#link.write(exchange.request)) return { failure: 'down' };
    this.#pending = { exchange, received: Buffer.alloc(0) };
    await this.wait(this.options.timeout + this.#characterMs * (13 + 2 * block.count));
    const { answer, received, isCutOff } = this.#pending;
    this.#pending = undefined;
    if (answer) return answer;
    if (isCutOff && mayRepeat) return this.#ask(unitId, block, false);
    if (!this.#isUp || this.#isClosed) return { failure: 'down' };
    return {
      failure: received.length === 0 || received.equals(exchange.request) || !this.#isRtu ? 'silent' : 'damaged',
    };
  }

  #receive(chunk: Buffer): void {
    const pending = this.#pending;
    if (!pending || pending.answer) return;
    pending.received = Buffer.concat([pending.received, chunk]).subarray(-RECEIVED_BYTES);
    pending.answer = pending.exchange.findAnswer(pending.received);
    if (pending.answer) this.#wake?.();
  }
}
