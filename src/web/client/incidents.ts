// How an incident is told, on the page and in a report.

import type { AlertKind } from '../../core/alert.js';
import { plainSummary } from '../../core/alert.js';
import { formatDuration } from '../../core/text.js';
import type { Axis, Incident, IncidentDetail, IncidentPlot, Shade } from '../api.js';
import { momentOn, onsetOn } from '../series.js';
import { type Child, h } from './dom.js';
import { badge, facts } from './parts.js';
import type { Picture } from './plot.js';
import { bandText, dataText, joined, keyWords, numberText, type Ruler, sentence, withUnit } from './words.js';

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

const BAND_WORDS = {
  usual: 'usually',
  forecast: 'forecast',
  day: 'usual at this time of day',
  week: 'usual at this time of the week',
  implied: 'implied by the other signals',
};

function keyOf({ band, mark, series }: IncidentPlot): HTMLElement {
  const item = (look: string, text: string): HTMLElement => h('span', { class: `key-${look}` }, text);
  return h(
    'span',
    { class: 'key' },
    series.low.some((low) => low !== null) && (band ? item('expected', BAND_WORDS[band]) : item('band', 'usual range')),
    mark && [item('dot', 'the value in the alert'), item('bar', 'what it expected')],
  );
}

export function onsetPictures(incident: IncidentDetail, axis: Axis): Picture[] {
  return incident.plots.map((plotted, index) => {
    const { name, band, mark, cycle, limit } = plotted;
    const cycleText = (length: number): string =>
      axis === 'time' ? formatDuration(length) : `${Math.round(length)} rows`;
    return {
      ...{ plotted, mark, key: `${index} ${name}`, note: keyOf(plotted) },
      shades: shadesFor(name, [incident], axis),
      bandWord: BAND_WORDS[band ?? 'usual'],
      isExpectation: band !== undefined,
      limits: limit === undefined ? [] : [limit],
      gauge: cycle ? { length: cycle, label: `one usual cycle, ${cycleText(cycle)}` } : undefined,
      until: incident.alert.kind === 'silent' ? momentOn(axis, incident.ending ?? incident.alert) : undefined,
    };
  });
}

/** The content of its line in a list. */
export function incidentLine(
  { alert, ending, label = alert.device }: Incident,
  when: string,
  leadsWithEnding: boolean,
): Child {
  const [first, second] =
    ending && leadsWithEnding ? [ending.reason ?? 'ended', alert.severity] : [alert.severity, ending?.reason];
  return [
    badge(first),
    h(
      'span',
      { class: 'what' },
      h('span', {}, plainSummary(alert)),
      h(
        'small',
        {},
        joined(label, kindWords(alert.kind), second, alert.details?.learning === true && 'while learning'),
      ),
    ),
    h('small', { class: 'when' }, when),
  ];
}

export function incidentFacts({ alert, ending }: Incident, ruler: Ruler): HTMLElement {
  const { signals, observed, expected, unit, detectors, group, details = {}, id } = alert;
  return facts([
    signals.length > 0 && [signals.length > 1 ? 'To blame, likeliest first' : 'To blame', signals.join(', ')],
    observed !== undefined && ['Observed', withUnit(numberText(observed, expected), unit)],
    expected && ['Expected', withUnit(bandText(expected), unit)],
    ['Began', ruler.tell(onsetOn(ruler.axis, alert))],
    ending && ['Ended', ruler.tell(momentOn(ruler.axis, ending))],
    detectors.length > 0 && ['Found by', detectors.join(', ')],
    group !== undefined && ['Group', 'Several devices at once'],
    ...Object.entries(details).map(([name, value]): [string, string] => [
      sentence(keyWords(name)),
      dataText(value, name),
    ]),
    ['Id', id],
    ending && ['How it ended', ending.summary],
  ]);
}
