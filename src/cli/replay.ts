import { basename } from 'node:path';
import type { Config } from '../config/load.js';
import type { AlertEvent } from '../core/alert.js';
import { InputError } from '../core/errors.js';
import { counted, listSome, printable } from '../core/text.js';
import type { Engine } from '../engine/engine.js';
import type { EngineSettings } from '../engine/settings/schema.js';
import { alertLine } from '../formats/alert-text.js';
import { decodingIn } from '../formats/table/options.js';
import type { ReadingFile } from '../inputs/file/reading-file.js';
import { openSeveral } from '../inputs/file/several-files.js';
import { readWithRestarts } from '../inputs/file/spacing.js';
import { TrainingEngine } from '../training/engine.js';
import { type FlagValues, parseCall } from './command.js';
import { FILE_FLAGS, fileOptionsOf } from './file-flags.js';
import { choiceOf, listOf } from './flag-values.js';
import { Player } from './player.js';
import { Progress } from './progress.js';
import { REPORT_FLAG, ReportFile } from './report-file.js';
import { printNotes, withResults } from './results.js';

const SYNTAX = {
  usage: 'replay FILE... [options]',
  description:
    'Prints the alerts that files of readings would have raised, had they arrived live.\n' +
    'FILE is CSV, .xlsx, JSON Lines, a recording, or a raw capture of a broker or a serial port.\n' +
    'It may be gzip, or - for standard input. Its layout is detected; the options from --time-column on override that.',
  flags: {
    format: { value: 'NAME', help: 'text (the default), or jsonl for the events as they are published.' },
    scores: { help: 'Print {"sample":N,"score":S} for every row, in place of alerts.' },
    detectors: { value: 'A,B', repeatable: true, help: 'Run exactly these detectors.' },
    model: { value: 'FILE', help: 'Watch every signal with this ONNX model (the surprisal detector).' },
    sensitivity: { value: 'N', help: 'From 1 to 10, or low, normal or high. Default: 5.' },
    config: { value: 'FILE', short: 'c', help: 'Take detectors, rules, sensitivity and mappings from this config.' },
    ...REPORT_FLAG,
    ...FILE_FLAGS,
  },
  operands: [1, Number.POSITIVE_INFINITY],
  examples: [
    'replay pump.csv',
    'replay pump.csv --report pump.html',
    'replay pump.csv --columns Current,Pressure --format jsonl',
    'replay logs/pump-*.csv',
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

function settingsOf({ sensitivity, model, 'time-zone': timeZone }: ReplayFlags, config?: Config): EngineSettings {
  const settings: EngineSettings = { gateway: REPLAY_NAME, ...config?.engineSettings };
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
  const config = flags.config === undefined ? undefined : (await import('../config/load.js')).loadConfig(flags.config);
  const settings = settingsOf(flags, config);
  const reportFile = flags.report === undefined ? undefined : new ReportFile(flags.report, call.operands);
  const file = await openSeveral(call.operands, {
    ...fileOptions,
    defaultTimeZone: config?.timeZone,
    decoding: config && decodingIn(config.inputs),
  });
  // A table's days are its own clock's, whichever machine replays it. A recording is judged as `run` would judge it.
  if (file.kind !== 'recording') settings.timeZone ??= 'UTC';

  await withResults(async (results) => {
    const progress = new Progress(file.name);
    const report =
      reportFile &&
      new (await import('../web/replay-report.js')).ReplayReport((): Engine => engine, file.hasTimes ? 'time' : 'row');
    let raisedCount = 0;
    const onEvent = (event: AlertEvent): void => {
      if (event.event === 'raised') raisedCount++;
      report?.note(event);
      if (!flags.scores) results.line(format === 'jsonl' ? printable(JSON.stringify(event)) : lineOf(event, file));
    };
    const onWarning = (message: string): void => {
      progress.clear();
      printNotes([message]);
    };
    const extraDetectors = report && [report.detector];
    const engine = new TrainingEngine(settings, {
      training: config?.training,
      onEvent,
      onWarning,
      idPrefix: REPLAY_NAME,
      only,
      extraDetectors,
    });
    const player = new Player(engine);
    let playedCount = 0;
    const { rowCount, notes } = await readWithRestarts(file, {
      reading: (reading) => {
        const score = player.play(reading);
        playedCount++;
        if (flags.scores) results.line(`{"sample":${reading.row},"score":${score}}`);
      },
      happening: (happening) => player.playHappening(happening),
      restart: (change) => player.restart(change),
      pause: async (share) => {
        if (results.hasPending) progress.clear();
        await results.flush();
        progress.update(playedCount, share);
      },
    }).finally(() => progress.clear());
    await results.flush();
    printNotes([...notes, ...settingsLeftOut(engine), ...modelsTrained(engine), ...engine.unmatchedRules()]);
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

/** Where the times are made up, the row's number stands in their place. */
function lineOf(event: AlertEvent, { hasTimes, kind }: ReadingFile): string {
  const line = alertLine(event);
  const isFromPayload = kind === 'capture' && event.time >= '2000';
  return hasTimes || isFromPayload ? line : line.replace(/^\S+/, `row ${event.sample}`.padEnd(10));
}

function settingsLeftOut(engine: Engine): string[] {
  const names = new Set(
    engine.deviceNames().flatMap((device) => engine.inspect(device)?.notWatched?.map(({ name }) => name) ?? []),
  );
  return names.size > 0
    ? [`taken for settings, and not watched: ${listSome([...names], 8)}; name one in --columns to watch it`]
    : [];
}

function modelsTrained(engine: TrainingEngine): string[] {
  const names = engine.ownModels().map(({ device, signal }) => `${device} ${signal}`);
  return names.length > 0 ? [`trained a model for: ${listSome(names, 8)}`] : [];
}

function outcomeOf(rowCount: number, raisedCount: number, openCount: number): string {
  const alerts = raisedCount > 0 ? counted(raisedCount, 'alert') : 'no alerts';
  return `${counted(rowCount, 'row')}, ${alerts}${openCount > 0 ? `, ${openCount} still open at the end` : ''}`;
}
