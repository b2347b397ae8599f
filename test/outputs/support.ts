import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { outputSchema } from '../../src/config/schema.js';
import { OUTPUTS } from '../../src/outputs/registry.js';

export const ODD_NAME = 'a+b/#/é😀\r\nX-Forged: 1 {{ 7 }} "\\ =?utf-8?q?ok?= \ud800';

export function eventWith(fields = {}) {
  const time = new Date(Date.now() - 60_000).toISOString();
  return {
    ...{ schema: 1, event: 'raised', id: 'k-1', gateway: 'gw', device: 'plant/pump', kind: 'spike' },
    ...{ severity: 'warning', signals: ['temp'], time, onset: time, sample: 9, onsetSample: 9, score: 0.9 },
    ...{ detectors: ['level'], summary: 'temp rose to 69', ...fields },
  };
}

export async function openOutput(written, context = {}) {
  // Closing an output cuts off a request that is under way, which it logs.
  const log = { info() {}, warn() {}, warnSometimes() {} };
  const output = await OUTPUTS[written.type].open(outputSchema.parse(written), { log, ...context });
  onTestFinished(() => output.close());
  return { send: (event) => output.send(event, JSON.stringify(event)), close: () => output.close() };
}

/** A server on loopback that keeps its requests. Replace `answer` to make it misbehave. */
export async function receiver(tls?) {
  const hook = { url: '', requests: [], answer: (response, _request): unknown => response.end() };
  const handle = async (request, response) => {
    const body = await text(request);
    hook.requests.push({ path: request.url, method: request.method, headers: request.headers, body });
    hook.answer(response, request);
  };
  const server = tls ? createSecureServer(tls, handle) : createServer(handle);
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  hook.url = `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
  return hook;
}
