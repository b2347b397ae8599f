import { readFileSync } from 'node:fs';
import { connect, isIP } from 'node:net';
import { type ConnectionOptions, connect as connectSecurely } from 'node:tls';
import type { BrokerOptions } from './broker-options.js';

const READ_BYTES = 64 * 1024;

/** A stream of bytes to a broker. */
export interface Transport {
  write(bytes: Buffer, done: () => void): void;
  end(): void;
  destroy(): void;
}

export interface TransportHandlers {
  /** The other side has answered, and any certificates have passed. */
  opened(): void;
  /** The bytes are valid only during the call. */
  bytes(bytes: Buffer): void;
  error(error: Error): void;
  /** Called once, last. */
  closed(): void;
}

/** Throws if a certificate or key cannot be used. */
export type OpenTransport = (options: BrokerOptions, handlers: TransportHandlers) => Transport;

/** Certificates are read at each attempt, so that renewed ones are picked up. */
export function tlsOptionsOf({ url, ca, cert, key, keyPassword, serverName }: BrokerOptions): ConnectionOptions {
  return {
    servername: serverName ?? (isIP(url.host) ? undefined : url.host),
    ca: ca && readFileSync(ca),
    cert: cert && readFileSync(cert),
    key: key && readFileSync(key),
    passphrase: keyPassword?.reveal(),
  };
}

export const openSocket: OpenTransport = (options, handlers) => {
  const { host, port, isSecure } = options.url;
  // One buffer serves every read.
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  const callback = (count: number): boolean => {
    handlers.bytes(buffer.subarray(0, count));
    return true;
  };
  const common = { host, port, onread: { buffer, callback } };
  const socket = isSecure ? connectSecurely({ ...common, ...tlsOptionsOf(options) }) : connect(common);
  socket.setNoDelay(true).once(isSecure ? 'secureConnect' : 'connect', handlers.opened);
  socket.on('error', handlers.error).once('close', handlers.closed);
  return {
    write: (bytes, done) => socket.write(bytes, () => done()),
    end: () => socket.end(),
    destroy: () => socket.destroy(),
  };
};
