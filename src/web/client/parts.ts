// Small pieces that the page and the reports share.
import { type Child, h } from './dom.js';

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
  const isLong = (value: Child): boolean => typeof value === 'string' && value.length > 40;
  const entries = rows.map(
    (row) => row && h('div', { class: isLong(row[1]) && 'long' }, h('dt', {}, row[0]), h('dd', {}, row[1])),
  );
  return h('dl', { class: 'card facts' }, entries);
}

export function masthead(...content: Child[]): HTMLElement {
  return h('header', { class: 'masthead' }, h('div', {}, content));
}

export function plotKey(band: string | false, shade: string | false, isThinned: boolean = false): HTMLElement {
  return h(
    'span',
    { class: 'key' },
    isThinned && h('span', { class: 'key-thinned' }, 'highs and lows only'),
    band && h('span', { class: 'key-band' }, band),
    shade && h('span', { class: 'key-shade' }, shade),
  );
}
