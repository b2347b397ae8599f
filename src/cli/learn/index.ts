import { basename } from 'node:path';
import { plainSummary } from '../../core/alert.js';
import { InputError } from '../../core/errors.js';
import { counted, formatDuration, listSome, printable, shortIsoTime } from '../../core/text.js';
import type { LearnedDevice } from '../../engine/history/adopt.js';
import { WHERE_FLAGS } from '../ask-service.js';
import { parseCall } from '../command.js';
import { FILE_FLAGS, fileOptionsOf } from '../file-flags.js';
import { printNotes, withResults } from '../results.js';
import { type Fit, fitOf, withRates } from './compatibility.js';
import { type Destination, deliver, findDestination } from './destination.js';
import { History, periodOf } from './history.js';
import { type Fault, learnFrom, type Outcome } from './learning.js';
import { assignedTo, assignmentsOf, type Miss, matchSeries } from './matching.js';

const SYNTAX = {
  usage: 'learn FILE... [options]',
  description:
    'Teaches a running or stopped service from history, so that it need not spend days learning.\n' +
    'No old alert is sent. FILE is anything that `replay` reads. SERIES is a device, column or entity in it.',
  flags: {
    as: {
      value: '[SERIES=]DEVICE',
      repeatable: true,
      help: 'The live device. Default: matched by name, or by Home Assistant discovery.',
    },
    signal: { value: '[SERIES=]NAME', repeatable: true, help: 'The live signal. Default: matched in the same way.' },
    unit: {
      value: '[SERIES=]UNIT',
      repeatable: true,
      help: "The history's unit, such as °F, if the file does not say.",
    },
    except: { value: 'FROM..TO', repeatable: true, help: 'Leave out a time that was not normal.' },
    replace: { help: 'Use the history even for a signal that has been learned for longer than it covers.' },
    'dry-run': { help: 'Show the matches and the faults, and change nothing.' },
    ...WHERE_FLAGS,
    ...FILE_FLAGS,
  },
  operands: [1, Number.POSITIVE_INFINITY],
  examples: [
    'learn history.csv',
    'learn freezer-*.csv --as zigbee2mqtt/freezer',
    'learn logger.xlsx --as /dev/ttyUSB0 --signal Probe1=temp --except 2026-03-01..2026-03-02',
  ],
} as const;

const MOST_LISTED_FAULTS = 200;

function matchLines({ series, device, signal, by, live, liveDevice, remarks }: Fit): string[] {
  const size = `${counted(series.count, 'value')} in ${formatDuration(series.lastMs - series.firstMs)}`;
  const isNew = liveDevice?.hasReported
    ? !live && `${device} has not sent ${signal} yet`
    : `${device} has not reported yet`;
  const caveat = isNew ? [`${isNew}, so check the name and the unit`] : [];
  return [
    `  ${series.title} -> ${device} ${signal} (by ${by}; ${size})`,
    ...[...caveat, ...remarks].map((text) => `      ${text}`),
  ];
}

function faultLine({ told, end }: Fault, hasTimes: boolean): string {
  const lasted = end && formatDuration(Date.parse(end.time) - Date.parse(told.onset));
  const ending = !end
    ? 'still going on at the end'
    : end.reason === 'accepted'
      ? `TAKEN AS NORMAL after ${lasted}`
      : `over after ${lasted}`;
  const onset = hasTimes ? shortIsoTime(told.onset.replace(/\.\d+/, '')) : `row ${told.onsetSample}`;
  return `  ${onset} ${told.severity.toUpperCase().padEnd(8)} ${told.device} [${told.kind}] ${plainSummary(told)}; ${ending}`;
}

function faultLines({ faults, faultCount }: Outcome, hasTimes: boolean): string[] {
  if (faultCount === 0) return ['No faults in the history.'];
  const shown = faults.slice(-MOST_LISTED_FAULTS);
  const hasAccepted = faults.some(({ end }) => end?.reason === 'accepted');
  return [
    `${counted(faultCount, 'fault')} in the history, for which no alert is sent:`,
    ...(faultCount > shown.length ? [`  (${shown.length} are listed; \`driftgate replay\` prints all)`] : []),
    ...shown.map((fault) => faultLine(fault, hasTimes)),
    ...(hasAccepted
      ? [
          'A mild change that lasts is taken as normal, as it is live. If one was a fault, learn again with --except FROM..TO --replace.',
        ]
      : []),
  ];
}

function namesOf(devices: readonly LearnedDevice[]): string {
  return listSome(
    devices.map(({ saved }) => saved.name),
    5,
  );
}

async function handOver({ folder }: Destination, devices: readonly LearnedDevice[]): Promise<string[]> {
  const adoptions = await deliver(folder, devices);
  if (!adoptions)
    return [`Learned ${namesOf(devices)}. The service with its state in ${folder} uses that from its next start.`];
  const problems = adoptions.flatMap((adoption) => adoption.problems);
  const taken = devices.filter(({ saved }) =>
    adoptions.some(({ device, signals }) => device === saved.name && signals.length > 0),
  );
  if (taken.length === 0) throw new Error(problems.join('\n'));
  return [...problems, `Learned ${namesOf(taken)}. The running service uses that now.`];
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { flags } = call;
  const fileOptions = fileOptionsOf(flags);
  const config =
    flags.config === undefined ? undefined : (await import('../../config/load.js')).loadConfig(flags.config);
  const destination = await findDestination(flags.state, config);
  const { site } = destination;
  const defaultTimeZone = site.settings.timeZone;
  const excepted = (flags.except ?? []).map((text) => periodOf(text, fileOptions.timeZone ?? defaultTimeZone));
  const history = await History.survey(
    call.operands,
    { ...fileOptions, defaultTimeZone, decoding: site.decoding },
    excepted,
  );
  printNotes(history.notes);

  const [devices, signals, units] = (['as', 'signal', 'unit'] as const).map((flag) =>
    assignmentsOf(flag, flags[flag] ?? [], history.series, site),
  );
  const { kind, hasTimes } = history.file;
  // A capture of a serial port is named after its file.
  const isFileName = (device: string): boolean =>
    call.operands.some((path) => basename(path === '-' ? 'stdin' : path).startsWith(device));
  const hasLiveNames = kind !== 'table' && !history.series.some(({ device }) => isFileName(device));
  const replaces = flags.replace === true;
  const outcomes = matchSeries(history.series, site, { devices, signals, hasLiveNames }).map((match) =>
    'by' in match ? fitOf(match, assignedTo(match.series, units)?.value, replaces) : match,
  );
  const fits = withRates(outcomes.filter((outcome): outcome is Fit => 'by' in outcome));
  const misses = outcomes.filter((outcome): outcome is Miss => 'cause' in outcome);

  await withResults(async (results) => {
    const print = (lines: readonly string[]): Promise<void> => {
      for (const line of lines) results.line(printable(line));
      return results.flush();
    };
    if (fits.length > 0) await print(['Matched:', ...fits.flatMap(matchLines)]);
    if (misses.length > 0)
      await print(['Not learned:', ...misses.map(({ series, cause }) => `  ${series.title}: ${cause}`)]);
    const nothing = new InputError(`nothing was learned, and the state in ${destination.folder} is as it was`);
    if (fits.length === 0) throw nothing;

    const outcome = await learnFrom(history, fits, site, replaces);
    printNotes(outcome.warnings);
    const isLearned = (fit: Fit): boolean =>
      outcome.devices.some(
        ({ saved }) => saved.name === fit.device && saved.signals.some(({ name }) => name === fit.signal),
      );
    const unwatched = fits.filter((fit) => !isLearned(fit)).map(({ series }) => series.title);
    if (unwatched.length > 0)
      await print([
        `Not learned, because they are settings, ignored by a rule or too short: ${listSome(unwatched, 20)}`,
      ]);
    if (outcome.devices.length === 0) throw nothing;
    await print(faultLines(outcome, hasTimes));
    await print(flags['dry-run'] ? ['Nothing has changed (--dry-run).'] : await handOver(destination, outcome.devices));
  }, true);
}
