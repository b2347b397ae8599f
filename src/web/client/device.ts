import { counted, formatBytes, formatDuration, roundForPeople } from '../../core/text.js';
import { meaningText } from '../../engine/meaning/wording.js';
import type { DeviceDetail, DeviceHistory, GatewayView, IncidentList, LiveSignal, Plotted } from '../api.js';
import { continuePlot } from '../series.js';
import { type Child, h, render } from './dom.js';
import { Finder } from './finder.js';
import { shadesFor } from './incidents.js';
import { badge, empty, facts, heading, plotKey } from './parts.js';
import { Plots } from './plot.js';
import { deviceButtons, get, incidentList, type View } from './view.js';
import { ago, bandText, joined, Ruler, roughly, withUnit } from './words.js';

const SIGNALS_ON_A_PAGE = 12;
/** While the page is open, it keeps the readings that it has seen. */
const MOST_LIVE_POINTS = 1500;
const HISTORY_EVERY_MS = 10_000;
const FEW_RECENT = 3;
const MOST_MODE_COLUMNS = 6;

function captionOf(signal: LiveSignal): string {
  const { value, usual, unit, kind, badReadings, isLearning } = signal;
  const scale = (usual && usual.high - usual.low) || undefined;
  const latest = value === undefined ? 'no value yet' : withUnit(roundForPeople(value, scale), unit);
  return joined(
    kind === 'switch' && (value === 0 || value === 1) ? ['off', 'on'][value] : latest,
    usual && kind !== 'switch' && `usually ${bandText(usual)}`,
    isLearning && 'still learning',
    meaningText(signal),
    kind === 'counter' && 'the rate of a counter',
    badReadings > 0 && counted(badReadings, 'failed read'),
  );
}

function modeTable({ modes, mode: current }: DeviceDetail): Child {
  if (modes.length === 0)
    return empty('No modes yet', h('p', {}, 'Modes are the states that a device keeps to, such as idle and running.'));
  const signals = Object.keys(modes[0].centre).slice(0, MOST_MODE_COLUMNS);
  const header = ['Mode', 'Share of the time', ...signals].map((name) => h('th', { scope: 'col' }, name));
  const rows = modes.map(({ id, name, share, centre }) =>
    h(
      'tr',
      {},
      h('th', { scope: 'row' }, name ?? `mode ${id}`, id === current?.id && badge('now')),
      h('td', {}, h('progress', { value: share, 'aria-hidden': 'true' }), `${Math.round(100 * share)}%`),
      signals.map((signal) => h('td', {}, String(centre[signal] ?? ''))),
    ),
  );
  return h('div', { class: 'card wide' }, h('table', {}, h('thead', {}, h('tr', {}, header)), h('tbody', {}, rows)));
}

function deviceFacts(device: DeviceDetail): HTMLElement {
  const {
    format,
    link,
    usualIntervalMs,
    usesOwnClock,
    silentAfterMs,
    bytes,
    detectors,
    signals,
    notWatched = [],
  } = device;
  const watching = new Set([...signals.flatMap((signal) => signal.detectors), ...detectors]);
  return facts([
    link !== undefined && ['Comes through', link],
    format !== undefined && ['Read as', format],
    usualIntervalMs > 0 && ['Reports every', formatDuration(usualIntervalMs)],
    ['Timed by', usesOwnClock ? 'its own clock' : 'arrival'],
    silentAfterMs !== undefined && ['Silent after', formatDuration(silentAfterMs)],
    notWatched.length > 0 && ['Settings, not watched', notWatched.map(({ name }) => name).join(', ')],
    ['Memory', formatBytes(bytes)],
    ['Detectors', [...watching].join(', ')],
  ]);
}

export class DevicePage implements View {
  readonly element: HTMLElement;
  readonly #top = h('div', {});
  readonly #live = new Plots(new Ruler('time'));
  readonly #liveNote = h('div', {});
  readonly #modes = h('section', {});
  readonly #history = new Plots(new Ruler('time'), 'mostly');
  readonly #historyNote = h('div', {});
  readonly #about = h('section', {});
  readonly #finder: Finder;
  #seen = new Map<string, Plotted>();
  #fetched = { signals: '', atMs: 0 };

  constructor(
    readonly title: string,
    changed: () => void,
  ) {
    this.#finder = new Finder('signals', SIGNALS_ON_A_PAGE, changed);
    const { box, pager } = this.#finder;
    const live = [
      heading('Live', plotKey('expected', 'incident', true), box),
      this.#live.element,
      this.#liveNote,
      pager,
    ];
    const history = [
      heading('Longer history', plotKey('most readings', 'incident')),
      this.#history.element,
      this.#historyNote,
    ];
    this.element = h('div', {}, this.#top, h('section', {}, live), this.#modes, h('section', {}, history), this.#about);
  }

  async refresh({ timeMs }: GatewayView): Promise<void> {
    const query = { name: this.title, ...this.#finder.query };
    const [device, { open, recent }] = await Promise.all([
      get<DeviceDetail>('device', query),
      get<IncidentList>('incidents', { device: this.title }),
    ]);
    const incidents = [...open, ...recent];
    this.#showTop(device, incidentList([...open, ...recent.slice(0, FEW_RECENT)], timeMs), timeMs);
    this.#seen = new Map(
      device.signals.map((signal) => [
        signal.name,
        continuePlot(this.#seen.get(signal.name), signal, MOST_LIVE_POINTS),
      ]),
    );
    this.#live.show(
      device.signals.map((signal) => ({
        plotted: this.#seen.get(signal.name) as Plotted,
        shades: shadesFor(signal.name, incidents, 'time'),
        caption: captionOf(signal),
        until: device.state === 'silent' ? timeMs : undefined,
      })),
    );
    render(this.#liveNote, device.signals.length === 0 && empty(query.search ? 'No signal fits' : 'No values yet'));
    this.#finder.box.hidden = device.signalCount <= SIGNALS_ON_A_PAGE;
    this.#finder.found(device.matchingSignals);
    this.#modes.hidden = !device.detectors.includes('clusters');
    render(this.#modes, heading('Modes'), modeTable(device));
    render(this.#about, heading('About'), deviceFacts(device));

    const signals = JSON.stringify(device.signals.map(({ name }) => name));
    if (signals === this.#fetched.signals && Math.abs(timeMs - this.#fetched.atMs) < HISTORY_EVERY_MS) return;
    const { plots } = await get<DeviceHistory>('history', query);
    this.#fetched = { signals, atMs: timeMs };
    this.#history.show(plots.map((plotted) => ({ plotted, shades: shadesFor(plotted.name, incidents, 'time') })));
    render(this.#historyNote, plots.length === 0 && empty('Nothing has been kept yet'));
  }

  close(): void {
    this.#live.show([]);
    this.#history.show([]);
  }

  #showTop({ name, state, readings, lastTimeMs, mutedForMs }: DeviceDetail, incidents: Child, nowMs: number): void {
    const about = joined(
      counted(readings, 'reading'),
      lastTimeMs > 0 && `latest ${ago(lastTimeMs, nowMs)}`,
      mutedForMs !== undefined && `muted for another ${roughly(mutedForMs)}`,
    );
    render(
      this.#top,
      h(
        'div',
        { class: 'title' },
        h('h1', {}, name),
        h('p', {}, badge(state), about),
        h('div', { class: 'actions' }, deviceButtons(name, state === 'muted')),
      ),
      incidents,
    );
  }
}
