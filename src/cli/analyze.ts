import { writeFileSync } from 'node:fs';
import type { Analysis, AnalysisContext, Report } from '../analysis/analysis.js';
import { ANALYSES } from '../analysis/registry.js';
import { InputError } from '../core/errors.js';
import { didYouMean, listSome } from '../core/text.js';
import { readTextLines } from '../inputs/file/reading-file.js';
import type { FileTable } from '../inputs/file/table.js';
import { type Flags, parseCall } from './command.js';
import { FILE_FLAGS, type FileFlagValues, fileOptionsOf, openTableFor } from './file-flags.js';
import { LIVE_FLAGS, liveContextOf } from './live-report.js';
import { flagsFor, optionsFrom } from './option-flags.js';
import { refuseToOverwrite, writing } from './output-file.js';
import { REPORT_FLAG, ReportFile } from './report-file.js';
import { FORMAT_FLAG, formatOf, printResult, withResults } from './results.js';
import { RowLabelFile } from './row-labels.js';

const MOST_TITLE_FILES = 4;
const OUTPUT_FLAGS = { format: FORMAT_FLAG } as const satisfies Flags;
const ROWS_FLAG = {
  rows: { value: 'FILE', help: "Write each row's label to this CSV file." },
} as const satisfies Flags;
const CONFIG_FLAG = {
  config: {
    short: 'c',
    value: 'FILE',
    help: 'Take detectors, rules and sensitivity from this config; with --live, the state folder.',
  },
} as const satisfies Flags;

function overview(): string {
  return [
    'Usage: driftgate analyze WHAT FILE [options]',
    '',
    'Reports on the history in a CSV, JSON Lines or recorded file. WHAT is one of:',
    '',
    ...Object.entries(ANALYSES).map(([name, { summary }]) => `  ${name.padEnd(11)} ${summary}`),
    '',
    'Each has its own options: driftgate analyze WHAT --help',
  ].join('\n');
}

export async function run([what, ...args]: string[]): Promise<void> {
  if (what === '--help' || what === '-h') return withResults(async (results) => results.line(overview()));
  if (what === undefined || what.startsWith('-')) throw new InputError(`say first what to analyze\n\n${overview()}`);
  if (!Object.hasOwn(ANALYSES, what)) {
    throw new InputError(`there is no report "${what}"${didYouMean(what, Object.keys(ANALYSES))}\n\n${overview()}`);
  }
  return runAnalysis(what, await ANALYSES[what].load(), args);
}

async function runAnalysis(name: string, analysis: Analysis, args: string[]): Promise<void> {
  const ownFlags = flagsFor(analysis.options);
  const known: Flags = {
    ...ownFlags,
    ...OUTPUT_FLAGS,
    ...(analysis.labelsRows && ROWS_FLAG),
    ...(analysis.runLive && LIVE_FLAGS),
    ...(analysis.replaysFiles && CONFIG_FLAG),
    ...REPORT_FLAG,
    ...FILE_FLAGS,
  };
  const call = parseCall(
    {
      usage: `analyze ${name} FILE${analysis.takesSeveralFiles ? '…' : ''} [options]`,
      description: analysis.summary,
      flags: known,
      operands: [
        analysis.runLive || analysis.filesAreOptional ? 0 : 1,
        analysis.takesSeveralFiles ? Number.POSITIVE_INFINITY : 1,
      ],
    },
    args,
  );
  if (!call) return;
  const flags = call.flags as FileFlagValues & { format?: string; rows?: string; report?: string; config?: string };
  const format = formatOf(flags.format);
  const print = ({ json, lines }: Report): Promise<void> => printResult(format, json, lines);
  const options = optionsFrom(analysis.options, call.flags);
  const otherFlags = Object.keys({ ...ownFlags, ...OUTPUT_FLAGS });
  const live = analysis.runLive && liveContextOf(call, otherFlags, analysis);
  if (live && analysis.runLive) return print(await analysis.runLive(options, live));
  fileOptionsOf(flags);
  const configured =
    flags.config === undefined
      ? undefined
      : (await import('../config/load.js')).loadConfig(flags.config).engineSettings;
  const timeZone = flags['time-zone'] ?? configured?.timeZone;
  if (call.operands.filter((path) => path === '-').length > 1)
    throw new InputError('standard input can be named only once');
  // An option may name further files, as in `--train worn=worn.csv`.
  const named = Object.values(options as object)
    .flat()
    .flatMap((value) => [String(value), String(value).replace(/^[^=]*=/, '')]);
  const inputPaths = [...call.operands, ...named, ...(flags.config === undefined ? [] : [flags.config])];
  if (flags.rows !== undefined) refuseToOverwrite('rows', flags.rows, inputPaths);
  const reportFile = flags.report === undefined ? undefined : new ReportFile(flags.report, inputPaths);

  const opened: FileTable[] = [];
  const openedPaths: string[] = [];
  const save = (flag: string, path: string, text: string): void => {
    refuseToOverwrite(flag, path, openedPaths);
    writing(flag, path, () => writeFileSync(path, text));
  };
  const open = async (path: string): Promise<FileTable> => {
    openedPaths.push(path);
    const table = await openTableFor(path, { ...flags, 'time-zone': timeZone });
    opened.push(table);
    return table;
  };
  const readLines: AnalysisContext['readLines'] = (path, visit) => {
    openedPaths.push(path);
    return readTextLines(path, flags.encoding, visit);
  };
  try {
    const tables: FileTable[] = [];
    for (const path of call.operands) tables.push(await open(path));
    const labels = flags.rows === undefined ? undefined : new RowLabelFile(flags.rows);
    const report = await analysis.run(options, {
      tables,
      engineSettings: configured,
      timeZone,
      open,
      readLines,
      save,
      labelRow: labels?.add.bind(labels),
    });
    labels?.close();
    await print(report);
    if (reportFile) {
      const { analysisPlots } = await import('../web/analysis-report.js');
      const title = listSome(tables.length > 0 ? tables.map((table) => table.name) : openedPaths, MOST_TITLE_FILES);
      await reportFile.write(
        { title, subtitle: `Analysis: ${name}`, timeZone: timeZone ?? 'UTC', lines: report.lines },
        await analysisPlots(tables, report.spans ?? [], await report.findings?.(), timeZone),
        tables.flatMap(({ notes }) => notes),
      );
    }
  } finally {
    for (const table of opened) table.close();
  }
}
