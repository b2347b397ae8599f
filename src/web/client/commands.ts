// The buttons that send commands, and what is said about their outcome.
import type { AlertEvent } from '../../core/alert.js';
import { counted } from '../../core/text.js';
import type { CommandResult, EngineCommand } from '../../engine/commands/schema.js';
import type { DeviceSummary } from '../../engine/views.js';
import { ask } from './dialog.js';
import { type Child, h, render } from './dom.js';
import { button } from './parts.js';
import { post, refreshNow } from './view.js';

const TOAST_MS = 8000;

export const toast = h('div', { class: 'toast', role: 'status' });
let toastTimer: ReturnType<typeof setTimeout> | undefined;

function tell({ ok, message }: CommandResult, undo?: EngineCommand): void {
  render(toast, h('span', {}, ok ? message : `Not done: ${message}`), ok && undo && button('Undo', () => send(undo)));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => render(toast), TOAST_MS);
  refreshNow();
}

export async function send(command: EngineCommand, undo?: EngineCommand): Promise<void> {
  tell(await post(command), undo);
}

/** For a dialog, which shows a refusal itself. */
export async function submit(command: EngineCommand, undo?: EngineCommand): Promise<string | undefined> {
  const result = await post(command);
  if (!result.ok) return result.message;
  tell(result, undo);
  return undefined;
}

/** It becomes a word once it has been pressed, and keeps the keyboard's place. */
export function acknowledgeButton(alerts: readonly AlertEvent[], look: 'primary' | 'small'): HTMLElement {
  const waiting = alerts.filter(({ acknowledged }) => !acknowledged);
  const press = async (): Promise<void> => {
    const results = [];
    for (const { id } of waiting) results.push(await post({ command: 'acknowledge', id }));
    const done = results.filter(({ ok }) => ok).length;
    tell(
      results.length > 1 && done > 0 ? { ok: true, message: `acknowledged ${counted(done, 'incident')}` } : results[0],
    );
  };
  const base = { type: 'button', 'data-key': 'acknowledge' };
  if (waiting.length === 0)
    return h('button', { ...base, class: `done ${look}`, 'aria-disabled': 'true' }, 'Acknowledged');
  const title = 'I know about it. It stays open, and nothing is learned.';
  return h('button', { ...base, class: look, title, press }, alerts.length > 1 ? 'Acknowledge all' : 'Acknowledge');
}

export function dismissButton({ id, severity }: AlertEvent, lesson: string, hasDevice: boolean): HTMLElement {
  const label = hasDevice ? 'That was normal' : 'Dismiss';
  const command: EngineCommand = { command: 'dismiss', id };
  const undo: EngineCommand | undefined = hasDevice ? { command: 'undismiss', id } : undefined;
  const content = [
    h('p', {}, `If you go on, ${lesson}.`),
    h('p', {}, 'If the fault is real and you know about it, acknowledge it instead: that teaches nothing.'),
  ];
  const question = { title: 'Call a critical incident normal?', content, yes: 'Yes, it was normal', isDangerous: true };
  return button(label, () =>
    severity === 'critical' ? ask({ ...question, answer: () => submit(command, undo) }) : send(command, undo),
  );
}

export function muteButtons({ name: device, state }: DeviceSummary): Child {
  if (state === 'muted') return button('Unmute', () => send({ command: 'unmute', device }));
  const mute = (label: string, duration: string): HTMLElement =>
    button(
      label,
      () => send({ command: 'mute', device, for: duration }, { command: 'unmute', device }),
      undefined,
      'Neither alert nor learn, as during maintenance.',
    );
  return [mute('Mute for an hour', '1h'), mute('Mute for a day', '1d')];
}

export function relearnButton({ name: device, label = device }: DeviceSummary): HTMLElement {
  const content = h(
    'p',
    {},
    'What is normal for it is forgotten and its incidents are closed, as after a repair or a move. This cannot be undone.',
  );
  const answer = (): Promise<string | undefined> => submit({ command: 'relearn', device });
  return button('Relearn', () =>
    ask({ title: `Learn ${label} afresh?`, content, yes: 'Relearn', isDangerous: true, answer }),
  );
}

export function forgetButton({ name: device, label = device }: DeviceSummary): HTMLElement {
  const content = h(
    'p',
    {},
    'For a device that is gone for good. All that was learned about it is lost, and its incidents stay in the log. If it reports again, it is new.',
  );
  const answer = async (): Promise<string | undefined> => {
    const wrong = await submit({ command: 'forget', device });
    if (wrong === undefined) location.hash = '';
    return wrong;
  };
  return button('Forget', () => ask({ title: `Forget ${label}?`, content, yes: 'Forget', isDangerous: true, answer }));
}
