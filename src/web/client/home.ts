import { counted } from '../../core/text.js';
import type { FleetView } from '../../fleet/report.js';
import type { DeviceCard, DeviceList, GatewayView, Glance, IncidentList } from '../api.js';
import { type Child, h, render } from './dom.js';
import { Finder } from './finder.js';
import { fleetSections } from './fleet.js';
import { gatewayHealth, noDevicesYet } from './gateway.js';
import { foldedRows, howLongAgo } from './incident-list.js';
import { badge, empty, heading, list, sparkline } from './parts.js';
import { ignoredList } from './settings.js';
import { get, linkTo, refreshNow, type View } from './view.js';
import { ago, joined, valueText } from './words.js';

const DEVICES_ON_A_PAGE = 24;
const [FEW_OPEN, FEW_RECENT] = [6, 3];

function glanceLine(glance: Glance): HTMLElement {
  const { name, label = name, recent, kind, isBlamed } = glance;
  return h(
    'span',
    { class: isBlamed ? 'glance blamed' : 'glance' },
    h('span', {}, label),
    sparkline(recent, kind === 'switch'),
    h('b', {}, valueText(glance)),
  );
}

function deviceCard(device: DeviceCard, nowMs: number): Child {
  const { name, label = name, state, signalCount, mode, lastTimeMs, readings, glances, models } = device;
  const about = joined(
    signalCount > glances.length && counted(signalCount, 'signal'),
    state === 'learning' && counted(readings, 'reading'),
    mode && (mode.name ?? `mode ${mode.id}`),
    models > 0 && counted(models, 'model'),
    lastTimeMs > 0 && ago(lastTimeMs, nowMs),
  );
  const link = { class: `card device is-${state}`, href: linkTo('device', name), 'data-key': name };
  return h(
    'a',
    link,
    h('strong', {}, label),
    badge(state),
    h('span', { class: 'glances' }, glances.map(glanceLine)),
    h('small', {}, about),
  );
}

function allIsQuiet({ states }: DeviceList, { problems }: GatewayView): HTMLElement {
  const { normal, learning, muted } = states;
  const watched = problems.length === 0 && normal > 0;
  const words = joined(
    watched && `${counted(normal, 'device')} behaving as usual`,
    learning > 0 && `${learning} still learning, with under 50 readings so far`,
    muted > 0 && `${muted} muted`,
  );
  return h(
    'div',
    { class: watched ? 'card empty well' : 'card empty' },
    h('strong', {}, 'No open incidents'),
    words && h('p', {}, words),
  );
}

/** Incidents, then devices, then the gateway. */
export class HomeView implements View {
  readonly title = '';
  readonly element: HTMLElement;
  readonly #unmatched = h('div', { class: 'problems' });
  readonly #incidents = h('section', {});
  readonly #fleet = h('section', {});
  readonly #filters = h('div', { class: 'filters' });
  readonly #cards = h('div', {});
  readonly #finder = new Finder('devices', DEVICES_ON_A_PAGE);
  readonly #devices = h(
    'section',
    {},
    heading('Devices', this.#filters, this.#finder.box),
    this.#cards,
    this.#finder.pager,
  );
  readonly #ignored = h('section', {});
  readonly #health = h('section', {});
  #state = '';
  #showsAll = false;

  constructor() {
    const title = h('h1', { class: 'unseen' }, 'Overview');
    this.element = h(
      'div',
      {},
      title,
      this.#unmatched,
      this.#incidents,
      this.#fleet,
      this.#devices,
      this.#ignored,
      this.#health,
    );
  }

  async refresh(gateway: GatewayView): Promise<void> {
    const [incidents, devices, fleet] = await Promise.all([
      get<IncidentList>('incidents', { quick: true }),
      get<DeviceList>('devices', { ...this.#finder.query, state: this.#state }),
      gateway.isMerger && get<FleetView>('fleet'),
    ]);
    const hasDevices = Object.values(devices.states).some((count) => count > 0);
    render(this.#unmatched, hasDevices && gateway.unmatched.map((problem) => h('p', {}, problem)));
    this.#showIncidents(incidents, devices, gateway);
    render(this.#fleet, fleet && fleetSections(fleet, gateway.timeMs));
    this.#devices.hidden = gateway.isMerger && !hasDevices;
    this.#showDevices(devices, hasDevices, gateway);
    render(this.#ignored, ignoredList(gateway));
    render(this.#health, gatewayHealth(gateway));
  }

  #showIncidents({ open, openCount, groups, recent }: IncidentList, devices: DeviceList, gateway: GatewayView): void {
    const when = howLongAgo(gateway.timeMs);
    const rows = foldedRows(open, when, groups);
    const toggle = (): void => {
      this.#showsAll = !this.#showsAll;
      refreshNow();
    };
    const more = this.#showsAll ? 'Show fewer' : `Show ${rows.length - FEW_OPEN} more`;
    render(
      this.#incidents,
      heading(
        openCount > 0 ? counted(openCount, 'open incident') : 'Incidents',
        openCount > open.length && h('small', {}, `${open.length} are listed here, and all in the log`),
        rows.length > FEW_OPEN && h('button', { type: 'button', press: toggle }, more),
      ),
      list(this.#showsAll ? rows : rows.slice(0, FEW_OPEN)) || allIsQuiet(devices, gateway),
      recent.length > 0 && [
        h('h3', { class: 'spread' }, 'Recent', h('a', { href: '#log' }, 'All incidents')),
        list(foldedRows(recent, when).slice(0, FEW_RECENT)),
      ],
    );
  }

  #showDevices({ devices, matching, states }: DeviceList, hasDevices: boolean, gateway: GatewayView): void {
    const filters = Object.entries(states).filter(([state, count]) => count > 0 || state === this.#state);
    const filter = ([state, count]: [string, number]): HTMLElement => {
      const press = (): void => {
        this.#state = state === this.#state ? '' : state;
        this.#finder.goTo(0);
      };
      return h(
        'button',
        { type: 'button', 'data-key': state, 'aria-pressed': String(state === this.#state), press },
        `${count} ${state}`,
      );
    };
    const cards = devices.map((device) => deviceCard(device, gateway.timeMs));
    render(this.#filters, filters.map(filter));
    if (!hasDevices) render(this.#cards, noDevicesYet(gateway));
    else render(this.#cards, matching > 0 ? h('div', { class: 'devices' }, cards) : empty('No device fits'));
    this.#finder.box.hidden = !hasDevices;
    this.#finder.found(matching);
  }
}
