import { WebSocket } from 'ws';
import { type OpenTransport, tlsOptionsOf } from './transport.js';

/** A frame is held whole, so an oversized message in one cannot be skipped as it comes. */
const LONGEST_FRAME_BYTES = 32 * 1024 * 1024;

/** MQTT over WebSocket, as in section 6 of its specification. */
export const openWebSocket: OpenTransport = (options, handlers) => {
  const { name, isSecure, query } = options.url;
  const socket = new WebSocket(name + (query?.reveal() ?? ''), 'mqtt', {
    ...(isSecure && (tlsOptionsOf(options) as object)),
    maxPayload: LONGEST_FRAME_BYTES,
    perMessageDeflate: false,
  });
  socket.on('open', handlers.opened).on('message', (bytes) => handlers.bytes(bytes as Buffer));
  socket.on('error', handlers.error).once('close', handlers.closed);
  socket.on('unexpected-response', (_request, { statusCode }) =>
    handlers.error(new Error(`it answered with HTTP ${statusCode} instead of a WebSocket; check the path in \`url\``)),
  );
  return {
    write(bytes, done): void {
      const send = (): void => socket.send(bytes, () => done());
      if (socket.readyState === WebSocket.CONNECTING) socket.once('open', send);
      else send();
    },
    end: () => socket.close(),
    destroy: () => socket.terminate(),
  };
};
