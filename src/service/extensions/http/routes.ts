import type { DeviceState } from '../../../engine/views.js';
import { htmlDocument } from '../../../web/document.js';
import { DEVICE_STATES, type Queries, type Window } from '../../../web/queries.js';
import { parseRequest } from '../../control/commands.js';
import type { ExtensionContext } from '../extension.js';
import { gatewayView, problemsOf } from './gateway-view.js';
import { Refusal } from './guard.js';
import { exportLog, logPage } from './log-routes.js';
import { metricsText } from './metrics.js';
import { type Answer, json, type Route } from './server.js';

const MOST_DEVICES = 200;
const MOST_LOGGED = 200;
const MOST_SIGNALS = 24;
const UNMATCHED_KEPT_MS = 5000;

function required(query: URLSearchParams, key: string): string {
  const value = query.get(key);
  if (value === null) throw new Refusal(400, `${key} is missing`);
  return value;
}

function windowIn(query: URLSearchParams, most: number): Window {
  const count = (key: string, fallback: number, highest: number): number => {
    const text = query.get(key) ?? String(fallback);
    if (/^\d+$/.test(text) && Number(text) <= highest) return Number(text);
    throw new Refusal(400, `${key}: expected a whole number up to ${highest}`);
  };
  return { search: query.get('search') ?? '', offset: count('offset', 0, 1e9), limit: count('limit', most, most) };
}

function stateIn(query: URLSearchParams): DeviceState | undefined {
  const state = DEVICE_STATES.find((each) => each === query.get('state'));
  if (!state && query.get('state')) throw new Refusal(400, `state: expected one of ${DEVICE_STATES.join(', ')}`);
  return state;
}

/** A route that gives JSON, or 404 when there is nothing to give. */
function lookUp(
  find: (query: URLSearchParams) => Promise<object | undefined> | object | undefined,
  what: string = 'thing',
): Route {
  return {
    method: 'GET',
    async answer(query): Promise<Answer> {
      const found = await find(query);
      if (!found) throw new Refusal(404, `there is no such ${what}`);
      return json(found);
    },
  };
}

export function routesFor(context: ExtensionContext, queries: Queries): Record<string, Route> {
  let page: Promise<Buffer> | undefined;
  let latest = { unmatched: [] as string[], atMs: -Infinity };
  // It tries every rule on every device, which is too much for each refresh.
  const unmatched = (): string[] => {
    const { steadyMs } = context.now();
    if (steadyMs - latest.atMs >= UNMATCHED_KEPT_MS) latest = { unmatched: context.unmatched(), atMs: steadyMs };
    return latest.unmatched;
  };
  return {
    '/': {
      method: 'GET',
      async answer(): Promise<Answer> {
        page ??= htmlDocument().then((html) => Buffer.from(html));
        return { status: 200, type: 'text/html', body: await page };
      },
    },
    '/metrics': {
      method: 'GET',
      answer: () => ({
        status: 200,
        type: 'text/plain; version=0.0.4',
        body: metricsText(context.health(), context.engine),
      }),
    },
    '/health': {
      method: 'GET',
      answer(): Answer {
        const problems = problemsOf(context.health());
        return json({ ok: problems.length === 0, problems }, problems.length === 0 ? 200 : 503);
      },
    },
    '/api/gateway': lookUp(() => gatewayView(context, unmatched())),
    '/api/incidents': lookUp((query) =>
      queries.incidents(query.get('device') ?? undefined, query.get('quick') === 'true'),
    ),
    '/api/incident': lookUp((query) => queries.incident(required(query, 'id')), 'incident'),
    '/api/devices': lookUp((query) => queries.devices(stateIn(query), windowIn(query, MOST_DEVICES))),
    '/api/device': lookUp((query) => queries.device(required(query, 'name'), windowIn(query, MOST_SIGNALS)), 'device'),
    '/api/history': lookUp(
      (query) => queries.history(required(query, 'name'), windowIn(query, MOST_SIGNALS)),
      'device',
    ),
    '/api/learned': lookUp(
      (query) => queries.learned(required(query, 'name'), windowIn(query, MOST_SIGNALS)),
      'device',
    ),
    '/api/log': lookUp((query) => logPage(queries, query, windowIn(query, MOST_LOGGED), context.now().timeMs)),
    '/api/export': { method: 'GET', answer: (query) => exportLog(queries.log(), query, context.now().timeMs) },
    '/api/fleet': lookUp(() => {
      const merger = context.extension('merger');
      if (!merger) throw new Refusal(400, 'this service merges no fleet');
      return merger.describe?.();
    }),
    '/api/command': {
      method: 'POST',
      async answer(_query, body): Promise<Answer> {
        const result = await context.command(parseRequest(body), 'the page');
        return json(result, result.ok ? 200 : 400);
      },
    },
  };
}
