import type { Figure, Findings } from '../../analysis/findings.js';
import { piecesPicture, type Ruling, scatterPicture, type Tones, timelinePicture } from './charts.js';
import { type Content, element, type Markup } from './markup.js';
import { tablePicture } from './tables.js';

/** The rows of a table whose places the figures need, and the signals that they draw. */
export function needsOf(figures: readonly Figure[], table: number): { samples: number[]; signals: string[] } {
  const own = figures.filter((figure) => 'table' in figure && figure.table === table);
  const signals = own.flatMap((figure) => (figure.kind === 'pieces' ? figure.signals : []));
  const lanes = own.flatMap((figure) => (figure.kind === 'timeline' ? figure.lanes : []));
  const stretches = [...signals.flatMap(({ pieces }) => pieces), ...lanes.flatMap((lane) => lane.stretches)];
  return {
    samples: stretches.flatMap(({ startSample, endSample }) => [startSample, endSample, endSample + 1]),
    signals: signals.map(({ name }) => name),
  };
}

function pictureOf(figure: Figure, rulings: readonly Ruling[], tones: Tones): Content {
  switch (figure.kind) {
    case 'pieces':
      return piecesPicture(figure, rulings[figure.table], tones);
    case 'timeline':
      return timelinePicture(figure, rulings[figure.table], tones);
    case 'scatter':
      return scatterPicture(figure, tones);
    case 'table':
      return tablePicture(figure, tones);
  }
}

/** `rulings` are by table. */
export function draw({ sentence, figures }: Findings, rulings: readonly Ruling[], tones: Tones): Markup[] {
  const sections = figures.map((figure) =>
    element(
      'section',
      {},
      element('h2', {}, figure.title),
      figure.caption && element('p', { class: 'caption' }, figure.caption),
      element('div', { class: `card picture ${figure.kind}` }, pictureOf(figure, rulings, tones)),
    ),
  );
  return [element('p', { class: 'answer' }, sentence), ...sections];
}
