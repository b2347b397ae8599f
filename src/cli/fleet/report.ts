import { patternLines } from '../../analysis/patterns/wording.js';
import { InputError } from '../../core/errors.js';
import { counted, formatDuration, listSome, roundForPeople, shortIsoTime } from '../../core/text.js';
import { decodeMessage } from '../../fleet/messages.js';
import { LEAST_PEERS } from '../../fleet/peers.js';
import { type FleetReport, reportSchema, WINDOWS_MS } from '../../fleet/report.js';
import { gatewayTopic } from '../../links/topics.js';
import { columns } from '../columns.js';
import { parseCall } from '../command.js';
import { FORMAT_FLAG, formatOf, printResult } from '../results.js';
import { BROKER_FLAGS, PATIENCE_MS, type Visit, visitBroker } from './broker.js';

const SYNTAX = {
  usage: 'fleet report [hour|day|week] [options]',
  description: "Prints the fleet's modes and patterns, by default for the last day.",
  flags: { ...BROKER_FLAGS, format: FORMAT_FLAG },
  operands: [0, 1],
  examples: ['fleet report week --mqtt mqtt://broker.example'],
} as const;

function listed(heading: string, names: readonly string[], count: number): string[] {
  return count === 0 ? [] : [`${heading}: ${listSome(names, names.length, count)}`];
}

function groupLines({ name, signals, units, devices, modes, odd, oddCount }: FleetReport['groups'][number]): string[] {
  const heading = ['share', ...signals.map((signal, axis) => `${signal}${units[axis] ? ` (${units[axis]})` : ''}`)];
  const rows = modes.map(({ share, mean, sd }) => [
    `${roundForPeople(100 * share)}%`,
    ...mean.map(
      (value, axis) => `${roundForPeople(value, 10 * sd[axis] || undefined)} ± ${Number(sd[axis]?.toPrecision(2))}`,
    ),
  ]);
  return [
    '',
    `${name}: ${counted(devices, 'device')}, ${counted(modes.length, 'mode')}`,
    ...columns([heading, ...rows]),
    ...listed('  Unlike their peers', odd, oddCount),
    ...(devices > LEAST_PEERS ? [] : [`  Too few peers to compare: it takes ${LEAST_PEERS + 1} devices.`]),
  ];
}

function reportLines(report: FleetReport, nowMs: number): string[] {
  const { time, coversMs, everyMs, gateways, offline, offlineCount, groups, groupsLeftOut, patterns, receipts } =
    report;
  const ageMs = nowMs - Date.parse(time);
  const refusals = Object.entries(receipts).filter(([outcome, count]) => outcome !== 'accepted' && count > 0);
  return [
    `${counted(gateways, 'gateway')}, in the ${formatDuration(coversMs)} up to ${shortIsoTime(time)}`,
    ...(ageMs > 3 * everyMs + 60_000
      ? [`That was ${formatDuration(ageMs)} ago: is \`driftgate fleet\` still running?`]
      : []),
    ...listed('Offline', offline, offlineCount),
    ...listed(
      'Summaries refused',
      refusals.map(([outcome, count]) => `${count} ${outcome}`),
      refusals.length,
    ),
    ...groups.flatMap(groupLines),
    ...(groupsLeftOut > 0 ? ['', `There was no room for ${counted(groupsLeftOut, 'smaller group')}.`] : []),
    '',
    'What fires together',
    ...patternLines(patterns),
  ];
}

async function fetchReport({ link, merger, connected }: Visit, window: string): Promise<FleetReport> {
  const topic = gatewayTopic(merger, `fleet/report/${window}`);
  const arrival = new Promise<ReturnType<typeof decodeMessage<FleetReport>> | undefined>((resolve) => {
    link.subscribe({ filters: [topic], message: (_, payload) => resolve(decodeMessage(payload, reportSchema)) });
    connected.then(
      () => setTimeout(resolve, PATIENCE_MS, undefined).unref(),
      () => {},
    );
  });
  await connected;
  const report = await arrival;
  if (report === undefined)
    throw new Error(`there is nothing on ${topic}: \`driftgate fleet\` must have run for one period`);
  if (typeof report === 'string') throw new Error(`${topic} cannot be read; it may be of another release`);
  return report;
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const [window = 'day'] = call.operands;
  if (!Object.hasOwn(WINDOWS_MS, window)) throw new InputError(`expected hour, day or week, not "${window}"`);
  const format = formatOf(call.flags.format);
  const report = await visitBroker(call.flags, (visit) => fetchReport(visit, window));
  await printResult(format, report, reportLines(report, Date.now()));
}
