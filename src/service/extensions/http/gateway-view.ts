import type { Refusal } from '../../../core/source.js';
import type { GatewayView, Loss } from '../../../web/api.js';
import type { Health } from '../../status/health.js';
import type { ExtensionContext } from '../extension.js';

const MOST_IGNORED = 200;

const REFUSALS: Record<Refusal, string> = {
  'too-large': 'messages or lines over the size limit',
  'too-deep': 'messages nested too deeply',
  'too-many-fields': 'messages with too many fields',
  'name-too-long': 'names that are too long',
  checksum: 'lines with a wrong checksum',
  unreadable: 'messages that could not be read',
};

/** Everything that came in and was not learned from, by a fixed set of reasons. */
export function lossesOf({ input, engine }: Health): Loss[] {
  const losses: [reason: string, count: number, meaning: string][] = [
    ['overload', input.shed, 'messages dropped under overload'],
    ['no-room', engine.refusedReadings, 'readings of devices that the memory budget has no room for'],
    ['no-room-for-signal', engine.refusedValues, 'values of signals that the memory budget has no room for'],
    ['stale', engine.staleReadings, 'retained or repeated messages'],
    ['bad-value', engine.badValues, 'values that were failed reads'],
    ['failed', input.failed, 'messages on which driftgate itself failed'],
  ];
  for (const [reason, count] of Object.entries(input.refused))
    losses.push([reason, count, REFUSALS[reason as Refusal]]);
  return losses.map(([reason, count, meaning]) => ({ reason, count, meaning }));
}

/** What keeps the gateway from doing its job. A faulty sensor is not among them. */
export function problemsOf({ links, disk, outbox }: Health): string[] {
  return [
    ...links.flatMap(({ name, isUp, cause }) => (isUp ? [] : `no connection to ${name}: ${cause}`)),
    ...(disk.isWritable ? [] : [`the state cannot be saved: ${disk.error}`]),
    ...Object.entries(outbox.outputs).flatMap(([name, { waiting, lastError }]) =>
      waiting > 0 && lastError ? `alerts are waiting for ${name}: ${lastError}` : [],
    ),
  ];
}

export function gatewayView(context: ExtensionContext, unmatched: string[]): GatewayView {
  const health = context.health();
  const { gateway, version, uptimeSeconds, links, input, engine, outbox, disk } = health;
  return {
    ...{ gateway, version, timeMs: Date.parse(health.time), uptimeSeconds, problems: problemsOf(health), links },
    ...context.inputs(),
    messages: input.messages,
    readings: input.readings,
    outputs: Object.entries(outbox.outputs).map(([name, stats]) => ({ name, ...stats })),
    memory: { usedBytes: engine.usedBytes, budgetBytes: engine.budgetBytes, processBytes: health.process.rssBytes },
    disk,
    dropped: lossesOf(health).filter(({ count }) => count > 0),
    unmatched,
    ignored: context.engine.ignored().slice(0, MOST_IGNORED),
    training: health.extensions.training as GatewayView['training'],
    isMerger: context.extension('merger') !== undefined,
  };
}
