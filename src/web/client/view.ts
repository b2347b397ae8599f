// What the views of the live page have in common.
import type { CommandResult, EngineCommand } from '../../engine/commands/schema.js';
import type { GatewayView } from '../api.js';

const PATIENCE_MS = 10_000;

export interface View {
  readonly title: string;
  readonly element: HTMLElement;
  /** Fetches and shows what is new. */
  refresh(gateway: GatewayView): Promise<void>;
  close?(): void;
}

/** The service answered, and said no. */
export class Refused extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

type Query = Record<string, string | number | boolean>;

/** Beside the page, wherever a proxy has put it, and without any login that the page's address holds. */
export function urlOf(route: string, query: Query = {}): string {
  const url = new URL(`api/${route}`, location.origin + location.pathname);
  url.search = String(new URLSearchParams(query as Record<string, string>));
  return url.href;
}

async function ask<Result>(url: string, init?: RequestInit): Promise<Result> {
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(PATIENCE_MS) });
  const result = await response.json();
  if (!response.ok) throw new Refused(response.status, result.message);
  return result;
}

export function get<Result>(route: string, query?: Query): Promise<Result> {
  return ask(urlOf(route, query));
}

/** Never rejects. */
export function post(command: EngineCommand): Promise<CommandResult> {
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(command) };
  return ask<CommandResult>(urlOf('command'), init).catch((error) => ({
    ok: false,
    message: error instanceof Refused ? error.message : 'the service did not answer, so this may not have been done',
  }));
}

export function linkTo(view: 'device' | 'incident' | 'log', name: string): string {
  return `#${new URLSearchParams({ [view]: name })}`;
}

/** Has the page fetch what it shows at once. */
export function refreshNow(): void {
  dispatchEvent(new Event('outdated'));
}
