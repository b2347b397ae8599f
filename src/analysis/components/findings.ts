import { counted } from '../../core/text.js';
import { type Findings, inWords, percent, type TableFigure } from '../findings.js';
import type { Group } from './groups.js';

const MOST_ROWS = 80;
const EXPLANATION =
  "A loading is how much of a group a signal makes up, from -1 to 1. The percentage is the group's share of all variance.";

/** Signals by groups. Each signal is listed with the group in which it weighs most. */
function loadingsMap(title: string, groups: readonly Group[], isFirst: boolean): TableFigure {
  const loadingOf = (group: Group, name: string): number =>
    group.loadings.find(({ signal }) => signal === name)?.loading ?? 0;
  const listed = groups.flatMap((group) =>
    group.loadings
      .filter(({ signal, loading }) => groups.every((other) => Math.abs(loadingOf(other, signal)) <= Math.abs(loading)))
      .map(({ signal }) => signal),
  );
  const signals = [...new Set(listed)];
  const cut = signals.length > MOST_ROWS ? ` The first ${MOST_ROWS} of ${signals.length} signals are shown.` : '';
  return {
    kind: 'table',
    title,
    caption: `${isFirst ? EXPLANATION : ''}${cut}`,
    shades: { positive: 'rises with the group', negative: 'falls as the group rises' },
    columns: ['Signal', ...groups.map(({ adjustedVariance }, at) => `Group ${at + 1}, ${percent(adjustedVariance)}`)],
    rows: signals.slice(0, MOST_ROWS).map((signal) => [
      signal,
      ...groups.map((group) => {
        const loading = loadingOf(group, signal);
        return loading === 0 ? '' : { text: loading.toFixed(2), shade: loading / Math.abs(group.loadings[0].loading) };
      }),
    ]),
  };
}

/** The groups of the whole file, or of several parts of a cycle. */
export function componentsFindings(parts: readonly { title: string; groups: readonly Group[] }[]): Findings {
  const filled = parts.filter(({ groups }) => groups.length > 0);
  if (filled.length === 0) return { sentence: 'No signals move together more than chance explains.', figures: [] };
  const [{ title, groups }] = filled;
  const names = inWords(groups[0].loadings.map(({ signal }) => signal));
  const found = `signals move together in ${counted(groups.length, 'group')}`;
  const strongest = `${groups.length > 1 ? 'The first' : 'It'} is ${names}, with ${percent(groups[0].adjustedVariance)} of the variance.`;
  return {
    sentence: `${parts.length > 1 ? `${title}, ${found}` : `The ${found}`}. ${strongest}`,
    figures: filled.map((part, at) => loadingsMap(part.title, part.groups, at === 0)),
  };
}
