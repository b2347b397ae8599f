// What the views of the live page have in common.
import type { EngineCommand } from '../../engine/commands.js';
import type { GatewayView, Incident } from '../api.js';
import { h } from './dom.js';
import { incidentLine } from './incidents.js';
import { ago } from './words.js';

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

async function ask<Result>(path: string, init?: RequestInit): Promise<Result> {
  // Beside the page, wherever a proxy has put it, and without any login that the page's address holds.
  const url = new URL(`api/${path}`, location.origin + location.pathname);
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(PATIENCE_MS) });
  const result = await response.json();
  if (!response.ok) throw new Refused(response.status, result.message);
  return result;
}

export function get<Result>(route: string, query: Record<string, string | number> = {}): Promise<Result> {
  return ask(`${route}?${new URLSearchParams(query as Record<string, string>)}`);
}

export function post(command: string): Promise<{ message: string }> {
  return ask('command', { method: 'POST', headers: { 'content-type': 'application/json' }, body: command });
}

export function linkTo(view: 'device' | 'incident', name: string): string {
  return `#${new URLSearchParams({ [view]: name })}`;
}

/** The page sends the command when it is pressed. */
export function commandButton(label: string, command: EngineCommand, hint: string, question?: string): HTMLElement {
  const data = { 'data-key': label, 'data-command': JSON.stringify(command), 'data-question': question };
  return h('button', { type: 'button', title: hint, class: command.command, ...data }, label);
}

export function deviceButtons(device: string, isMuted: boolean): HTMLElement[] {
  const muteHint = 'Neither alert nor learn, as during maintenance.';
  return [
    ...(isMuted
      ? [commandButton('Unmute', { command: 'unmute', device }, 'Watch it again.')]
      : [
          commandButton('Mute for an hour', { command: 'mute', device, for: '1h' }, muteHint),
          commandButton('Mute for a day', { command: 'mute', device, for: '1d' }, muteHint),
        ]),
    commandButton(
      'Relearn',
      { command: 'relearn', device },
      'Start afresh, as after a repair or a move.',
      `Forget what is normal for ${device}, close its incidents, and learn afresh?`,
    ),
  ];
}

export function incidentList(incidents: readonly Incident[], nowMs: number): HTMLElement | false {
  const rows = incidents.map((incident) => {
    const { alert, ending } = incident;
    const when = ending
      ? `ended ${ago(Date.parse(ending.time), nowMs)}`
      : `began ${ago(Date.parse(alert.onset), nowMs)}`;
    const link = { class: ending ? 'row ended' : 'row', href: linkTo('incident', alert.id), 'data-key': alert.id };
    return h('a', link, incidentLine(incident, when, true));
  });
  return rows.length > 0 && h('div', { class: 'card list' }, rows);
}
