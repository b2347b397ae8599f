import { InputError, messageOf } from '../../core/errors.js';
import type { Log } from '../../core/log.js';
import type { Engine } from '../../engine/engine.js';
import type { Checkpoints, Restored } from '../../store/checkpoints.js';
import type { Journal } from '../../store/journal.js';
import type { Outbox } from '../../store/outbox.js';
import type { StateFolder } from '../../store/state-folder.js';
import type { Clock } from '../time/clock.js';
import { joinDevice } from './device-parts.js';
import { inventoryOf, type JournalRecord, ledgerOf } from './journal-writer.js';
import type { OffloadedDevices } from './offloaded-devices.js';
import type { Schedule } from './schedule.js';

export interface RecoveryContext {
  readonly engine: Engine;
  readonly folder: StateFolder;
  readonly journal: Journal<JournalRecord>;
  readonly checkpoints: Checkpoints;
  readonly outbox: Outbox;
  readonly schedule: Schedule;
  readonly offloaded: OffloadedDevices;
  readonly clock: Clock;
  readonly log: Log;
}

export interface Recovery extends Restored {
  clientId?: string;
  /** Neither copy of the journal could be used. */
  isLedgerLost: boolean;
}

/** Fills the engine and the outbox from the folder. A folder that cannot be read in full is never written to. */
export async function recover(context: RecoveryContext, outputNames: string[]): Promise<Recovery> {
  const { engine, folder, journal, checkpoints, outbox, clock, log } = context;
  let records: JournalRecord[] = [];
  let restored: Restored = { fellBack: [], lost: [] };
  try {
    const names = await folder.open();
    records = await journal.open(names);
    for (const record of records) outbox.replay(record);
    outbox.addOutputs(outputNames);
    await checkpoints.open(names);
    restored = await checkpoints.restore(
      (device, parts) => restoreDevice(context, device, parts),
      inventoryOf(records),
    );
    await folder.adopt();
  } catch (error) {
    if (error instanceof InputError) throw error;
    log.warn(`cannot read the state in ${folder.disk.location}: ${messageOf(error)}`);
    outbox.addOutputs(outputNames);
  }
  let isLedgerLost = records.length === 0 && [...folder.damaged].some((name) => name.startsWith('journal'));
  try {
    const ledger = ledgerOf(records);
    if (ledger) engine.restoreLedger(ledger, clock.now());
  } catch (error) {
    if (error instanceof InputError) throw error;
    log.warn(`cannot restore the open incidents: ${messageOf(error)}`);
    journal.condemn();
    isLedgerLost = true;
  }
  return { ...restored, isLedgerLost, clientId: records.at(-1)?.clientId };
}

function restoreDevice(
  { engine, schedule, offloaded, clock, log }: RecoveryContext,
  device: string,
  parts: unknown[],
): boolean {
  try {
    const saved = joinDevice(parts);
    if (offloaded.parkIfTooLarge(saved)) return true;
    for (const warning of engine.restoreDevice(saved, clock.now())) log.warnSometimes('restore', warning);
    schedule.restored(device);
    return true;
  } catch (error) {
    if (error instanceof InputError) throw error;
    log.warnSometimes('restore', `cannot restore ${device}: ${messageOf(error)}`);
    return false;
  }
}
