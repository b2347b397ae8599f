import { basename } from 'node:path';
import type { AlertEvent } from '../core/alert.js';
import { InputError } from '../core/errors.js';
import { counted, listSome, printable } from '../core/text.js';
import { Engine } from '../engine/engine.js';
import type { EngineSettings } from '../engine/settings.js';
import { alertLine } from '../formats/alert-text.js';
import { openReadings } from '../inputs/file/reading-file.js';
import { type FlagValues, parseCall } from './command.js';
import { FILE_FLAGS, fileOptionsOf } from './file-flags.js';
import { choiceOf, listOf } from './flag-values.js';
import { Player } from './player.js';
import { Progress } from './progress.js';
import { REPORT_FLAG, ReportFile } from './report-file.js';
import { printNotes, withResults } from './results.js';

const SYNTAX = {
  usage: 'replay FILE [options]',
  description:
    'Prints the alerts that a CSV, JSON Lines or recorded file would have raised, had it arrived live.\n' +
    'FILE may be gzip, or - for standard input. Its layout is found by itself; the later options overrule that.',
  flags: {
    format: { value: 'NAME', help: 'text (the default), or jsonl for the events as they are published.' },
    scores: { help: 'Print {"sample":N,"score":S} for every row, in place of alerts.' },
    detectors: { value: 'A,B', repeatable: true, help: 'Run exactly these detectors.' },
    model: { value: 'FILE', help: 'Also run the surprisal detector, with this ONNX model.' },
    sensitivity: { value: 'N', help: 'From 1 to 10, or low, normal or high. Default: 5.' },
    config: { value: 'FILE', short: 'c', help: 'Take detectors, rules and sensitivity from this config.' },
    ...REPORT_FLAG,
    ...FILE_FLAGS,
  },
  operands: [1, 1],
  examples: [
    'replay pump.csv',
    'replay pump.csv --report pump.html',
    'replay pump.csv --columns Current,Pressure --format jsonl',
    'replay history.csv.gz --date-order dmy -c driftgate.yaml',
  ],
} as const;

type ReplayFlags = FlagValues<typeof SYNTAX.flags>;

/** In place of the host's name and a random prefix, so that one file always gives the same bytes. */
const REPLAY_NAME = 'replay';

function sensitivityOf(given: string): EngineSettings['sensitivity'] {
  if (Number(given) >= 1 && Number(given) <= 10) return Number(given);
  if (given === 'low' || given === 'normal' || given === 'high') return given;
  throw new InputError(`--sensitivity: expected a number from 1 to 10, or low, normal or high, not "${given}"`);
}

async function settingsOf({ config, sensitivity, model, 'time-zone': timeZone }: ReplayFlags): Promise<EngineSettings> {
  const settings: EngineSettings = { gateway: REPLAY_NAME };
  if (config !== undefined)
    Object.assign(settings, (await import('../config/load.js')).loadConfig(config).engineSettings);
  if (sensitivity !== undefined) settings.sensitivity = sensitivityOf(sensitivity);
  if (timeZone !== undefined) settings.timeZone = timeZone;
  if (model !== undefined) {
    const configured = settings.detectors?.surprisal;
    settings.detectors = {
      ...settings.detectors,
      surprisal: { ...(typeof configured === 'object' && configured), model },
    };
  }
  return settings;
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { flags } = call;
  const format = choiceOf('format', flags.format, ['text', 'jsonl']);
  const fileOptions = fileOptionsOf(flags);
  const chosen = listOf('detectors', flags.detectors);
  const only = chosen && flags.model !== undefined ? [...new Set([...chosen, 'surprisal'])] : chosen;
  const settings = await settingsOf(flags);
  const reportFile = flags.report === undefined ? undefined : new ReportFile(flags.report, call.operands);
  const file = await openReadings(call.operands[0], { ...fileOptions, timeZone: settings.timeZone });
  // A table's days are its own clock's, whichever machine replays it. A recording is judged as `run` would judge it.
  if (!file.isRecording) settings.timeZone ??= 'UTC';

  await withResults(async (results) => {
    const progress = new Progress(file.name);
    const report =
      reportFile &&
      new (await import('../web/replay-report.js')).ReplayReport((): Engine => engine, file.hasTimes ? 'time' : 'row');
    let raisedCount = 0;
    const onEvent = (event: AlertEvent): void => {
      if (event.event === 'raised') raisedCount++;
      report?.note(event);
      if (!flags.scores) results.line(format === 'jsonl' ? printable(JSON.stringify(event)) : alertLine(event));
    };
    const onWarning = (message: string): void => {
      progress.clear();
      printNotes([message]);
    };
    const extraDetectors = report && [report.detector];
    const engine = new Engine(settings, { onEvent, onWarning, idPrefix: REPLAY_NAME, only, extraDetectors });
    const player = new Player(engine);
    let playedCount = 0;
    const { rowCount, notes } = await file
      .read({
        reading: (reading) => {
          const score = player.play(reading);
          playedCount++;
          if (flags.scores) results.line(`{"sample":${reading.row},"score":${score}}`);
        },
        happening: (happening) => player.playHappening(happening),
        pause: async (share) => {
          if (results.hasPending) progress.clear();
          await results.flush();
          progress.update(playedCount, share);
        },
      })
      .finally(() => progress.clear());
    await results.flush();
    printNotes([...notes, ...settingsLeftOut(engine)]);
    const outcome = outcomeOf(rowCount, raisedCount, engine.openIncidents().length);
    if (format !== 'jsonl' && !flags.scores) printNotes([`${file.name}: ${outcome}`]);
    if (report) {
      const { timeZone } = settings;
      await reportFile.write(
        { title: basename(file.name), subtitle: `Replay: ${outcome}`, timeZone },
        report.finish(),
        notes,
      );
    }
  }, reportFile !== undefined);
}

function settingsLeftOut(engine: Engine): string[] {
  const names = new Set(
    engine.deviceNames().flatMap((device) => engine.inspect(device)?.notWatched?.map(({ name }) => name) ?? []),
  );
  return names.size > 0 ? [`not watched, as settings: ${listSome([...names], 8)}; --columns chooses what is`] : [];
}

function outcomeOf(rowCount: number, raisedCount: number, openCount: number): string {
  const alerts = raisedCount > 0 ? counted(raisedCount, 'alert') : 'no alerts';
  return `${counted(rowCount, 'row')}, ${alerts}${openCount > 0 ? `, ${openCount} still open at the end` : ''}`;
}
