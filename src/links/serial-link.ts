import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { SerialPort } from 'serialport';
import * as z from 'zod';
import { messageOf } from '../core/errors.js';
import { Backoff } from './backoff.js';
import { pathSchema } from './config-values.js';

// Opening a port reboots many boards, so even the first retry leaves time for a boot.
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;
/** Looking for an absent port disturbs nothing. */
const ABSENT_RETRY_MS = 1000;
const PROBE_EVERY_MS = 1000;
const STTY_TIMEOUT_MS = 5000;
/** Small reads keep a port with a backlog from holding up the other inputs. */
const READ_BYTES = 4096;

export const serialPortShape = {
  path: pathSchema.describe('The port. A link in `/dev/serial/by-id/` keeps its name when it is plugged in again.'),
  baud: z.int().min(50).max(12_000_000).default(9600).describe('Bits a second.'),
  dataBits: z.literal([5, 6, 7, 8]).default(8).describe('Bits in a character.'),
  parity: z.enum(['none', 'even', 'odd']).default('none').describe('The parity bit.'),
  stopBits: z.literal([1, 2]).default(1).describe('Stop bits.'),
  rtscts: z.boolean().default(false).describe('Hardware flow control.'),
  dtr: z.boolean().optional().describe('Sets the DTR line after opening. Linux always raises it while opening.'),
  rts: z
    .boolean()
    .optional()
    .describe('Sets the RTS line likewise. Default: as `dtr`, since RTS alone holds an ESP32 in reset.'),
  hangUp: z
    .boolean()
    .default(true)
    .describe('Drop DTR on closing. With `false` most boards reboot only at the first open.'),
};

export type SerialPortOptions = z.output<z.ZodObject<typeof serialPortShape>>;

export interface SerialHandlers {
  data(chunk: Buffer): void;
  /** Repeats are possible. After a failure the next data does not continue the last. */
  changed(isUp: boolean, cause?: string): void;
  warn(message: string): void;
}

const ABSENT = 'it is not plugged in';
const UNPLUGGED = 'it was unplugged';

// The library's errors have no code.
function causeOf(error: unknown): string {
  const message = messageOf(error);
  if (message.includes('No such file or directory')) return ABSENT;
  if (message.includes('Permission denied')) return 'permission denied; add this user to the dialout group';
  if (/Cannot lock port|resource busy/.test(message)) return 'another program has it open';
  if (message.includes('Inappropriate ioctl')) return 'it is not a serial port';
  return message.split('\n')[0].replace(/^Error:? /, '');
}

/** The library can set HUPCL but never clears it, and a port has it set from the start. Windows needs nothing. */
async function keepLinesOnClosing(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const fileFlag = process.platform === 'linux' ? '-F' : '-f';
  await promisify(execFile)('stty', [fileFlag, path, '-hupcl'], { timeout: STTY_TIMEOUT_MS });
}

/** A serial port that is reopened for ever. The native library is loaded with the first one. */
export class SerialLink {
  private port: SerialPort | undefined;
  private readonly backoff = new Backoff(FIRST_RETRY_MS, LONGEST_RETRY_MS);
  /** The wait before reopening, or the probe of an open port. */
  private timer: NodeJS.Timeout | undefined;
  /** The opening or closing that is under way. */
  private transition: Promise<void>;
  private hasHeard = false;
  private isClosed = false;

  constructor(
    private readonly options: SerialPortOptions,
    private readonly handlers: SerialHandlers,
  ) {
    this.transition = this.open();
  }

  /** Gives false, and sends nothing, while the port is not open. */
  write(bytes: Uint8Array): boolean {
    if (!this.port?.isOpen) return false;
    this.port.write(bytes);
    return true;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.transition;
    await this.release();
  }

  private async open(): Promise<void> {
    const { path, baud, dataBits, parity, stopBits, rtscts, hangUp } = this.options;
    try {
      const { SerialPort } = await import('serialport');
      const framing = { baudRate: baud, dataBits, parity, stopBits, rtscts, hupcl: hangUp };
      const port = new SerialPort({ path, ...framing, highWaterMark: READ_BYTES, autoOpen: false });
      await new Promise<void>((resolve, reject) => port.open((error) => (error ? reject(error) : resolve())));
      this.port = port;
      port.on('error', (error) => this.lost(port, causeOf(error)));
      port.on('close', () => this.lost(port, UNPLUGGED));
      await this.setLines(port);
      if (this.isClosed || port !== this.port) return;
      port.on('data', (chunk: Buffer) => {
        this.hasHeard = true;
        if (port === this.port) this.handlers.data(chunk);
      });
      this.timer = setInterval(() => this.probe(port), PROBE_EVERY_MS);
      this.backoff.succeeded();
      this.handlers.changed(true);
    } catch (error) {
      this.retry(causeOf(error));
    }
  }

  /** `stty` goes first, since its opening of the port raises both lines again. */
  private async setLines(port: SerialPort): Promise<void> {
    const { path, hangUp, rtscts, dtr, rts = rtscts ? undefined : dtr } = this.options;
    const { warn } = this.handlers;
    if (!hangUp) {
      await keepLinesOnClosing(path).catch((error) =>
        warn(
          `${path}: \`hangUp: false\` has no effect, since stty failed: ${error.stderr?.trim() || messageOf(error)}`,
        ),
      );
    }
    if (dtr === undefined && rts === undefined) return;
    const lines = { dtr: dtr ?? true, rts: rts ?? true };
    port.set(lines, (error) => error && warn(`${path}: DTR and RTS cannot be set on this port`));
  }

  /** A port that is unplugged while data flows often reports nothing, but asking it anything then fails. */
  private probe(port: SerialPort): void {
    if (!this.hasHeard) {
      port.port?.getBaudRate().catch((error) => {
        // An emulator may lack the call.
        if (!messageOf(error).includes('not implemented')) this.lost(port, UNPLUGGED);
      });
    }
    this.hasHeard = false;
  }

  private lost(port: SerialPort, cause: string): void {
    if (port === this.port) this.transition = this.release().then(() => this.retry(cause));
  }

  private async release(): Promise<void> {
    const { port } = this;
    this.port = undefined;
    clearTimeout(this.timer);
    if (port?.isOpen) await new Promise((resolve) => port.close(resolve));
  }

  private retry(cause: string): void {
    if (this.isClosed) return;
    const reopen = (): void => {
      this.transition = this.open();
    };
    this.timer = setTimeout(reopen, cause === ABSENT ? ABSENT_RETRY_MS : this.backoff.nextWaitMs());
    this.handlers.changed(false, cause);
  }
}
