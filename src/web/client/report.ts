import { counted, printable } from '../../core/text.js';
import type { IncidentDetail, ReportData, ReportSection } from '../api.js';
import { onsetOn } from '../series.js';
import { h } from './dom.js';
import { incidentFacts, incidentLine, onsetPictures, shadesFor } from './incidents.js';
import { empty, heading, masthead, plotKey } from './parts.js';
import { Plots } from './plot.js';
import { Ruler } from './words.js';

function incidentEntry(incident: IncidentDetail, ruler: Ruler): HTMLElement {
  const when = ruler.tell(onsetOn(ruler.axis, incident.alert));
  const entry = h('details', {}, h('summary', { class: 'row' }, incidentLine(incident, when)));
  const fill = (): void => {
    const plots = new Plots(ruler).show(onsetPictures(incident, ruler.axis));
    entry.append(h('div', { class: 'stack opened' }, plots.element, incidentFacts(incident, ruler)));
  };
  entry.addEventListener('toggle', fill, { once: true });
  return entry;
}

function sectionOf({ name, axis, plots, shades }: ReportSection, { incidents, timeZone }: ReportData): HTMLElement {
  const own = incidents?.filter(({ alert }) => alert.device === name) ?? [];
  const pictures = plots.map((plotted) => ({ plotted, shades: [...shades, ...shadesFor(plotted.name, own, axis)] }));
  return h(
    'section',
    {},
    heading(name, incidents && plotKey('expected', own.length > 0 && 'incident')),
    new Plots(new Ruler(axis, timeZone)).show(pictures).element,
  );
}

export function showReport(report: ReportData): void {
  const { title, subtitle, notes, lines, incidents, sections, timeZone } = report;
  const ruler = new Ruler(sections[0]?.axis ?? 'time', timeZone);
  document.title = `${printable(title)} · driftgate`;
  const main = h(
    'main',
    {},
    h('div', { class: 'title' }, h('h1', {}, title), h('p', {}, subtitle)),
    lines &&
      h(
        'pre',
        { class: 'card', tabindex: 0 },
        lines.map((line) => h('div', {}, line || ' ')),
      ),
    incidents &&
      h(
        'section',
        {},
        heading(incidents.length > 0 ? counted(incidents.length, 'incident') : 'Incidents'),
        incidents.length === 0
          ? empty('Nothing would have raised an alert.')
          : h(
              'div',
              { class: 'card list scrolling' },
              incidents.map((incident) => incidentEntry(incident, ruler)),
            ),
      ),
    sections.map((section) => sectionOf(section, report)),
    h(
      'footer',
      {},
      notes.map((note) => h('p', {}, note)),
      sections.length > 0 && h('p', {}, 'Drag across a plot to zoom in, and double-click to zoom out.'),
    ),
  );
  document.body.append(masthead(h('span', { class: 'brand' }, 'driftgate'), h('span', {}, 'report')), main);
}
