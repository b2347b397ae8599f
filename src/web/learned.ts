// What other detectors have learned, in the shapes that the page draws.
import { roundForPeople } from '../core/text.js';
import type { ModeMap } from '../detectors/clusters/wording.js';
import type { History } from '../detectors/history.js';
import type { Engine } from '../engine/engine.js';
import type { SignalView } from '../engine/views.js';
import type { ModeRow, Plotted } from './api.js';
import { addPoint, emptySeries, plottedOf } from './series.js';

const BAND_SPREADS = 2;

export function modesOf(engine: Engine, device: string): ModeRow[] {
  const { signals = [], modes = [] } = (engine.describe(device, 'clusters') ?? {}) as Partial<ModeMap>;
  return modes.map(({ id, name, share, centre, spread }) => {
    const known = signals.flatMap((signal, axis) => {
      const mean = centre[axis];
      return mean === null ? [] : [[signal, roundForPeople(mean, 10 * (spread[axis] ?? 0) || undefined)]];
    });
    return { id, name, share, centre: Object.fromEntries(known) };
  });
}

/** One signal of a device's history: the ends of its straight pieces, in a band that holds most of their readings. */
function historySeries({ pieces }: History, column: number): Plotted['series'] {
  const series = emptySeries();
  for (const { startMs, endMs, lines } of pieces) {
    const line = lines[column];
    if (!line) continue;
    const reach = BAND_SPREADS * line.spread;
    const add = (timeMs: number, y: number): void => {
      const x = Math.max(series.x.at(-1) ?? -Infinity, Math.round(timeMs));
      addPoint(series, x, roundForPeople(y, reach || Math.abs(y) * 1e-4), y - reach, y + reach);
    };
    add(startMs, line.start);
    add(endMs, line.end);
  }
  return series;
}

export function historyPlotsOf(engine: Engine, device: string, signals: readonly SignalView[]): Plotted[] {
  const history = engine.describe(device, 'history') as History | undefined;
  if (!history?.pieces.length) return [];
  return signals.flatMap((signal) => {
    const column = history.signals.findIndex(({ name }) => name === signal.name);
    return column < 0 ? [] : { ...plottedOf(signal, historySeries(history, column)), isStepped: false };
  });
}
