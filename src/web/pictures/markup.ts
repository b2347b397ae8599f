/** An element as plain data, which the report's script turns into a node. A string is always text, and never markup. */
export interface Markup {
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string | number | undefined>>;
  readonly children: readonly (Markup | string)[];
}

export type Content = Markup | string | false | undefined | readonly Content[];

function flattened(content: Content): (Markup | string)[] {
  if (!content) return [];
  return typeof content === 'string' || 'tag' in content ? [content] : content.flatMap(flattened);
}

export function element(tag: string, attributes: Markup['attributes'], ...children: Content[]): Markup {
  return { tag, attributes, children: flattened(children) };
}

/** A legend: the classes of each swatch, and what it stands for. */
export function keyOf(entries: readonly (readonly [classes: string, text: string])[]): Markup {
  const items = entries.map(([classes, text]) => element('li', {}, element('i', { class: `swatch ${classes}` }), text));
  return element('ul', { class: 'legend' }, items);
}
