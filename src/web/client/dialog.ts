import { type Child, h, render } from './dom.js';
import { button } from './parts.js';
import { sentence } from './words.js';

export interface Question {
  readonly title: string;
  readonly content: Child;
  /** The label of the button that goes ahead. */
  readonly yes: string;
  readonly isDangerous?: boolean;
  /** Gives what is wrong, if the dialog is to stay open. */
  answer(): Promise<string | undefined>;
}

/** The browser's own dialog, which keeps the focus within it, closes on Escape and then gives the focus back. */
export function ask({ title, content, yes, isDangerous, answer }: Question): void {
  const problem = h('p', { class: 'problem', role: 'alert' });
  const goAhead = h('button', { type: 'submit', class: isDangerous ? 'danger' : 'primary' }, yes);
  const buttons = h(
    'div',
    { class: 'actions' },
    button('Cancel', () => dialog.close()),
    goAhead,
  );
  const form = h('form', {}, h('h2', { id: 'question' }, title), content, problem, buttons);
  const dialog: HTMLDialogElement = h('dialog', { class: 'card', 'aria-labelledby': 'question' }, form);
  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = 'true';
    const wrong = await answer();
    form.ariaBusy = null;
    if (wrong === undefined) dialog.close();
    else render(problem, sentence(wrong));
  });
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

export function field(label: string, control: HTMLElement, help?: string): HTMLElement {
  return h('label', { class: 'field' }, h('span', {}, label), control, help && h('small', {}, help));
}

export function choice(
  options: readonly (readonly [value: string, label: string])[],
  chosen: string,
  name?: string,
): HTMLSelectElement {
  return h(
    'select',
    { 'aria-label': name },
    options.map(([value, label]) => h('option', { value, selected: value === chosen }, label)),
  );
}
