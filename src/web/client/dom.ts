import { printable } from '../../core/text.js';

export type Child = Node | string | false | undefined | readonly Child[];
/** A function, which goes by the name `press`, is called when the element is clicked or pressed. */
type Attributes = Record<string, string | number | boolean | undefined | (() => unknown)>;

const presses = new WeakMap<EventTarget, (() => unknown) | undefined>();
document.addEventListener('click', (event) => {
  const pressed = event.composedPath().find((target) => presses.get(target));
  if (!pressed) return;
  // A button in a summary would fold it too.
  event.preventDefault();
  presses.get(pressed)?.();
});

function nodesOf(child: Child): Node[] {
  if (child === false || child === undefined || child === '') return [];
  if (typeof child === 'string') return [document.createTextNode(printable(child))];
  return child instanceof Node ? [child] : child.flatMap(nodesOf);
}

/** The one way in which anything gets onto the page. A string is always text, and never markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag: 'svg' | 'path', attributes: Attributes, ...children: Child[]): SVGElement {
  return filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

function filled<Made extends Element>(element: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') presses.set(element, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  for (const node of nodesOf(children)) element.append(node);
  return element;
}

/** Gives an element this content, keeping the nodes that it can, so that focus and selections outlast a refresh. */
export function render(parent: Element, ...children: Child[]): void {
  const keyOf = (node: Node): string => `${node.nodeName} ${(node as HTMLElement).dataset?.key}`;
  const unused = [...parent.childNodes];
  const nodes = nodesOf(children).map((wanted) => {
    const index = unused.findIndex((old) => keyOf(old) === keyOf(wanted));
    return index < 0 ? wanted : copyInto(unused.splice(index, 1)[0], wanted);
  });
  for (const old of unused) old.remove();
  const focused = document.activeElement;
  for (const [index, node] of nodes.entries()) {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index] ?? null);
  }
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

function copyInto(old: Node, wanted: Node): Node {
  if (old instanceof Element && wanted instanceof Element) {
    presses.set(old, presses.get(wanted));
    // What the user has unfolded stays so.
    for (const name of old.getAttributeNames())
      if (!wanted.hasAttribute(name) && name !== 'open') old.removeAttribute(name);
    for (const { name, value } of wanted.attributes)
      if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    render(old, [...wanted.childNodes]);
  } else if (old.nodeValue !== wanted.nodeValue) {
    old.nodeValue = wanted.nodeValue;
  }
  return old;
}
