import { h, render } from './dom.js';
import { refreshNow } from './view.js';

/** A search box and a pager, for a list that the service gives a part at a time. */
export class Finder {
  readonly box: HTMLInputElement;
  readonly pager = h('nav', { class: 'pager' });
  #offset = 0;

  constructor(
    things: string,
    private readonly limit: number,
  ) {
    const label = `Search ${things}`;
    this.box = h('input', { type: 'search', placeholder: label, 'aria-label': label, autocapitalize: 'off' });
    this.box.addEventListener('input', () => this.goTo(0));
    this.pager.setAttribute('aria-label', `Pages of ${things}`);
  }

  get query(): { search: string; offset: number; limit: number } {
    return { search: this.box.value.trim(), offset: this.#offset, limit: this.limit };
  }

  goTo(offset: number): void {
    this.#offset = offset;
    refreshNow();
  }

  found(count: number): void {
    const { offset, limit } = this.query;
    if (offset > 0 && offset >= count) this.goTo(0);
    const button = (label: string, to: number): HTMLElement =>
      h(
        'button',
        { type: 'button', 'data-key': label, press: () => this.goTo(to), disabled: to < 0 || to >= count },
        label,
      );
    const place = h('span', {}, `${offset + 1} to ${Math.min(count, offset + limit)} of ${count}`);
    render(this.pager, count > limit && [button('Previous', offset - limit), place, button('Next', offset + limit)]);
  }
}
