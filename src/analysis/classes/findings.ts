import { counted } from '../../core/text.js';
import { UNFAMILIAR } from '../../detectors/classes/class-model.js';
import { type Findings, inWords, percent, type TableFigure, timelineFigure } from '../findings.js';
import type { Classified } from './classify.js';
import type { Training } from './training.js';

function confusionTable({ model, heldOut, confusion }: Training): TableFigure {
  return {
    kind: 'table',
    title: 'How well it tells the classes apart',
    caption: 'The last third of each recording was held out, and its windows were classified by the rest.',
    shades: { positive: 'right', negative: 'wrong' },
    columns: ['True class', ...[...model.classes, UNFAMILIAR].map((name) => `taken for ${name}`)],
    rows: model.classes.map((name, label) => [
      name,
      ...confusion[label].map((count, taken) => ({
        text: String(count),
        shade: count && ((taken === label ? 1 : -1) * count) / heldOut[label].windows,
      })),
    ]),
  };
}

function checkSentence({ model, heldOut }: Training): string {
  const [correct, windows] = (['correct', 'windows'] as const).map((key) =>
    heldOut.reduce((sum, own) => sum + own[key], 0),
  );
  const check =
    windows > 0
      ? `and got ${correct} of ${counted(windows, 'held-out window')} right`
      : 'from too few windows to check';
  return `The model learned ${inWords(model.classes)}, ${check}.`;
}

export function classesFindings(
  classes: readonly string[],
  training: Training | undefined,
  recordings: readonly Classified[],
): Findings {
  const verdicts = recordings.map(({ file, shares: [{ class: name, share }] }) => {
    return `${file} is ${name === UNFAMILIAR ? 'like no class' : `like ${name}`} in ${percent(share)} of its rows`;
  });
  const timelines = recordings.map(({ file, stretches, omittedStretches }, table) => ({
    ...timelineFigure(
      `What ${file} is like`,
      table,
      [...classes, UNFAMILIAR],
      stretches.map((each) => ({ ...each, label: each.class })),
    ),
    caption: omittedStretches > 0 ? `The last ${omittedStretches} stretches are left out.` : undefined,
  }));
  return {
    sentence: [verdicts.length > 0 && `${inWords(verdicts, 3)}.`, training && checkSentence(training)]
      .filter(Boolean)
      .join(' '),
    figures: [...timelines, ...(training ? [confusionTable(training)] : [])],
  };
}
