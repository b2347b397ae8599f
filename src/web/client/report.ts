import { counted, printable } from '../../core/text.js';
import type { IncidentDetail, ReportData, ReportSection } from '../api.js';
import { onsetOn } from '../series.js';
import { h } from './dom.js';
import { findingsView } from './findings.js';
import { incidentFacts, incidentLine, onsetPictures, shadesFor } from './incidents.js';
import { empty, heading, masthead, plotKey } from './parts.js';
import { Plots } from './plot.js';
import { Ruler } from './words.js';

/** So few come before the incidents without pushing them out of sight. */
const FEW_PLOTS = 3;

function incidentEntry(incident: IncidentDetail, ruler: Ruler): HTMLElement {
  const when = ruler.tell(onsetOn(ruler.axis, incident.alert));
  const entry = h('details', {}, h('summary', { class: 'row' }, incidentLine(incident, when, false)));
  const fill = (): void => {
    const plots = new Plots(ruler).show(onsetPictures(incident, ruler.axis));
    entry.append(h('div', { class: 'stack opened' }, plots.element, incidentFacts(incident, ruler)));
  };
  entry.addEventListener('toggle', fill, { once: true });
  return entry;
}

function incidentSection(incidents: readonly IncidentDetail[], ruler: Ruler): HTMLElement {
  if (incidents.length === 0)
    return h('section', {}, heading('Incidents'), empty('Nothing would have raised an alert.'));
  const entries = incidents.map((incident) => incidentEntry(incident, ruler));
  const hint = h('small', {}, 'Open one to see its onset.');
  return h(
    'section',
    {},
    heading(counted(entries.length, 'incident'), hint),
    h('div', { class: 'card list scrolling' }, entries),
  );
}

function sectionOf(
  { name, axis, plots, shades }: ReportSection,
  { incidents, timeZone, sections }: ReportData,
): HTMLElement {
  const own = incidents?.filter(({ alert }) => alert.device === name) ?? [];
  const pictures = plots.map((plotted) => ({ plotted, shades: [...shades, ...shadesFor(plotted.name, own, axis)] }));
  return h(
    'section',
    {},
    heading(sections.length > 1 ? name : 'Signals', incidents && plotKey('expected', own.length > 0 && 'incident')),
    new Plots(new Ruler(axis, timeZone)).show(pictures).element,
  );
}

export function showReport(report: ReportData): void {
  const { title, subtitle, notes, lines, incidents, sections, timeZone } = report;
  const ruler = new Ruler(sections[0]?.axis ?? 'time', timeZone);
  document.title = `${printable(title)} · driftgate`;
  const plots = sections.map((section) => sectionOf(section, report));
  const plotCount = sections.flatMap((section) => section.plots).length;
  const list = incidents && incidentSection(incidents, ruler);
  const main = h(
    'main',
    {},
    h('div', { class: 'title' }, h('h1', {}, title), h('p', {}, subtitle)),
    lines && findingsView(report.pictures ?? [], lines),
    plotCount <= FEW_PLOTS ? [plots, list] : [list, plots],
    h(
      'footer',
      {},
      notes.map((note) => h('p', {}, note)),
      sections.length > 0 && h('p', {}, 'Drag across a plot to zoom in, and double-click to zoom out.'),
    ),
  );
  document.body.append(masthead(h('span', { class: 'brand' }, 'driftgate'), h('span', {}, 'report')), main);
}
