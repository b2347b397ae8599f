import { printable } from '../../core/text.js';
import type { GatewayView } from '../api.js';
import { toast } from './commands.js';
import { DeviceView } from './device.js';
import { h, render } from './dom.js';
import { HomeView } from './home.js';
import { IncidentView } from './incident.js';
import { LogView } from './log.js';
import { empty, masthead } from './parts.js';
import { get, Refused, type View } from './view.js';
import { sentence } from './words.js';

const REFRESH_MS = 1000;

/** The live page: it shows the view that the address names, and keeps it fresh while it can be seen. */
class Page {
  readonly #gatewayName = h('span', {});
  readonly #tabs = h('nav', { class: 'tabs', 'aria-label': 'Views' });
  readonly #problems = h('div', { class: 'problems', role: 'status' });
  readonly #content = h('div', {});
  readonly #main = h('main', { tabindex: -1 }, this.#problems, this.#content);
  /** These are kept, so that a search is still there on the way back. */
  readonly #home = new HomeView();
  readonly #log = new LogView();
  #view: View = this.#home;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isRefreshing = false;
  #isStale = false;

  start(): void {
    const brand = h('a', { href: '#', class: 'brand' }, 'driftgate');
    document.body.append(masthead(brand, this.#gatewayName, this.#tabs), this.#main, toast);
    addEventListener('hashchange', () => {
      this.#navigate();
      this.#main.focus();
      scrollTo(0, 0);
    });
    addEventListener('outdated', () => this.#refreshNow());
    document.addEventListener('visibilitychange', () => this.#refreshNow());
    document.addEventListener('keydown', (event) => {
      const box = document.querySelector<HTMLElement>('input[type=search]:not([hidden])');
      if (event.key !== '/' || !box || (event.target as Element).closest('input, dialog')) return;
      event.preventDefault();
      box.focus();
    });
    this.#navigate();
  }

  #navigate(): void {
    const place = new URLSearchParams(location.hash.slice(1));
    const [device, incident, log] = [place.get('device'), place.get('incident'), place.get('log')];
    this.#view.close?.();
    document.querySelector('dialog')?.close();
    if (device !== null) this.#view = new DeviceView(device);
    else if (incident !== null) this.#view = new IncidentView(incident);
    else this.#view = log === null ? this.#home : this.#log.of(log);
    const tab = (name: string, href: string, view: View): HTMLElement =>
      h('a', { href, 'aria-current': view === this.#view && 'page' }, name);
    render(this.#tabs, tab('Overview', '#', this.#home), tab('Log', '#log', this.#log));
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
}

export function startPage(): void {
  new Page().start();
}
