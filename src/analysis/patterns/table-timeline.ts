import type { Row, Table } from '../../core/table.js';
import { Engine } from '../../engine/engine.js';
import type { EngineSettings } from '../../engine/settings/schema.js';
import { AlertSpells } from './alert-spells.js';
import { type Condition, mostRecurrent, type Timeline } from './timeline.js';

interface RowCondition extends Condition {
  /** Gives a test to be asked about every row in turn. */
  follow(): (row: Row) => boolean;
}

/** By signal, for each that takes both 0 and 1 and nothing else: its rarer state. A missing value means no change. */
async function switchConditions(table: Table): Promise<Map<string, RowCondition>> {
  const tallies = table.signals.map(() => ({ isSwitch: true, state: Number.NaN, rows: [0, 0], starts: [0, 0] }));
  await table.scan(({ values }) => {
    for (let column = 0; column < values.length; column++) {
      const tally = tallies[column];
      const state = Number.isNaN(values[column]) ? tally.state : values[column];
      if (!tally.isSwitch || Number.isNaN(state)) continue;
      tally.isSwitch = state === 0 || state === 1;
      if (!tally.isSwitch) continue;
      tally.rows[state]++;
      if (state !== tally.state) tally.starts[state]++;
      tally.state = state;
    }
  });
  const conditions = new Map<string, RowCondition>();
  for (const [column, { isSwitch, rows, starts }] of tallies.entries()) {
    if (!isSwitch || rows.includes(0)) continue;
    const rare = rows[1] <= rows[0] ? 1 : 0;
    const follow = (): ((row: Row) => boolean) => {
      let holds = false;
      return ({ values }) => {
        if (!Number.isNaN(values[column])) holds = values[column] === rare;
        return holds;
      };
    };
    const signal = table.signals[column];
    conditions.set(signal, { name: `${signal} is ${rare ? 'on' : 'off'}`, occasions: starts[rare], follow });
  }
  return conditions;
}

/** The alerts that a replay raises on these signals. */
async function alertConditions(
  table: Table,
  signals: readonly string[],
  settings: EngineSettings,
  notes: string[],
): Promise<RowCondition[]> {
  const spells = new AlertSpells();
  const engine = new Engine(settings, {
    onWarning: (message) => notes.push(`${message}.`),
    onEvent({ id, event, kind, signals: blamed, onsetSample, sample, summary }): void {
      const names = blamed.map((signal) => `alert on ${signal}`);
      if (kind !== 'gateway') spells.add(id, event, names, onsetSample, sample);
      else if (event === 'raised') notes.push(`${summary}.`);
    },
  });
  const columns = signals.map((name) => table.signals.indexOf(name));
  await table.scan(({ values: cells, timeMs, sample }) => {
    const values: Record<string, number> = Object.create(null);
    for (const column of columns) if (!Number.isNaN(cells[column])) values[table.signals[column]] = cells[column];
    engine.ingest({ device: table.device, timeMs, values, row: sample });
  });
  return spells.conditions(notes).map(({ follow, ...condition }) => ({
    ...condition,
    follow(): (row: Row) => boolean {
      const isOpen = follow();
      return ({ sample }) => isOpen(sample, sample);
    },
  }));
}

/**
 * A slot is one row, or with `slotMs` the rows of that much time. Time without rows has no slots.
 * Alerts are conditions unless `replay` is false.
 */
export async function tableTimeline(
  table: Table,
  slotMs: number | undefined,
  replay: EngineSettings | false,
): Promise<Timeline> {
  const notes: string[] = [];
  const switches = await switchConditions(table);
  // An alert on a switch would only go together with that switch.
  const gauges = table.signals.filter((name) => !switches.has(name));
  const found = [
    ...switches.values(),
    ...(replay && gauges.length > 0 ? await alertConditions(table, gauges, replay, notes) : []),
  ];
  const conditions = mostRecurrent(found, notes);
  return {
    names: conditions.map(({ name }) => name),
    notes,
    async scan(visit): Promise<void> {
      const tests = conditions.map(({ follow }) => follow());
      const active: number[] = [];
      let [slot, startMs] = [Number.NaN, 0];
      const endSlot = (): void => {
        if (!Number.isNaN(slot))
          visit(
            active.sort((first, second) => first - second),
            startMs,
          );
        active.length = 0;
      };
      await table.scan((row) => {
        const own = slotMs === undefined ? row.sample : Math.floor(row.timeMs / slotMs);
        if (own !== slot) {
          endSlot();
          [slot, startMs] = [own, row.timeMs];
        }
        for (let item = 0; item < tests.length; item++)
          if (tests[item](row) && !active.includes(item)) active.push(item);
      });
      endSlot();
    },
  };
}
