import { counted, formatBytes, formatDuration, formatInterval } from '../../core/text.js';
import type { DeviceDetail, DeviceHistory, GatewayView, Incident, IncidentList, Learned, Plotted } from '../api.js';
import { continuePlot, indexAt, joinSeries, sliceSeries } from '../series.js';
import { forgetButton, muteButtons, relearnButton, send } from './commands.js';
import { type Child, h, render } from './dom.js';
import { Finder } from './finder.js';
import { howLongAgo, incidentRow } from './incident-list.js';
import { shadesFor } from './incidents.js';
import { LearnedSection } from './learned.js';
import { badge, button, empty, entry, facts, heading, list, plotKey } from './parts.js';
import { Plots } from './plot.js';
import { deviceSettingsButton, settingsAndRules, signalSettingsButton } from './settings.js';
import { livePicture, modelPictures } from './signal.js';
import { get, linkTo, refreshNow, type View } from './view.js';
import { ago, joined, Ruler, roughly } from './words.js';

const SIGNALS_ON_A_PAGE = 12;
/** While the page is open, it keeps the readings that it has seen. */
const MOST_LIVE_POINTS = 1500;
/** The history and what was learned change slowly. */
const SLOW_REFRESH_MS = 10_000;
const FEW_RECENT = 2;
const HOUR_MS = 3_600_000;
/** `Recent` reaches as far back as the readings themselves are kept. */
const SPANS_MS = { Recent: undefined, Hour: HOUR_MS, Day: 24 * HOUR_MS, Week: 168 * HOUR_MS, All: Infinity };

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
  const idle = [device, ...signals].flatMap((each) =>
    (each.idleDetectors ?? []).map(({ detector, reason }) =>
      h('div', {}, `${detector}${each === device ? '' : ` on ${each.name}`}: ${reason}`),
    ),
  );
  return facts([
    device.label !== undefined && ['Known as', device.name],
    link !== undefined && ['Comes through', link],
    format !== undefined && ['Read as', format],
    usualIntervalMs > 0 && ['Reports', formatInterval(usualIntervalMs)],
    ['Timed by', usesOwnClock ? 'its own clock' : 'arrival'],
    silentAfterMs !== undefined && ['Counts as silent after', formatDuration(silentAfterMs)],
    notWatched.length > 0 && ['Settings, not watched', notWatched.map(({ name }) => name).join(', ')],
    ['Memory', formatBytes(bytes)],
    ['Detectors', [...watching].join(', ')],
    idle.length > 0 && ['Detectors that cannot work here', idle],
  ]);
}

function dismissalList({ name: device, dismissals = [] }: DeviceDetail, nowMs: number): Child {
  const entries = dismissals.toReversed().map(({ id, time, summary, lesson }) =>
    entry(
      h('a', { href: linkTo('incident', id) }, summary),
      joined(time && ago(Date.parse(time), nowMs), lesson),
      button('Undo', () => send({ command: 'undismiss', id, device }), 'small'),
    ),
  );
  return entries.length > 0 && [heading('Called normal'), list(entries)];
}

function top(device: DeviceDetail, { open, recent }: IncidentList, nowMs: number): Child {
  const { name, label = name, state, readings, lastTimeMs, mutedForMs } = device;
  const about = joined(
    counted(readings, 'reading'),
    lastTimeMs > 0 && `latest ${ago(lastTimeMs, nowMs)}`,
    mutedForMs !== undefined && `muted for another ${roughly(mutedForMs)}`,
  );
  const logLink = recent.length > 0 && [' · ', h('a', { href: linkTo('log', name) }, 'its incidents')];
  const actions = h(
    'div',
    { class: 'actions' },
    muteButtons(device),
    deviceSettingsButton(device),
    relearnButton(device),
    forgetButton(device),
  );
  return [
    h('div', { class: 'title' }, h('h1', {}, label), h('p', {}, badge(state), about, logLink), actions),
    list([...open, ...recent.slice(0, FEW_RECENT)].map((incident) => incidentRow(incident, howLongAgo(nowMs)))),
  ];
}

/** The outline of the longer history, up to where the readings themselves begin. */
function withHistory(live: Plotted, history: Plotted | undefined): Plotted {
  if (!history) return live;
  const before = sliceSeries(history.series, 0, indexAt(history.series, live.series.x[0] ?? Infinity));
  return { ...live, series: joinSeries(before, live.series) };
}

export class DeviceView implements View {
  readonly element: HTMLElement;
  readonly #top = h('div', {});
  readonly #plots = new Plots(new Ruler('time'));
  readonly #spans = h('span', { class: 'segments', role: 'group', 'aria-label': 'Time range' });
  readonly #plotsNote = h('div', {});
  readonly #learned = new LearnedSection();
  readonly #rest = h('div', {});
  readonly #finder = new Finder('signals', SIGNALS_ON_A_PAGE);
  #span: keyof typeof SPANS_MS = 'Recent';
  #seen = new Map<string, Plotted>();
  #slow: { signals: string; atMs: number; history: Plotted[]; learned: Learned } | undefined;

  constructor(readonly title: string) {
    const { box, pager } = this.#finder;
    const tools = heading(
      'Signals',
      plotKey('usual range', 'incident', true),
      box,
      this.#spans,
      this.#plots.zoomButtons,
    );
    tools.classList.add('sticky');
    const signals = h('section', {}, tools, this.#plots.element, this.#plotsNote, pager);
    this.element = h('div', {}, this.#top, signals, this.#learned.element, this.#rest);
  }

  async refresh({ timeMs }: GatewayView): Promise<void> {
    const query = { name: this.title, ...this.#finder.query };
    const [device, incidents] = await Promise.all([
      get<DeviceDetail>('device', query),
      get<IncidentList>('incidents', { device: this.title, quick: true }),
    ]);
    const signals = JSON.stringify(device.signals.map(({ name }) => name));
    if (signals !== this.#slow?.signals || Math.abs(timeMs - this.#slow.atMs) >= SLOW_REFRESH_MS) {
      const [{ plots }, learned] = await Promise.all([
        get<DeviceHistory>('history', query),
        get<Learned>('learned', query),
      ]);
      this.#slow = { signals, atMs: timeMs, history: plots, learned };
      this.#learned.showProfiles(learned.profiles);
    }
    render(this.#top, top(device, incidents, timeMs));
    this.#showSpans();
    this.#showPlots(device, [...incidents.open, ...incidents.recent], timeMs);
    render(this.#plotsNote, device.signals.length === 0 && empty(query.search ? 'No signal fits' : 'No values yet'));
    this.#finder.box.hidden = device.signalCount <= SIGNALS_ON_A_PAGE;
    this.#finder.found(device.matchingSignals);
    this.#learned.showFacts(device, this.#slow.learned);
    const sections = [settingsAndRules(device), dismissalList(device, timeMs), [heading('About'), deviceFacts(device)]];
    render(
      this.#rest,
      sections.map((content) => h('section', {}, content)),
    );
  }

  close(): void {
    this.#plots.show([]);
    this.#learned.showProfiles([]);
  }

  #showSpans(): void {
    const buttons = (Object.keys(SPANS_MS) as (keyof typeof SPANS_MS)[]).map((span) => {
      const press = (): void => {
        this.#span = span;
        this.#plots.viewport.zoomTo(undefined);
        refreshNow();
      };
      return h('button', { type: 'button', 'aria-pressed': String(span === this.#span), press }, span);
    });
    render(this.#spans, buttons);
  }

  #showPlots({ name: device, signals, state }: DeviceDetail, incidents: readonly Incident[], nowMs: number): void {
    this.#seen = new Map(
      signals.map((signal) => [signal.name, continuePlot(this.#seen.get(signal.name), signal, MOST_LIVE_POINTS)]),
    );
    const pictures = signals.flatMap((signal) => {
      const shades = shadesFor(signal.name, incidents, 'time');
      const plotted = withHistory(
        this.#seen.get(signal.name) as Plotted,
        this.#slow?.history.find(({ name }) => name === signal.name),
      );
      const extras = { actions: signalSettingsButton(device, signal), until: state === 'silent' ? nowMs : undefined };
      return [{ ...livePicture(signal, plotted, shades), ...extras }, ...modelPictures(signal, shades, nowMs)];
    });
    const spanMs = SPANS_MS[this.#span];
    const keptFrom = Math.min(...[...this.#seen.values()].map(({ series }) => series.x[0] ?? Infinity));
    this.#plots.show(pictures, ([first, last]) =>
      spanMs === undefined ? keptFrom : spanMs === Infinity ? first : last - spanMs,
    );
  }
}
