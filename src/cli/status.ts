import { InputError } from '../core/errors.js';
import { counted, formatBytes, formatDuration, formatInterval, roundForPeople } from '../core/text.js';
import { meaningText } from '../engine/meaning/wording.js';
import { settingText } from '../engine/settings/user-settings.js';
import type { DeviceSummary, DeviceView, SignalView } from '../engine/views.js';
import type { Status } from '../service/control/requests.js';
import type { Health } from '../service/status/health.js';
import { type TrainingStatus, trainingText } from '../training/status.js';
import { askService, WHERE_FLAGS } from './ask-service.js';
import { columns } from './columns.js';
import { parseCall } from './command.js';
import { FORMAT_FLAG, formatOf, printResult } from './results.js';

const SYNTAX = {
  usage: 'status [DEVICE] [options]',
  description: `Asks a running service what it watches, what it has guessed about each signal, and what is open.
DEVICE is a name or a pattern with *, + or #.`,
  flags: { ...WHERE_FLAGS, format: FORMAT_FLAG },
  operands: [0, 1],
  examples: ['status', "status 'plant/#' --format json"],
} as const;

const KIND_SOURCES = {
  config: 'set in the config',
  format: 'as its format says',
  name: 'guessed from its name',
  values: 'guessed from its values',
};

function gatewayRows({ links, input, engine, outbox, disk, process, extensions }: Health): string[][] {
  const losses = Object.entries({
    'dropped under overload': input.shed,
    'retained or repeated': engine.staleReadings,
    'for lack of memory': engine.refusedReadings + engine.refusedValues,
    'for other shards': input.otherShards,
    'holding numbers that were not understood': input.unused,
    'with no sensor values': input.housekeeping,
    failed: input.failed,
    ...input.refused,
  }).flatMap(([reason, count]) => (count > 0 ? [`${count} ${reason}`] : []));
  return [
    ...links.map(({ name, isUp, cause }) => ['Link', `${name}: ${isUp ? 'up' : `DOWN, ${cause}`}`]),
    ['Input', `${counted(input.readings, 'reading')}${losses.length > 0 ? `; not used: ${losses.join(', ')}` : ''}`],
    ...Object.entries(outbox.outputs).map(([name, { sent, waiting, dropped, lastError }]) => {
      const trouble = `${dropped > 0 ? `, ${dropped} DROPPED` : ''}${waiting > 0 && lastError ? ` (${lastError})` : ''}`;
      return ['Output', `${name}: ${sent} sent, ${waiting} waiting${trouble}`];
    }),
    [
      'Memory',
      `${formatBytes(engine.usedBytes)} of ${formatBytes(engine.budgetBytes)} for learning; the process has ${formatBytes(process.rssBytes)}`,
    ],
    ...(extensions.training ? [['Models', trainingText(extensions.training as TrainingStatus)]] : []),
    ['Disk', disk.isWritable ? `${formatBytes(disk.bytesWritten)} written` : `NOT WRITABLE: ${disk.error}`],
  ];
}

function idleRows({ idleDetectors = [] }: SignalView | DeviceView): string[][] {
  return idleDetectors.map(({ detector, reason }) => ['', '', '', `${detector} is idle: ${reason}`]);
}

function signalRow(signal: SignalView): string[] {
  const { name, value, unit, usual, kind, kindFrom, onChange, badReadings, isLearning } = signal;
  const scale = (usual && usual.high - usual.low) || undefined;
  const guesses = [meaningText(signal)];
  if (kind !== 'gauge' || kindFrom === 'config') guesses.push(`${kind} (${KIND_SOURCES[kindFrom]})`);
  if (kind === 'counter') guesses.push('watched as a rate');
  if (onChange) guesses.push('sent on change');
  if (isLearning) guesses.push('still learning');
  if (signal.detectors.includes('surprisal')) guesses.push('has a model');
  if (badReadings > 0) guesses.push(counted(badReadings, 'failed read'));
  return [
    signal.label ? `${name} (${signal.label})` : name,
    value === undefined
      ? 'no value'
      : kind === 'switch'
        ? ['off', 'on'][value]
        : `${roundForPeople(value, scale)} ${unit}`.trimEnd(),
    usual && kind !== 'switch'
      ? `usually ${roundForPeople(usual.low, scale)} to ${roundForPeople(usual.high, scale)}`
      : '',
    guesses.join(', '),
  ];
}

function deviceLines(device: DeviceSummary | DeviceView, nowMs: number): string[] {
  const { name, state, readings, lastTimeMs, format, mode, mutedForMs } = device;
  const facts = [
    mutedForMs ? `muted for ${formatDuration(mutedForMs)}` : state,
    mode && `mode ${mode.name ?? mode.id}`,
    counted(readings, 'reading'),
    readings > 0 && `the last ${formatDuration(Math.max(0, nowMs - lastTimeMs))} ago`,
  ];
  const heading = `  ${name}: ${facts.filter(Boolean).join(', ')}`;
  if (!('signals' in device)) return [`${heading}, ${counted(device.signalCount, 'signal')}`];
  const guesses = [
    `read as ${format ?? 'given'}`,
    device.usualIntervalMs > 0 && `reports ${formatInterval(device.usualIntervalMs)}`,
    device.usesOwnClock ? 'timed by its own clock' : 'timed by arrival',
    device.silentAfterMs && `counts as silent after ${formatDuration(device.silentAfterMs)}`,
  ];
  const unwatched = (device.notWatched ?? []).map(({ name, quantity }) => [
    name,
    '',
    '',
    `not watched: taken for ${quantity === 'setting' ? 'a setting' : quantity}`,
  ]);
  const remarks = [
    ...idleRows(device).map((row) => row.slice(-1)),
    ...(device.caveats ?? []).map(({ detector, caveat }) => [`${detector}: ${caveat}`]),
    ...(device.dismissals ?? []).map(({ id, lesson }) => [`dismissed ${id}: ${lesson}`]),
  ];
  return [
    heading,
    `    ${guesses.filter(Boolean).join(', ')}`,
    ...columns([...device.signals.flatMap((signal) => [signalRow(signal), ...idleRows(signal)]), ...unwatched], '    '),
    ...columns(remarks, '    '),
  ];
}

function statusLines({ health, incidents, devices, notes, unmatched = [], settings = [] }: Status): string[] {
  const { gateway, version, uptimeSeconds, engine } = health;
  const incidentRows = incidents.map(({ id, severity, device, summary, onset, acknowledged }) => [
    id,
    severity,
    device,
    `${summary} (since ${onset}${acknowledged ? ', acknowledged' : ''})`,
  ]);
  const sections = [
    [`${gateway}: driftgate ${version}, up ${formatDuration(uptimeSeconds * 1000)}`, ...columns(gatewayRows(health))],
    [counted(incidents.length, 'open incident'), ...columns(incidentRows)],
    [
      engine.devices > 0
        ? `${counted(engine.devices, 'device')}, ${counted(engine.signals, 'signal')}`
        : 'No readings yet',
      ...devices.flatMap((device) => deviceLines(device, Date.parse(health.time))),
    ],
  ];
  if (devices.some((device) => !('signals' in device))) sections.push(['Name a device to see its signals.']);
  const settingRows = settings.map(({ device, ...setting }) => [device, setting.signal ?? '', settingText(setting)]);
  if (settings.length > 0) sections.push(['Set by command or on the page', ...columns(settingRows)]);
  if (unmatched.length > 0) sections.push(['Check the config', ...columns(unmatched.map((sentence) => [sentence]))]);
  if (notes.length > 0) sections.push(['Recent notes', ...columns(notes.map((note) => [note]))]);
  return sections.flatMap((lines) => ['', ...lines]).slice(1);
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const format = formatOf(call.flags.format);
  const [devices] = call.operands;
  const status = await askService<Status>(call.flags, { request: 'status', devices });
  if (devices !== undefined && status.devices.length + (status.settings?.length ?? 0) === 0)
    throw new InputError(`no device fits "${devices}"`);
  await printResult(format, status, statusLines(status));
}
