import { counted, formatDuration } from '../../core/text.js';
import type { Incident, LogPage } from '../api.js';
import { choice } from './dialog.js';
import { h, render } from './dom.js';
import { Finder } from './finder.js';
import { incidentRow } from './incident-list.js';
import { empty, list } from './parts.js';
import { get, urlOf, type View } from './view.js';
import { joined } from './words.js';

const INCIDENTS_ON_A_PAGE = 50;
const DAY = new Intl.DateTimeFormat(undefined, { dateStyle: 'full' });
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'short', hourCycle: 'h23' });

function when({ alert, ending }: Incident): string {
  const onsetMs = Date.parse(alert.onset);
  const lastedMs = ending ? Date.parse(ending.time) - onsetMs : 0;
  return joined(CLOCK.format(onsetMs), lastedMs > 0 && `for ${formatDuration(lastedMs)}`);
}

/** The lasting log, a page at a time. */
export class LogView implements View {
  readonly title = 'Log';
  readonly element: HTMLElement;
  readonly #finder = new Finder('incidents', INCIDENTS_ON_A_PAGE);
  readonly #since = choice(
    [
      ['', 'Any time'],
      ['1d', 'Last 24 hours'],
      ['7d', 'Last 7 days'],
      ['30d', 'Last 30 days'],
    ],
    '',
    'Time',
  );
  readonly #severity = choice(
    [
      ['', 'Any severity'],
      ['warning', 'Warning or critical'],
      ['critical', 'Critical'],
    ],
    '',
    'Severity',
  );
  readonly #open = choice(
    [
      ['', 'Any state'],
      ['true', 'Only open'],
    ],
    '',
    'State',
  );
  readonly #count = h('p', {});
  readonly #exports = h('span', { class: 'filters' });
  readonly #days = h('div', {});
  #device = '';

  constructor() {
    const choices = [this.#since, this.#severity, this.#open];
    for (const each of choices) each.addEventListener('change', () => this.#finder.goTo(0));
    const title = h('div', { class: 'title' }, h('h1', {}, 'Incident log'), this.#count);
    const tools = h(
      'div',
      { class: 'toolbar' },
      h('span', { class: 'filters' }, this.#finder.box, choices),
      this.#exports,
    );
    this.element = h('div', {}, title, tools, this.#days, this.#finder.pager);
  }

  /** Of one device, or given nothing of all. */
  of(device: string): this {
    this.#device = device;
    return this;
  }

  async refresh(): Promise<void> {
    const { search, ...window } = this.#finder.query;
    const device = this.#device;
    const filter = { search, device, since: this.#since.value, severity: this.#severity.value, open: this.#open.value };
    const { incidents, matching, total } = await get<LogPage>('log', { ...filter, ...window });
    const count = matching === total ? counted(total, 'incident') : `${matching} of ${counted(total, 'incident')}`;
    render(
      this.#count,
      count,
      device && [` · only those of ${device} · `, h('a', { href: '#log' }, 'Show all devices')],
    );
    const download = (format: string, name: string): HTMLElement =>
      h('a', { class: 'button', href: urlOf('export', { ...filter, format }), download: `incidents.${format}` }, name);
    render(this.#exports, download('csv', 'Export CSV'), download('jsonl', 'Export JSON lines'));
    const days = new Map<string, HTMLElement[]>();
    for (const incident of incidents) {
      const day = DAY.format(Date.parse(incident.alert.onset));
      days.set(day, [...(days.get(day) ?? []), incidentRow(incident, when)]);
    }
    const sections = [...days].map(([day, rows]) => h('div', { 'data-key': day }, h('h3', {}, day), list(rows)));
    render(
      this.#days,
      matching > 0 ? sections : h('section', {}, empty(total > 0 ? 'No incident fits' : 'No incidents yet')),
    );
    this.#finder.found(matching);
  }
}
