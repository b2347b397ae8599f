import { plainSummary } from '../../engine/incidents/account.js';
import type { DeviceDetail, GatewayView, IncidentDetail } from '../api.js';
import { h, render } from './dom.js';
import { incidentFacts, kindWords, onsetPictures } from './incidents.js';
import { badge, heading, plotKey } from './parts.js';
import { Plots } from './plot.js';
import { commandButton, deviceButtons, get, linkTo, Refused, type View } from './view.js';
import { ago, joined, Ruler } from './words.js';

export class IncidentPage implements View {
  readonly title = 'Incident';
  readonly element: HTMLElement;
  readonly #ruler = new Ruler('time');
  readonly #top = h('div', { class: 'title' });
  readonly #plots = new Plots(this.#ruler);
  readonly #onset = h('section', {}, heading('Around the onset', plotKey('expected', 'incident')), this.#plots.element);
  readonly #facts = h('section', {});

  constructor(private readonly id: string) {
    this.element = h('div', {}, this.#top, this.#onset, this.#facts);
  }

  async refresh({ timeMs }: GatewayView): Promise<void> {
    const { id } = this;
    const incident = await get<IncidentDetail>('incident', { id });
    const { alert, ending, plots } = incident;
    // The gateway's own incidents have no device, and a device may have been forgotten.
    const device = await get<DeviceDetail>('device', { name: alert.device, limit: 0 }).catch((error) => {
      if (!(error instanceof Refused)) throw error;
      return undefined;
    });
    const mayDismiss = ending ? ending.reason !== 'dismissed' && device && alert.kind !== 'silent' : true;
    const hint = 'Close it, and stay quiet about the like of it.';
    const when = joined(
      kindWords(alert.kind),
      `began ${ago(Date.parse(alert.onset), timeMs)}`,
      ending ? `ended ${ago(Date.parse(ending.time), timeMs)}` : 'still open',
      device?.state === 'muted' && 'the device is muted',
    );
    render(
      this.#top,
      h('h1', {}, plainSummary(alert)),
      h(
        'p',
        {},
        badge(ending?.reason ?? alert.severity),
        device ? h('a', { href: linkTo('device', device.name) }, device.name) : alert.device,
        ` · ${when}`,
      ),
      h(
        'div',
        { class: 'actions' },
        mayDismiss && commandButton(device ? 'That was normal' : 'Dismiss', { command: 'dismiss', id }, hint),
        device && deviceButtons(device.name, device.state === 'muted'),
      ),
    );
    this.#onset.hidden = plots.length === 0;
    this.#plots.show(onsetPictures(incident, 'time'));
    render(this.#facts, heading('Details'), incidentFacts(incident, this.#ruler));
  }

  close(): void {
    this.#plots.show([]);
  }
}
