import type { AlertEvent } from '../../core/alert.js';
import { plainSummary } from '../../core/alert.js';
import type { GatewayView, IncidentPage } from '../api.js';
import { acknowledgeButton, dismissButton, muteButtons, send } from './commands.js';
import { type Child, h, render } from './dom.js';
import { incidentFacts, kindWords, onsetPictures, shadesFor } from './incidents.js';
import { badge, button, heading, list, plotKey } from './parts.js';
import { Plots } from './plot.js';
import { signalSettingsButton } from './settings.js';
import { livePicture } from './signal.js';
import { get, linkTo, type View } from './view.js';
import { ago, bandText, joined, Ruler, roughly, valueText, withUnit } from './words.js';

/** What an event changed, in a word and a sentence. */
function changeOf(event: AlertEvent, before: AlertEvent | undefined): [word: string, text: string] {
  if (event.event === 'cleared') return [event.reason ?? 'ended', event.summary];
  if (event.acknowledged && !before?.acknowledged) return ['acknowledged', 'Someone knows about it.'];
  const joinedGroup = before && event.group !== before.group && event.summary === before.summary;
  return [event.severity, joinedGroup ? 'Other devices began at the same time.' : plainSummary(event)];
}

function updates({ events }: IncidentPage, ruler: Ruler): Child {
  const rows = events.map((event, index) => {
    const [word, text] = changeOf(event, events[index - 1]);
    return h(
      'div',
      { class: 'row still' },
      badge(word),
      h('span', { class: 'what' }, text),
      h('small', { class: 'when' }, ruler.tell(Date.parse(event.time))),
    );
  });
  return [heading('What happened'), list(rows)];
}

function valuesNow({ now = [], device, plots }: IncidentPage, nowMs: number): Child {
  // Such an alert is about a value that may well be within its usual range.
  const isByRange = !plots[0]?.band && !plots[0]?.cycle;
  const tiles = now.map((signal) => {
    const { name, label = name, usual, unit, kind, min, max, series } = signal;
    const timeMs = series.x.at(-1);
    const about = joined(
      isByRange && usual && kind !== 'switch' && `usually ${withUnit(bandText(usual), unit)}`,
      min !== undefined && `lower limit ${min}`,
      max !== undefined && `upper limit ${max}`,
      timeMs !== undefined && ago(timeMs, nowMs),
    );
    const top = h(
      'h3',
      { class: 'spread' },
      `${label} now`,
      device && signalSettingsButton(device.name, signal, 'Set a limit'),
    );
    return h(
      'div',
      { class: 'card tile', 'data-key': name },
      top,
      h('b', { class: 'figure' }, valueText(signal)),
      h('small', {}, about),
    );
  });
  return tiles.length > 0 && h('div', { class: 'tiles' }, tiles);
}

function top(incident: IncidentPage, nowMs: number): Child {
  const { alert, ending, device, lesson, dismissal } = incident;
  const onsetMs = Date.parse(alert.onset);
  const lastedMs = ending && Date.parse(ending.time) - onsetMs;
  const about = joined(
    kindWords(alert.kind),
    `began ${ago(onsetMs, nowMs)}`,
    lastedMs === undefined ? 'still open' : lastedMs > 0 && `lasted ${roughly(lastedMs)}`,
    device?.state === 'muted' && 'the device is muted',
  );
  const source = device ? h('a', { href: linkTo('device', device.name) }, device.label ?? device.name) : alert.device;
  const mayDismiss = lesson !== undefined && !dismissal;
  return [
    h('h1', {}, plainSummary(alert)),
    h('p', {}, ending && badge(ending.reason ?? 'ended'), badge(alert.severity), source, ` · ${about}`),
    h(
      'div',
      { class: 'actions' },
      !ending && acknowledgeButton([alert], 'primary'),
      mayDismiss && dismissButton(alert, lesson, device !== undefined),
      dismissal && button('Undo "That was normal"', () => send({ command: 'undismiss', id: alert.id })),
      device && muteButtons(device),
    ),
    mayDismiss && h('p', { class: 'hint' }, `If you ${device ? 'call it normal' : 'dismiss it'}, ${lesson}.`),
    dismissal && h('p', { class: 'hint' }, `You called this normal, so ${dismissal.lesson}.`),
  ];
}

export class IncidentView implements View {
  readonly title = 'Incident';
  readonly element: HTMLElement;
  readonly #ruler = new Ruler('time');
  readonly #top = h('div', { class: 'title' });
  readonly #now = h('div', {});
  readonly #onsetPlots = new Plots(this.#ruler);
  readonly #onset = h(
    'section',
    {},
    heading('Around the onset', this.#onsetPlots.zoomButtons),
    this.#onsetPlots.element,
  );
  readonly #livePlots = new Plots(this.#ruler);
  readonly #live = h(
    'section',
    {},
    heading('Since then', plotKey('usual range', 'incident', true)),
    this.#livePlots.element,
  );
  readonly #updates = h('section', {});
  readonly #facts = h('section', {});

  constructor(private readonly id: string) {
    this.element = h('div', {}, this.#top, this.#now, this.#onset, this.#updates, this.#live, this.#facts);
  }

  async refresh({ timeMs }: GatewayView): Promise<void> {
    const incident = await get<IncidentPage>('incident', { id: this.id });
    const { plots, ending, now = [] } = incident;
    render(this.#top, top(incident, timeMs));
    render(this.#now, valuesNow(incident, timeMs));
    this.#onset.hidden = plots.length === 0;
    this.#onsetPlots.show(onsetPictures(incident, 'time'));
    const shownUntil = plots[0]?.series.x.at(-1) ?? -Infinity;
    const later = ending ? [] : now.slice(0, 1).filter(({ series }) => (series.x.at(-2) ?? -Infinity) > shownUntil);
    this.#live.hidden = later.length === 0;
    this.#livePlots.show(
      later.map((signal) => livePicture(signal, signal, shadesFor(signal.name, [incident], 'time'))),
    );
    render(this.#updates, updates(incident, this.#ruler));
    render(this.#facts, heading('Details'), incidentFacts(incident, this.#ruler));
  }

  close(): void {
    this.#onsetPlots.show([]);
    this.#livePlots.show([]);
  }
}
