// How an incident is told, on the page and in a report.
import type { AlertKind } from '../../core/alert.js';
import { plainSummary } from '../../engine/incidents/account.js';
import type { Axis, Incident, IncidentDetail, Shade } from '../api.js';
import { momentOn, onsetOn } from '../series.js';
import { type Child, h } from './dom.js';
import { badge, facts } from './parts.js';
import type { Picture } from './plot.js';
import { bandText, joined, type Ruler, withUnit } from './words.js';

export function kindWords(kind: AlertKind): string {
  return kind.replace('-', ' ');
}

/** The shades for one signal's plot: incidents that blame it, or the device as a whole. */
export function shadesFor(signal: string, incidents: readonly Incident[], axis: Axis): Shade[] {
  return incidents
    .filter(({ alert: { signals } }) => signals.length === 0 || signals.includes(signal))
    .map(({ alert, ending }) => ({
      from: onsetOn(axis, alert),
      to: ending && momentOn(axis, ending),
      label: kindWords(alert.kind),
      tone: alert.severity,
    }));
}

export function onsetPictures(incident: IncidentDetail, axis: Axis): Picture[] {
  return incident.plots.map((plotted) => ({
    plotted,
    shades: shadesFor(plotted.name, [incident], axis),
    until: incident.alert.kind === 'silent' ? momentOn(axis, incident.ending ?? incident.alert) : undefined,
  }));
}

/** The content of its line in a list. */
export function incidentLine({ alert, ending }: Incident, when: string, leadsWithEnding: boolean): Child {
  const [first, second] =
    ending && leadsWithEnding ? [ending.reason, alert.severity] : [alert.severity, ending?.reason];
  return [
    badge(first ?? alert.severity),
    h(
      'span',
      { class: 'what' },
      h('span', {}, plainSummary(alert)),
      h('small', {}, joined(alert.device, kindWords(alert.kind), second)),
    ),
    h('small', { class: 'when' }, when),
  ];
}

function detailText(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

export function incidentFacts({ alert, ending }: Incident, ruler: Ruler): HTMLElement {
  const { signals, observed, expected, unit, detectors, group, details = {}, id } = alert;
  return facts([
    signals.length > 0 && [signals.length > 1 ? 'To blame, likeliest first' : 'To blame', signals.join(', ')],
    observed !== undefined && ['Observed', withUnit(observed, unit)],
    expected && ['Expected', withUnit(bandText(expected), unit)],
    ['Began', ruler.tell(onsetOn(ruler.axis, alert))],
    ending && ['Ended', ruler.tell(momentOn(ruler.axis, ending))],
    detectors.length > 0 && ['Found by', detectors.join(', ')],
    group !== undefined && ['Group', `${group}: several devices at once`],
    ...Object.entries(details).map(([name, value]): [string, string] => [name, detailText(value)]),
    ['Id', id],
    ending && ['How it ended', ending.summary],
  ]);
}
