import { messageOf } from '../../core/errors.js';
import { printable } from '../../core/text.js';
import type { GatewayView } from '../api.js';
import { DevicePage } from './device.js';
import { h, render } from './dom.js';
import { HomeView } from './home.js';
import { IncidentPage } from './incident.js';
import { empty, masthead } from './parts.js';
import { get, post, Refused, type View } from './view.js';

const REFRESH_MS = 1000;
const TOAST_MS = 6000;

/** The live page: it shows the view that the address names, and keeps it fresh while it can be seen. */
class Page {
  readonly #gatewayName = h('span', {});
  readonly #back = h('a', { href: '#', class: 'back' }, '← Overview');
  readonly #problems = h('div', { class: 'problems', role: 'status' });
  readonly #content = h('div', {});
  readonly #main = h('main', { tabindex: -1 }, this.#problems, this.#back, this.#content);
  readonly #toast = h('div', { class: 'toast', role: 'status' });
  /** It is kept, so that a search is still there on the way back. */
  readonly #home = new HomeView(() => this.#refreshNow());
  #view: View = this.#home;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #toastTimer: ReturnType<typeof setTimeout> | undefined;
  #isRefreshing = false;
  #isStale = false;

  start(): void {
    const brand = h('a', { href: '#', class: 'brand' }, 'driftgate');
    document.body.append(masthead(brand, this.#gatewayName), this.#main, this.#toast);
    addEventListener('hashchange', () => {
      this.#navigate();
      this.#main.focus();
      scrollTo(0, 0);
    });
    document.addEventListener('visibilitychange', () => this.#refreshNow());
    document.addEventListener('click', ({ target }) => void this.#press(target as HTMLElement));
    document.addEventListener('keydown', (event) => {
      const box = document.querySelector<HTMLElement>('input:not([hidden])');
      if (event.key !== '/' || !box || event.target === box) return;
      event.preventDefault();
      box.focus();
    });
    this.#navigate();
  }

  #navigate(): void {
    const place = new URLSearchParams(location.hash.slice(1));
    const [device, incident] = [place.get('device'), place.get('incident')];
    this.#view.close?.();
    if (device !== null) this.#view = new DevicePage(device, () => this.#refreshNow());
    else this.#view = incident === null ? this.#home : new IncidentPage(incident);
    this.#back.hidden = this.#view === this.#home;
    this.#content.replaceChildren();
    this.#refreshNow();
  }

  /** One round of requests at a time, so that answers cannot overtake each other. */
  #refreshNow(): void {
    clearTimeout(this.#timer);
    this.#isStale = this.#isRefreshing;
    if (this.#isRefreshing || document.hidden) return;
    this.#isRefreshing = true;
    void this.#refresh(this.#view).finally(() => {
      this.#isRefreshing = false;
      this.#timer = setTimeout(() => this.#refreshNow(), this.#isStale ? 0 : REFRESH_MS);
    });
  }

  async #refresh(view: View): Promise<void> {
    let problems: string[] = [];
    let shown: HTMLElement | undefined;
    try {
      const gateway = await get<GatewayView>('gateway');
      problems = gateway.problems;
      render(this.#gatewayName, gateway.gateway);
      document.title = printable([view.title, gateway.gateway, 'driftgate'].filter(Boolean).join(' · '));
      await view.refresh(gateway);
      shown = view.element;
    } catch (error) {
      if (!(error instanceof Refused)) problems = ['the service does not answer, so what is shown here is out of date'];
      else if (error.status !== 404) problems = [error.message];
      else shown = empty('Not found', h('p', {}, `${sentence(error.message)}. It may have been forgotten.`));
    }
    render(
      this.#problems,
      problems.map((problem) => h('p', {}, sentence(problem))),
    );
    this.#content.classList.toggle('stale', !shown);
    if (view !== this.#view) view.close?.();
    else if (shown && !shown.isConnected) this.#content.replaceChildren(shown);
  }

  async #press({ dataset: { command, question } }: HTMLElement): Promise<void> {
    if (command === undefined || (question !== undefined && !confirm(printable(question)))) return;
    const { message } = await post(command).catch((error) => ({ message: `Not done: ${messageOf(error)}` }));
    render(this.#toast, message);
    clearTimeout(this.#toastTimer);
    this.#toastTimer = setTimeout(() => render(this.#toast), TOAST_MS);
    this.#refreshNow();
  }
}

function sentence(text: string): string {
  return text[0].toUpperCase() + text.slice(1);
}

export function startPage(): void {
  new Page().start();
}
