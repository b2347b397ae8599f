import * as z from 'zod';
import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { counted, formatDuration } from '../../core/text.js';
import type { AnalysisContext } from '../analysis.js';
import { AlertSpells } from './alert-spells.js';
import { mostRecurrent, type Timeline } from './timeline.js';

const MOST_SLOTS = 5_000_000;

const name = z.string().max(LIMITS.nameLength);
const time = z.iso.datetime({ offset: true }).transform(Date.parse);
const eventSchema = z.object({
  event: z.enum(['raised', 'updated', 'cleared']),
  id: name,
  gateway: name,
  device: name,
  kind: name,
  signals: z.array(name),
  time,
  onset: time,
});

/** Whatever comes before the JSON, such as the topic that `mosquitto_sub -v` prints, is skipped. Text says what is wrong. */
function eventIn(line: string): z.output<typeof eventSchema> | string {
  try {
    const parsed = eventSchema.safeParse(JSON.parse(line.slice(line.indexOf('{'))));
    return parsed.success ? parsed.data : `has no valid "${String(parsed.error.issues[0].path[0] ?? 'event')}"`;
  } catch {
    return 'is not one JSON object';
  }
}

/** The alerts of any number of devices and gateways, from a file with one event on each line. */
export async function logTimeline(path: string, slotMs: number, context: AnalysisContext): Promise<Timeline> {
  const spells = new AlertSpells();
  const notes: string[] = [];
  const skipped = { count: 0, first: '' };
  let [firstMs, lastMs] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  let onlyGateway: string | null | undefined;
  await context.readLines(path, (line, lineNumber) => {
    if (line?.trim() === '') return;
    const found = line === undefined ? 'is too long' : eventIn(line);
    if (typeof found === 'string') {
      skipped.count++;
      skipped.first ||= `line ${lineNumber} ${found}`;
      return;
    }
    const { event, id, gateway, device, kind, signals, onset, time: nowMs } = found;
    const names = (signals.length > 0 ? signals : [`(${kind})`]).map((what) => `${gateway}: ${device} ${what}`);
    spells.add(JSON.stringify([gateway, device, id]), event, names, onset, nowMs);
    [firstMs, lastMs] = [Math.min(firstMs, onset, nowMs), Math.max(lastMs, nowMs)];
    onlyGateway = onlyGateway === undefined || onlyGateway === gateway ? gateway : null;
  });
  if (onlyGateway === undefined) {
    throw new InputError(
      `${path}: it holds no alerts (${skipped.first || 'it is empty'}); expected lines such as "replay --format jsonl" prints`,
    );
  }
  if (skipped.count > 0) {
    notes.push(`Skipped ${counted(skipped.count, 'line')} without an alert: ${skipped.first}.`);
  }
  if ((lastMs - firstMs) / slotMs > MOST_SLOTS) {
    throw new InputError(
      `${path}: ${formatDuration(lastMs - firstMs)} is over ${MOST_SLOTS} slots; give a longer --slot`,
    );
  }
  const conditions = mostRecurrent(spells.conditions(notes), notes);
  const prefixLength = onlyGateway === null ? 0 : `${onlyGateway}: `.length;
  return {
    names: conditions.map((condition) => condition.name.slice(prefixLength)),
    notes,
    async scan(visit): Promise<void> {
      const tests = conditions.map(({ follow }) => follow());
      const active: number[] = [];
      for (let startMs = Math.floor(firstMs / slotMs) * slotMs; startMs <= lastMs; startMs += slotMs) {
        active.length = 0;
        for (let item = 0; item < tests.length; item++)
          if (tests[item](startMs, startMs + slotMs - 1)) active.push(item);
        visit(active, startMs);
      }
    },
  };
}
