// The devices' part of the ledger: who has an entry, and how the entries are put back.
import type { Context } from '../context.js';
import type { DeviceTable } from '../devices/device-table.js';
import { isWatched } from '../meaning/roles.js';
import { type LedgerEntry, ledgerEntryOf, restoreLedgerEntry } from './saved.js';

export function blankEntry(name: string, mutedForMs: number | null): LedgerEntry {
  return { name, readings: 0, incidents: [], notices: [], dismissedNotices: [], dismissals: [], mutedForMs };
}

/** With `only`, it leaves out the other devices, except muted ones, whose time is counted from the ledger's. */
export function saveEntries(
  table: DeviceTable,
  { policies, emitter }: Context,
  only?: ReadonlySet<string>,
): LedgerEntry[] {
  const { nowMs } = emitter;
  const entries = new Map<string, LedgerEntry>();
  for (const device of table.devices.values()) {
    const isWanted = !only || only.has(device.name) || device.mutedUntilMs !== undefined;
    const entry = isWanted && ledgerEntryOf(device, nowMs);
    if (entry) entries.set(device.name, entry);
  }
  for (const { name, mutedUntilMs = nowMs } of table.pending.values())
    if (mutedUntilMs > nowMs) entries.set(name, blankEntry(name, mutedUntilMs - nowMs));
  for (const [name, settings] of policies.user.byDevice) {
    const entry = entries.get(name) ?? (!only || only.has(name) ? blankEntry(name, null) : undefined);
    if (entry) entries.set(name, { ...entry, settings: structuredClone(settings) });
  }
  return [...entries.values()];
}

/** `savedAtMs` is when the ledger was saved, on the engine's present clock. */
export function restoreEntries(
  saved: readonly LedgerEntry[],
  table: DeviceTable,
  context: Context,
  savedAtMs: number,
): void {
  const { counters, policies } = context;
  const entries = new Map(saved.map((entry) => [entry.name, entry]));
  for (const name of new Set([...policies.user.byDevice.keys(), ...entries.keys()])) {
    const settings = entries.get(name)?.settings ?? [];
    if (JSON.stringify(settings) === JSON.stringify(policies.user.of(name))) continue;
    policies.user.replace(name, structuredClone(settings));
    const device = table.devices.get(name);
    if (device) device.applyPolicies();
  }
  // An incident must be closed some day, so its device is let in even past the budget.
  counters.budgetBytes = Infinity;
  for (const { name, readings, mutedForMs } of saved) {
    const needsDevice = readings > 0 || (mutedForMs !== null && !table.has(name));
    if (needsDevice && !table.devices.has(name)) table.admit(name, policies.forDevice(name), 0);
    if (mutedForMs !== null) table.mute(name, savedAtMs + mutedForMs);
  }
  counters.budgetBytes = policies.settings.memory;
  for (const device of table.devices.values()) restoreLedgerEntry(device, entries.get(device.name), savedAtMs);
  for (const name of table.names()) if (policies.forDevice(name).ignore) table.forget(name, 'no longer watched');
  for (const device of table.devices.values()) {
    // A newer release may know a field for a setting.
    if (![...device.signals.values()].every(({ meaning }) => isWatched(meaning))) device.applyPolicies();
    device.tracker.abandon(
      'no longer watched',
      (source) => !policies.includes(device.name, source) || device.hasDropped(source),
    );
  }
}
