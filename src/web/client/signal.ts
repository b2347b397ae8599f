// How a live signal is drawn.
import { counted } from '../../core/text.js';
import { meaningText } from '../../engine/meaning/wording.js';
import type { LiveSignal, Plotted, Shade } from '../api.js';
import { h } from './dom.js';
import { badge } from './parts.js';
import type { Picture } from './plot.js';
import { ago, bandText, joined, valueText } from './words.js';

function captionOf(signal: LiveSignal): string {
  const { usual, kind, badReadings, isLearning, min, max } = signal;
  return joined(
    usual && kind !== 'switch' && `usually ${bandText(usual)}`,
    min !== undefined && `lower limit ${min}`,
    max !== undefined && `upper limit ${max}`,
    isLearning && 'still learning',
    signal.quantityFrom && meaningText(signal),
    kind === 'counter' && 'the rate of a counter',
    badReadings > 0 && counted(badReadings, 'failed read'),
  );
}

export function livePicture(signal: LiveSignal, plotted: Plotted, shades: Shade[]): Picture {
  const { min, max, model } = signal;
  return {
    ...{ plotted, shades, key: `signal ${signal.name}`, caption: captionOf(signal) },
    headline: [valueText(signal), model && badge(model.trainedTime ? 'own model' : 'model')],
    limits: [min, max].filter((limit) => limit !== undefined),
  };
}

/** The entropy and surprisal of its model, if it has one. */
export function modelPictures({ name, label = name, model }: LiveSignal, shades: Shade[], nowMs: number): Picture[] {
  if (!model) return [];
  const { x, surprisal, entropy, trainedTime } = model;
  const noBand = x.map(() => null);
  const [latestSurprisal, latestEntropy] = [surprisal.at(-1), entropy.at(-1)];
  const series = { x, y: surprisal, low: noBand, high: noBand };
  const key = (look: string, text: string): HTMLElement => h('span', { class: `key-${look}` }, text);
  return [
    {
      ...{ key: `model ${name}`, shades, isShort: true },
      plotted: { name, label: `Model of ${label}`, unit: 'bits', isStepped: false, series },
      second: { y: entropy, names: ['surprisal', 'entropy'] },
      caption: joined(
        typeof latestSurprisal === 'number'
          ? `surprisal ${latestSurprisal} · entropy ${latestEntropy} bits`
          : 'it has not begun yet',
        trainedTime !== undefined && `trained here ${ago(Date.parse(trainedTime), nowMs)}`,
      ),
      note: h(
        'span',
        { class: 'key' },
        key('line', 'surprisal: how unexpected the readings were'),
        key('second', 'entropy: how unsure the model was'),
      ),
    },
  ];
}
