import { printable } from '../../core/text.js';
import type { Markup } from '../pictures/markup.js';
import { h } from './dom.js';

const SVG = 'http://www.w3.org/2000/svg';

function nodeOf(markup: Markup | string, isInSvg: boolean): Node {
  if (typeof markup === 'string') return document.createTextNode(printable(markup));
  const { tag, attributes, children } = markup;
  const isSvg = isInSvg || tag === 'svg';
  const node = isSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  for (const child of children) node.append(nodeOf(child, isSvg));
  return node;
}

/** What an analysis found: its pictures, and then all of it in words. */
export function findingsView(pictures: readonly Markup[], lines: readonly string[]): HTMLElement {
  const text = h(
    'pre',
    { class: 'card', tabindex: 0 },
    lines.map((line) => h('div', {}, line || ' ')),
  );
  return h(
    'div',
    { class: 'findings' },
    pictures.map((picture) => nodeOf(picture, false)),
    h('details', { open: pictures.length === 0 }, h('summary', {}, 'The full report as text'), text),
  );
}
