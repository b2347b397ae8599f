// Small pieces that the page and the reports share.
import { type Child, h, svg } from './dom.js';

/** A state or severity, always as a word as well as a colour. */
export function badge(word: string): HTMLElement {
  return h('span', { class: `badge ${word}` }, word);
}

export function heading(title: string, ...aside: Child[]): HTMLElement {
  return h('div', { class: 'heading' }, h('h2', {}, title), aside);
}

export function empty(title: string, ...help: Child[]): HTMLElement {
  return h('div', { class: 'card empty' }, h('strong', {}, title), help);
}

export function facts(rows: readonly ([name: string, value: Child] | false | undefined)[]): HTMLElement {
  const isLong = (value: Child): boolean => Array.isArray(value) || (typeof value === 'string' && value.length > 40);
  const entries = rows.map(
    (row) => row && h('div', { class: isLong(row[1]) && 'long' }, h('dt', {}, row[0]), h('dd', {}, row[1])),
  );
  return h('dl', { class: 'card facts' }, entries);
}

export function masthead(...content: Child[]): HTMLElement {
  return h('header', { class: 'masthead' }, h('div', {}, content));
}

export function button(
  label: string,
  press: () => unknown,
  look?: 'primary' | 'danger' | 'small',
  hint?: string,
): HTMLElement {
  return h('button', { type: 'button', class: look, title: hint, 'data-key': label, press }, label);
}

export function plotKey(band: string | false, shade: string | false, isThinned: boolean = false): HTMLElement {
  return h(
    'span',
    { class: 'key' },
    isThinned && h('span', { class: 'key-thinned' }, 'older, in outline'),
    band && h('span', { class: 'key-band' }, band),
    shade && h('span', { class: 'key-shade' }, shade),
  );
}

export function table(header: readonly string[], rows: readonly (readonly Child[])[]): HTMLElement {
  const head = h(
    'thead',
    {},
    h(
      'tr',
      {},
      header.map((name) => h('th', { scope: 'col' }, name)),
    ),
  );
  const body = rows.map(([first, ...cells]) =>
    h(
      'tr',
      {},
      h('th', { scope: 'row' }, first),
      cells.map((cell) => h('td', {}, cell)),
    ),
  );
  return h('div', { class: 'card wide', tabindex: 0 }, h('table', {}, head, h('tbody', {}, body)));
}

/** A line of a list, with what can be done about it. */
export function entry(first: Child, second: Child, ...actions: Child[]): HTMLElement {
  return h(
    'div',
    { class: 'entry' },
    h('span', { class: 'what' }, h('span', {}, first), second && h('small', {}, second)),
    actions,
  );
}

export function list(entries: readonly Child[]): HTMLElement | false {
  return entries.length > 0 && h('div', { class: 'card list' }, entries);
}

/** Of values from 0 to 100. */
export function sparkline(values: readonly number[], isStepped: boolean): SVGElement {
  const steps = values.map((value, index) => {
    const [x, y] = [((100 * index) / Math.max(1, values.length - 1)).toFixed(1), 100 - value];
    return index === 0 ? `M${x} ${y}` : isStepped ? `H${x}V${y}` : `L${x} ${y}`;
  });
  const box = { class: 'spark', viewBox: '0 -10 100 120', preserveAspectRatio: 'none', 'aria-hidden': 'true' };
  return svg('svg', box, svg('path', { d: steps.join('') }));
}
