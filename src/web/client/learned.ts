import { formatDuration } from '../../core/text.js';
import type { DeviceDetail, Learned, Profile } from '../api.js';
import { type Child, h, render } from './dom.js';
import { badge, empty, heading, table } from './parts.js';
import { Plots } from './plot.js';
import { nameModeButton } from './settings.js';
import { joined, turnScale } from './words.js';

const MOST_MODE_COLUMNS = 6;

function modeTable({ name: device, modes, mode: current }: DeviceDetail): Child {
  if (modes.length === 0) return false;
  const signals = Object.keys(modes[0].centre).slice(0, MOST_MODE_COLUMNS);
  const rows = modes.map((mode) => [
    [mode.name ?? `mode ${mode.id}`, mode.id === current?.id && badge('now')],
    nameModeButton(device, mode),
    [h('progress', { value: mode.share, 'aria-hidden': 'true' }), `${Math.round(100 * mode.share)}%`],
    ...signals.map((signal) => String(mode.centre[signal] ?? '')),
  ]);
  return table(['Mode', '', 'Share of the time', ...signals], rows);
}

function factTiles({ cycles, pairs }: Learned): Child {
  const line = (first: Child, second: string): HTMLElement =>
    h('p', { class: 'spread' }, h('span', {}, first), h('small', {}, second));
  const cycleLines = cycles.map(({ signal, lengthMs, duty }) =>
    line(
      signal,
      joined(`every ${formatDuration(lengthMs)}`, duty !== undefined && `on ${Math.round(100 * duty)}% of the time`),
    ),
  );
  const pairLines = pairs.map(({ signals, correlation }) =>
    line(
      signals.join(' and '),
      `${correlation > 0 ? 'together' : 'opposite ways'}, ${Math.abs(correlation).toFixed(2)}`,
    ),
  );
  const tile = (title: string, lines: HTMLElement[]): Child =>
    lines.length > 0 && h('div', { class: 'card tile' }, h('h3', {}, title), lines);
  return (
    cycles.length + pairs.length > 0 &&
    h(
      'div',
      { class: 'tiles' },
      tile('Cycles', cycleLines),
      tile('Signals that go together, and their correlation', pairLines),
    )
  );
}

/** A device's modes, rhythms and relations. */
export class LearnedSection {
  readonly element: HTMLElement;
  readonly #facts = h('div', { class: 'stack' });
  readonly #grid = h('div', { class: 'profiles' });
  /** Each has an axis of its own. */
  #profiles = new Map<string, Plots>();

  constructor() {
    this.element = h('section', {}, heading('What was learned'), h('div', { class: 'stack' }, this.#grid, this.#facts));
  }

  showFacts(device: DeviceDetail, learned: Learned): void {
    const parts = [factTiles(learned), modeTable(device)];
    const help =
      'A daily profile appears after a few days, if there is one. Cycles, modes and signals that go together appear as they are found.';
    const hasNothing = learned.profiles.length === 0 && !parts.some(Boolean);
    render(this.#facts, hasNothing ? empty("Only each signal's usual range so far", h('p', {}, help)) : parts);
  }

  showProfiles(profiles: readonly Profile[]): void {
    const earlier = this.#profiles;
    this.#profiles = new Map(
      profiles.map((plotted) => {
        const key = `${plotted.rhythm} ${plotted.name}`;
        const caption = joined(
          plotted.rhythm === 'cycle' ? 'a usual cycle' : `a usual ${plotted.rhythm}, in the gateway's time`,
          plotted.unit,
        );
        const plots = earlier.get(key) ?? new Plots(turnScale(plotted));
        return [key, plots.show([{ plotted, shades: [], caption, isShort: true, isExpectation: true }])];
      }),
    );
    for (const [key, plots] of earlier) if (!this.#profiles.has(key)) plots.show([]).element.remove();
    for (const { element } of this.#profiles.values()) if (!element.parentNode) this.#grid.append(element);
  }
}
