import { SEVERITIES } from '../../../core/alert.js';
import type { Engine } from '../../../engine/engine.js';
import { countStates, summariesOf } from '../../../web/queries.js';
import type { OutputStats } from '../../state/durable-engine.js';
import type { Health } from '../../status/health.js';
import { lossesOf } from './gateway-view.js';

type Labels = Record<string, string>;
type Metric = [name: string, help: string, samples: number | [Labels, number][]];

function labelText(labels: Labels): string {
  const escaped = (text: string): string => text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');
  const pairs = Object.entries(labels).map(([name, value]) => `${name}="${escaped(value)}"`);
  return pairs.length > 0 ? `{${pairs.join(',')}}` : '';
}

function textOf([name, help, samples]: Metric): string {
  const lines = (typeof samples === 'number' ? [[{}, samples] as const] : samples).map(
    ([labels, value]) => `${name}${labelText(labels)} ${value}\n`,
  );
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n${lines.join('')}`;
}

/** In Prometheus's text format. Labels come from fixed sets or from the config, never from a device. */
export function metricsText(health: Health, engine: Engine): string {
  const { gateway, version, links, input, engine: counters, outbox, disk, commands } = health;
  const devices = summariesOf(engine);
  const open = engine.openIncidents();
  const byOutput = (key: Exclude<keyof OutputStats, 'lastError'>): Metric[2] =>
    Object.entries(outbox.outputs).map(([output, stats]) => [{ output }, stats[key]]);
  const by = (label: string, counts: object): Metric[2] =>
    Object.entries(counts).map(([value, count]) => [{ [label]: value }, count]);
  const latestMs = devices.reduce((latest, { lastTimeMs }) => Math.max(latest, lastTimeMs), 0);

  const own: Metric[] = [
    ['build_info', "The release, and the gateway's name.", [[{ version, gateway }, 1]]],
    ['messages_total', 'Messages from brokers.', input.messages],
    ['messages_waiting', 'Messages in the queue.', input.waiting],
    ['samples_total', 'Readings that were judged.', counters.readings],
    [
      'samples_dropped_total',
      'Messages, readings and values that were not used.',
      lossesOf(health).map(({ reason, count }) => [{ reason }, count]),
    ],
    ['last_sample_timestamp_seconds', 'The time of the latest reading.', latestMs / 1000],
    ['devices', 'Devices that are watched.', by('state', countStates(devices))],
    ['signals', 'Signals that are watched.', counters.signals],
    [
      'devices_evicted_total',
      'Devices dropped to make room, having sent few readings and then nothing for long.',
      counters.evictedDevices,
    ],
    [
      'incidents_open',
      'Open incidents.',
      SEVERITIES.map((severity) => [{ severity }, open.filter((event) => event.severity === severity).length]),
    ],
    ['incidents_raised_total', 'Incidents that began.', counters.raised],
    ['incidents_cleared_total', 'Incidents that ended.', counters.cleared],
    ['detector_failures_total', 'Times that a detector failed and began afresh.', counters.detectorFailures],
    ['memory_used_bytes', 'What is in use of the memory budget.', counters.usedBytes],
    ['memory_budget_bytes', 'The memory budget.', counters.budgetBytes],
    [
      'link_up',
      'Whether a broker or port is connected.',
      links.map(({ name, isUp }) => [{ link: name }, Number(isUp)]),
    ],
    ['link_outages_total', 'Times that a link was lost.', links.map(({ name, outages }) => [{ link: name }, outages])],
    ['outbox_waiting', 'Events that wait for an output.', byOutput('waiting')],
    ['outbox_sent_total', 'Events that were delivered.', byOutput('sent')],
    ['outbox_failures_total', 'Deliveries that failed.', byOutput('failures')],
    ['outbox_dropped_total', 'Events that a full outbox gave up.', byOutput('dropped')],
    ['disk_writable', 'Whether the state can be saved.', Number(disk.isWritable)],
    ['disk_written_bytes_total', 'What has been written to the state folder.', disk.bytesWritten],
    ['commands_total', 'Commands from users.', by('result', commands)],
  ];
  const ofProcess: Metric[] = [
    ['process_resident_memory_bytes', 'Resident memory.', health.process.rssBytes],
    ['process_cpu_seconds_total', 'User and system CPU time.', health.process.cpuSeconds],
    ['process_start_time_seconds', 'When the process started.', Math.round(performance.timeOrigin / 1000)],
  ];
  return [...own.map(([name, ...rest]): Metric => [`driftgate_${name}`, ...rest]), ...ofProcess].map(textOf).join('');
}
