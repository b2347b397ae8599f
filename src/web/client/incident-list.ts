import { SEVERITIES } from '../../core/alert.js';
import { listSome } from '../../core/text.js';
import type { Incident } from '../api.js';
import { acknowledgeButton } from './commands.js';
import { h } from './dom.js';
import { incidentLine, kindWords } from './incidents.js';
import { badge } from './parts.js';
import { linkTo } from './view.js';
import { ago } from './words.js';

const FEWEST_TO_FOLD = 3;

type When = (incident: Incident) => string;

export function howLongAgo(nowMs: number): When {
  return ({ alert, ending }) =>
    ending ? `ended ${ago(Date.parse(ending.time), nowMs)}` : `began ${ago(Date.parse(alert.onset), nowMs)}`;
}

export function incidentRow(incident: Incident, when: When): HTMLElement {
  const { alert, ending } = incident;
  return h(
    'div',
    { class: ending ? 'incident ended' : 'incident', 'data-key': alert.id },
    h('a', { class: 'row', href: linkTo('incident', alert.id) }, incidentLine(incident, when(incident), true)),
    !ending && acknowledgeButton([alert], 'small'),
  );
}

function groupRow(group: string, members: readonly Incident[], size: number, when: When): HTMLElement {
  const alerts = members.map(({ alert }) => alert);
  const severity = SEVERITIES.findLast((each) => alerts.some((alert) => alert.severity === each)) ?? 'info';
  const kinds = [...new Set(alerts.map(({ kind }) => kindWords(kind)))];
  const isOver = members.every(({ ending }) => ending);
  const what = h(
    'span',
    { class: 'what' },
    h('span', { class: 'folded' }, `${size} incidents began together: ${listSome(kinds, 3)}`),
    h(
      'small',
      {},
      listSome(
        members.map(({ alert, label }) => label ?? alert.device),
        3,
        size,
      ),
    ),
  );
  const line = h(
    'span',
    { class: 'row' },
    badge(isOver ? 'ended' : severity),
    what,
    h('small', { class: 'when' }, when(members[0])),
  );
  return h(
    'details',
    { class: 'group', 'data-key': group },
    h(
      'summary',
      { class: isOver ? 'incident ended' : 'incident' },
      line,
      !isOver && acknowledgeButton(alerts, 'small'),
    ),
    h(
      'div',
      { class: 'list' },
      members.map((member) => incidentRow(member, when)),
    ),
  );
}

/** A line for each incident, and one for each group, where its first member would be. `sizes` count the unlisted too. */
export function foldedRows(
  incidents: readonly Incident[],
  when: When,
  sizes: Readonly<Record<string, number>> = {},
): HTMLElement[] {
  const lines = new Map<string, Incident[]>();
  const unlisted = new Map(Object.entries(sizes));
  for (const incident of incidents) {
    const { id, group, kind, detectors } = incident.alert;
    // An alarm contact or a limit of the user's own must not hide among others that began with it by chance.
    const key = group === undefined ? id : `${group} ${kind === 'limit' || detectors.includes('alarm')}`;
    lines.set(key, [...(lines.get(key) ?? []), incident]);
    if (group !== undefined) unlisted.set(group, (unlisted.get(group) ?? 0) - 1);
  }
  return [...lines].flatMap(([key, members]) => {
    if (members.length < FEWEST_TO_FOLD) return members.map((member) => incidentRow(member, when));
    const { group = '' } = members[0].alert;
    const size = members.length + Math.max(0, unlisted.get(group) ?? 0);
    unlisted.delete(group);
    return groupRow(key, members, size, when);
  });
}
