import { counted } from '../../core/text.js';
import type { DeviceSummary } from '../../engine/views.js';
import type { DeviceList, GatewayView, IncidentList } from '../api.js';
import { type Child, h, render } from './dom.js';
import { Finder } from './finder.js';
import { gatewayHealth, noDevicesYet } from './gateway.js';
import { badge, empty, heading } from './parts.js';
import { get, incidentList, linkTo, type View } from './view.js';
import { ago, joined } from './words.js';

const DEVICES_ON_A_PAGE = 24;
const [FEW_OPEN, FEW_RECENT] = [6, 3];

function deviceCard({ name, state, signalCount, mode, lastTimeMs, readings }: DeviceSummary, nowMs: number): Child {
  const about = joined(
    counted(signalCount, 'signal'),
    state === 'learning' && counted(readings, 'reading'),
    mode && (mode.name ?? `mode ${mode.id}`),
    lastTimeMs > 0 && ago(lastTimeMs, nowMs),
  );
  const link = { class: 'card device', href: linkTo('device', name), 'data-key': name };
  return h('a', link, h('strong', {}, name), badge(state), h('small', {}, about));
}

function allIsQuiet({ states }: DeviceList, { problems }: GatewayView): HTMLElement {
  const { normal, learning, muted } = states;
  const watched = problems.length === 0 && normal > 0;
  const words = joined(
    watched && `${counted(normal, 'device')} behaving as usual`,
    learning > 0 && `${learning} still learning, which takes 50 readings`,
    muted > 0 && `${muted} muted`,
  );
  return empty('No open incidents', words && h('p', {}, words));
}

/** Incidents, then devices, then the gateway. */
export class HomeView implements View {
  readonly title = '';
  readonly element: HTMLElement;
  readonly #incidents = h('section', {});
  readonly #filters = h('div', { class: 'filters' });
  readonly #devices = h('div', {});
  readonly #health = h('section', {});
  readonly #finder: Finder;
  #state = '';
  #showsAll = false;

  constructor(changed: () => void) {
    this.#finder = new Finder('devices', DEVICES_ON_A_PAGE, changed);
    const { box, pager } = this.#finder;
    const devices = h('section', {}, heading('Devices', this.#filters, box), this.#devices, pager);
    this.element = h('div', {}, h('h1', { class: 'unseen' }, 'Overview'), this.#incidents, devices, this.#health);
    this.element.addEventListener('click', ({ target }) => {
      const { state, more } = (target as HTMLElement).dataset;
      if (more !== undefined) {
        this.#showsAll = !this.#showsAll;
        changed();
      } else if (state !== undefined) {
        this.#state = state === this.#state ? '' : state;
        this.#finder.goTo(0);
      }
    });
  }

  async refresh(gateway: GatewayView): Promise<void> {
    const [incidents, list] = await Promise.all([
      get<IncidentList>('incidents'),
      get<DeviceList>('devices', { ...this.#finder.query, state: this.#state }),
    ]);
    this.#showIncidents(incidents, list, gateway);
    this.#showDevices(list, gateway);
    render(this.#health, gatewayHealth(gateway));
  }

  #showIncidents({ open, openCount, recent }: IncidentList, list: DeviceList, gateway: GatewayView): void {
    const shown = this.#showsAll ? [open, recent] : [open.slice(0, FEW_OPEN), recent.slice(0, FEW_RECENT)];
    const isLong = open.length > FEW_OPEN || recent.length > FEW_RECENT;
    const isCut = this.#showsAll && openCount > open.length;
    render(
      this.#incidents,
      heading(
        openCount > 0 ? counted(openCount, 'open incident') : 'Incidents',
        isCut && h('small', {}, `the gravest ${open.length} are listed`),
        isLong && h('button', { type: 'button', 'data-more': true }, this.#showsAll ? 'Show fewer' : 'Show more'),
      ),
      incidentList(shown[0], gateway.timeMs) || allIsQuiet(list, gateway),
      recent.length > 0 && [h('h3', {}, 'Recent'), incidentList(shown[1], gateway.timeMs)],
    );
  }

  #showDevices({ devices, matching, states }: DeviceList, gateway: GatewayView): void {
    const filters = Object.entries(states).filter(([state, count]) => count > 0 || state === this.#state);
    const hasAny = Object.values(states).some((count) => count > 0);
    const button = ([state, count]: [string, number]): HTMLElement => {
      const marks = { 'data-key': state, 'data-state': state, 'aria-pressed': String(state === this.#state) };
      return h('button', { type: 'button', ...marks }, `${count} ${state}`);
    };
    const cards = devices.map((device) => deviceCard(device, gateway.timeMs));
    render(this.#filters, filters.map(button));
    if (!hasAny) render(this.#devices, noDevicesYet(gateway));
    else render(this.#devices, matching > 0 ? h('div', { class: 'devices' }, cards) : empty('No device fits'));
    this.#finder.box.hidden = !hasAny;
    this.#finder.found(matching);
  }
}
