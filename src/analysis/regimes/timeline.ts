import { Cells } from '../../algorithms/segmentation/cells.js';
import type { CleanRows } from '../clean-rows.js';
import type { Stretch } from '../stretch-text.js';
import type { StateModel } from './models.js';

/** Of each file. Later ones are only counted. */
const MOST_STRETCHES = 2000;

/** States and regimes are numbered from 1, in order of first appearance. */
export interface Timeline {
  readonly states: readonly { readonly regime: number; readonly spectrum: Float64Array; visits: number }[];
  /** A cell for each state, with all its rows. */
  readonly moments: Cells;
  readonly files: readonly {
    readonly stretches: readonly (Stretch & { readonly state: number })[];
    readonly omitted: number;
  }[];
}

export async function timelineOf(
  files: readonly CleanRows[],
  model: StateModel,
  labelRow?: (sample: number, label: string) => void,
): Promise<Timeline> {
  const states: Timeline['states'][number][] = [];
  const moments = new Cells(model.states.length + 1, new Float64Array(files[0].signals.length));
  const places: number[] = [];
  const regimes: number[] = [];
  const timelines: Timeline['files'][number][] = [];
  for (const file of files.keys()) {
    const stretches: { -readonly [Key in keyof Stretch | 'state']: number }[] = [];
    let [present, omitted] = [-1, 0];
    await model.label(file, (label, { sample, timeMs, values }) => {
      moments.setSample(moments.length, values, 0, sample);
      if (places[label] === undefined) {
        const { regime, spectrum } = model.states[label];
        if (!regimes.includes(regime)) regimes.push(regime);
        states.push({ regime: regimes.indexOf(regime) + 1, spectrum, visits: 0 });
        places[label] = moments.length++;
      } else {
        moments.merge(places[label], moments, moments.length);
      }
      const place = places[label];
      labelRow?.(sample, `state ${place + 1} in regime ${states[place].regime}`);
      if (place !== present) {
        present = place;
        states[place].visits++;
        if (stretches.length === MOST_STRETCHES) omitted++;
        else
          stretches.push({ state: place + 1, startSample: sample, endSample: sample, startMs: timeMs, endMs: timeMs });
      }
      if (omitted > 0) return;
      stretches[stretches.length - 1].endSample = sample;
      stretches[stretches.length - 1].endMs = timeMs;
    });
    timelines.push({ stretches, omitted });
  }
  return { states, moments, files: timelines };
}
