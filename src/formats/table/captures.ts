/** Raw captures of a broker or a serial port: how to tell them from tables, and what a line of one holds. */
import { isObject, type JsonObject, parseAlmostJson } from '../flatten.js';
import { looksLikeTime, splitTime } from './dates.js';
import { epochUnitOf } from './times.js';
import { isTimeName } from './vocabulary.js';

/** `messages` have topics. `lines` and `bytes` are what a port gave; `bytes` has checksums that cover the line ends. */
export type CaptureKind = 'messages' | 'lines' | 'bytes';

export interface CapturedMessage {
  readonly time: string;
  readonly topic: string;
  readonly payload: string;
  readonly retained: boolean;
}

const MOST_TIME_WORDS = 6;
const BLOCK_LINE = /^Checksum\t|^\d-\d:\d+\.\d+\.\d+\(/;
const NMEA_LINE = /^(?:\\[^\\]{1,80}\\)?[$!][A-Z][A-Z\d]{3,7},/;
const LABELLED_LINE = /(?:^|[\s,;|>])\p{L}[\p{L}\d_.()[\]%°/-]{0,40} ?[:=]\s{0,8}[-+]?\d[\d.]{0,40}(?![\d.]*[:-])/u;
const TOPIC_WITH_JSON = /^"?([\p{L}\d$/][^\t{}"=,;]{0,255}?)"?[ \t,;|]"?(\{.*|\[[{\d"].*)$/su;
const TOPIC = /^(?=[^\s/]*\/)[\p{L}$/][^\s{}"=,;]*/u;

/** A time at the start of a line, as `ts`, a terminal or `mosquitto_sub -F '%I …'` put it there, and the rest. */
export function splitTimePrefix(line: string): { time: string; rest: string } {
  const epoch = /^\[?(\d{10,19}(?:\.\d+)?)\]?[\s,;|]+/.exec(line);
  if (epoch && epochUnitOf(Number(epoch[1]))) return { time: epoch[1], rest: line.slice(epoch[0].length) };
  const start = line.slice(0, 64);
  const ends = /\d:\d\d/.test(start) ? [...start.matchAll(/\]?(?:\s->\s|:?[\s,;|]+)/g)].slice(0, MOST_TIME_WORDS) : [];
  for (const { 0: gap, index } of ends.reverse()) {
    // `ts` writes no year, so only its clock is of use.
    const time = line.slice(0, index).replace(/^\[|^[A-Z][a-z]{2} [ \d]\d (?=\d\d:\d\d:\d\d$)/, '');
    if (/:\d\d/.test(time) && looksLikeTime(time) && !/[,;]\s?\d+$/.test(time))
      return { time, rest: line.slice(index + gap.length) };
  }
  return { time: '', rest: line };
}

function messageInJson({ topic, payload, retain, retained, ...others }: JsonObject): CapturedMessage | undefined {
  if (typeof topic !== 'string' || (payload === undefined && others.payloadlen === undefined)) return undefined;
  const time = others.tst ?? others[Object.keys(others).find(isTimeName) ?? ''] ?? '';
  return {
    // Some releases of mosquitto_sub put a Z before the offset of a local time.
    time: String(time).replace(/Z(?=[-+]\d{4}$)/, ''),
    topic,
    payload: typeof payload === 'string' ? payload : payload == null ? '' : JSON.stringify(payload),
    retained: Boolean(retain ?? retained),
  };
}

/** Topics and payloads may both hold blanks, so the cut is where a payload plainly begins. */
function splitTopic(text: string): [topic: string, payload: string] | undefined {
  const json = TOPIC_WITH_JSON.exec(text);
  if (json && !looksLikeTime(json[1])) {
    const isQuoted = text[text.length - json[2].length - 1] === '"';
    return [json[1].trim(), isQuoted ? json[2].slice(0, -1).replaceAll('""', '"') : json[2]];
  }
  const first = TOPIC.exec(text)?.[0];
  if (!first || !/[ \t]/.test(text[first.length] ?? '') || splitTime(first)?.clockMs) return undefined;
  const tabAt = text.indexOf('\t');
  const more = /^(?: [\p{L}\d_-]{1,40}){0,4} [\p{L}\d_-]{1,40}\/[^\s=,;]{2,200}(?= )/u.exec(text.slice(first.length));
  const end = tabAt >= 0 ? tabAt : first.length + (more?.[0].length ?? 0);
  return [text.slice(0, end), text.slice(end + 1).replace(/^\(null\)$/, '')];
}

/** A line of `mosquitto_sub -v`, or of its `-F %j` or `-F %J`. */
export function parseMessage(line: string): CapturedMessage | undefined {
  if (line[0] === '{') {
    const json = parseAlmostJson(line.trim());
    return isObject(json) ? messageInJson(json) : undefined;
  }
  const { time, rest } = splitTimePrefix(line);
  const parts = splitTopic(rest);
  return parts && { time, topic: parts[0], payload: parts[1], retained: false };
}

/** A further line of a payload that is printed over several. */
export function continuesPayload(line: string): boolean {
  return /^(?:[\s"]|[}\]][\s,}\]]*$)/.test(line);
}

/** What a file's first lines are a capture of, if they are not a table. */
export function captureKindOf(lines: readonly string[]): CaptureKind | undefined {
  const starts = lines.map((line) => line.slice(0, 4096));
  if (starts.filter((line) => BLOCK_LINE.test(line)).length >= Math.min(2, starts.length)) return 'bytes';
  const isMost = (part: readonly unknown[], all: readonly unknown[]): boolean => part.length * 2 > all.length;
  const rests = starts.map((line) => splitTimePrefix(line).rest);
  if (isMost(rests.filter(NMEA_LINE.test, NMEA_LINE), rests)) return 'lines';
  const whole = lines.filter((line) => !continuesPayload(line) || (line[0] === '"' && parseMessage(line)));
  const messages = whole.flatMap((line) => parseMessage(line) ?? []);
  const hasHeader = starts
    .slice(0, 5)
    .some(
      (line) => !/[:={]/.test(line) && line.split(/[\s,;|"]+/).some((word) => isTimeName(word) || word === 'topic'),
    );
  const hasJson = messages.some(({ payload }) => payload[0] === '{') || lines[0][0] === '{';
  if (isMost(messages, whole) && messages.length * 20 > lines.length && (hasJson || !hasHeader)) return 'messages';
  const labelled = rests.filter((line) => !/^\s*[[{"]/.test(line) && LABELLED_LINE.test(line));
  const widths = starts.slice(0, 2).map((line) => line.split(/[,;\t]/).length);
  const namesColumns = widths[0] > 1 && widths[0] === widths[1] && !/[:=]/.test(starts[0]);
  return !hasHeader && !namesColumns && isMost(labelled, rests) ? 'lines' : undefined;
}
