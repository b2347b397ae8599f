import type { Cell, TableFigure } from '../../analysis/findings.js';
import type { Tones } from './charts.js';
import { type Content, element, keyOf, type Markup } from './markup.js';

/** As many as the style sheet has for each sign. */
const DEPTHS = 4;

function cellOf(given: Cell | string, isHeading: boolean, tones: Tones): Markup {
  const { text, note, shade, bar, label }: Cell = typeof given === 'string' ? { text: given } : given;
  const depth = shade
    ? `${shade > 0 ? 'positive' : 'negative'} depth-${Math.min(DEPTHS, Math.ceil(DEPTHS * Math.abs(shade)))}`
    : '';
  return element(
    isHeading ? 'th' : 'td',
    { scope: isHeading ? 'row' : undefined, class: depth || undefined },
    label !== undefined && element('i', { class: `swatch dot ${tones(label)}` }),
    bar !== undefined && element('progress', { value: bar.toFixed(3), 'aria-hidden': 'true' }),
    text,
    note && element('small', {}, note),
  );
}

export function tablePicture({ columns, rows, shades }: TableFigure, tones: Tones): Content {
  const table = element(
    'table',
    { class: shades && 'shaded' },
    element(
      'thead',
      {},
      element(
        'tr',
        {},
        columns.map((column) => element('th', { scope: 'col' }, column)),
      ),
    ),
    element(
      'tbody',
      {},
      rows.map((row) =>
        element(
          'tr',
          {},
          row.map((cell, at) => cellOf(cell, at === 0, tones)),
        ),
      ),
    ),
  );
  return [
    shades &&
      keyOf([
        ['positive depth-3', shades.positive],
        ['negative depth-3', shades.negative],
      ]),
    element('div', { class: 'wide', tabindex: 0 }, table),
  ];
}
