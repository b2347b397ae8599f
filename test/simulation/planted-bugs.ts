// A simulation that passes proves little unless it fails when it should. Each bug here is planted in a bundled copy of
// the production code.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/build/bundle.js';
import { importBundled } from '../support/bundled.js';
import type { simulate } from './simulation.js';

const FOLDER = 'src/store/state-folder.ts';
const WRITER = 'src/service/state/journal-writer.ts';
const SCHEDULE = 'src/service/state/schedule.ts';
const CORE = 'src/service/state/durable-engine.ts';

export const PLANTED_BUGS: Record<string, [file: string, right: string, wrong: string]> = {
  'files are not synced': [FOLDER, 'await file.sync();', ''],
  'the folder is not synced': [FOLDER, 'await this.disk.syncFolder();', ''],
  'files are overwritten in place': [
    FOLDER,
    "this.disk.open(unfinished, 'create')",
    "this.disk.open(name, 'create').then(() => this.disk.open(unfinished, 'create'))",
  ],
  'events are sent before they are durable': ['src/store/outbox.ts', 'first.number < this.sendableBelow', 'true'],
  'the ledger is not saved with its events': [
    WRITER,
    'isRewrite || engine.ledgerRevision !== this.savedRevision',
    'isRewrite',
  ],
  'the journal has one copy': ['src/store/journal.ts', "['journal-a', 'journal-b']", "['journal-a']"],
  'a failed send counts as delivered': [
    'src/service/output/sender.ts',
    'await this.output.send(JSON.parse(event.json), event.json)',
    'await this.output.send(JSON.parse(event.json), event.json).catch(() => {})',
  ],
  'a hung send is waited for without end': ['src/service/output/sender.ts', '120_000', 'Infinity'],
  'dropped events are not reported': ['src/store/event-queue.ts', '{ time } of dropped', '{ time } of []'],
  'events are dropped that the disk still holds': ['src/store/outbox.ts', 'excess(this.recordedBelow)', 'excess(0)'],
  'young learning is saved too seldom': [SCHEDULE, 'LEAST_READINGS = 8', 'LEAST_READINGS = 30'],
  'checkpoints are four hours apart': [SCHEDULE, '175 * 60_000', '240 * 60_000'],
  'checkpoints follow the wall clock': [
    CORE,
    'checkpointWriter.tick(now.steadyMs)',
    'checkpointWriter.tick(now.timeMs)',
  ],
  'a stop saves nothing': [CORE, 'if (this.schedule.hasChanges) this.schedule.hurry();', ''],
  'a command is answered before it is durable': [
    CORE,
    'await this.journalWriter.flush();\n    if (changesLearning)',
    'if (changesLearning)',
  ],
  'incident ids repeat after a restart': [CORE, 'random(5).readUIntBE(0, 5).toString(36)', "'same'"],
  'an ended fault hides the next': ['src/engine/state/saved.ts', 'forgetEndedFaults(device, entry);', ''],
  'what does not fit in memory is not kept': [
    'src/service/state/checkpoint-writer.ts',
    ' || offloaded.has(device)',
    '',
  ],
  'what does not fit in memory is saved over': [CORE, '.filter((device) => !offloaded.has(device))', ''],
  'deleted checkpoints go unnoticed': ['src/store/checkpoints.ts', 'expected.file > this.indexFile', 'false'],
  'a refused event is left out unsaid': [CORE, 'caughtUp, gaveUp }', 'caughtUp }'],
  'old checkpoints are never removed': ['src/store/checkpoints.ts', 'await this.removeUnused(previousFile);', ''],
};

export function sourceWith(bug: string) {
  const [file, right, wrong] = PLANTED_BUGS[bug];
  const path = join(ROOT, file);
  const source = readFileSync(path, 'utf8');
  if (!source.includes(right)) throw new Error(`${file} no longer has: ${right}`);
  return { path, contents: source.replace(right, wrong) };
}

/** The simulation as one module, with the named bug if there is one. */
export async function bundleSimulation(bug?: string): Promise<typeof simulate> {
  const planted = bug === undefined ? undefined : sourceWith(bug);
  return (await importBundled('test/simulation/simulation.ts', planted)).simulate;
}

/** The first failure in this many seeds, if there is one. */
export async function huntFor(bug: string, seeds: number): Promise<string | undefined> {
  const simulateWithBug = await bundleSimulation(bug);
  for (let seed = 1; seed <= seeds; seed++) {
    try {
      await simulateWithBug({ seed, days: 2 });
    } catch (error) {
      return (error as Error).message.split('\n')[0];
    }
  }
  return undefined;
}
