// Stand-ins on loopback for Home Assistant's Supervisor, after its source. Scripts use these too.
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';

export const SUPERVISOR_TOKEN = 'token-of-the-add-on';
/** The proxy connects from here, so that the add-on can tell it from anybody else. */
export const PROXY_ADDRESS = '127.0.0.2';
const PREFIX = '/api/hassio_ingress/Zm9v/';

async function serve(handle) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => void server.close().closeAllConnections() };
}

/** Set `mqtt` to what the broker's add-on would register. */
export async function startSupervisor() {
  const answerTo = ({ url, headers }) => {
    if (headers.authorization !== `Bearer ${SUPERVISOR_TOKEN}`) return [401, '401: Unauthorized'];
    if (url !== '/services/mqtt') return [403, '403: Forbidden'];
    if (!supervisor.mqtt) return [400, JSON.stringify({ result: 'error', message: 'Service not enabled' })];
    const data = { ssl: false, protocol: '3.1.1', addon: 'core_mosquitto', ...supervisor.mqtt };
    return [200, JSON.stringify({ result: 'ok', data })];
  };
  const server = await serve((request, response) => {
    supervisor.requestCount++;
    const [status, body] = answerTo(request);
    response.writeHead(status).end(body);
  });
  const supervisor = { ...server, mqtt: undefined, requestCount: 0 };
  return supervisor;
}

/** Its root is the sidebar's panel: a frame that shows the add-on under a prefix. */
export async function startIngress(port) {
  const server = await serve((request, response) => {
    if (!request.url.startsWith(PREFIX)) {
      const frame = `<iframe src="${PREFIX}" style="position:fixed;inset:0;width:100%;height:100%;border:0"></iframe>`;
      return response.writeHead(request.url === '/' ? 200 : 404, { 'content-type': 'text/html' }).end(frame);
    }
    const headers = {
      ...request.headers,
      'x-forwarded-host': request.headers.host,
      'x-ingress-path': PREFIX.slice(0, -1),
    };
    const target = { host: '127.0.0.1', port, localAddress: PROXY_ADDRESS, path: request.url.slice(PREFIX.length - 1) };
    const onward = forward({ ...target, method: request.method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  return { ...server, pageUrl: `${server.url}${PREFIX}` };
}
