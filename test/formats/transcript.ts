// A transcript is lines of input, each followed by lines that start with "→" and say what it gives.
// MQTT input is "[retained] [+SECONDSs] TOPIC PAYLOAD"; Sparkplug payloads are written as JSON and encoded by Eclipse Tahu.
// Serial input is a line, sent with CRLF unless it begins with one. Both know \r, \n, \t and \xNN.
import { readdirSync, readFileSync } from 'node:fs';
import sparkplugPayload from 'sparkplug-payload';
import { parse } from 'yaml';
import * as z from 'zod';
import { createMessageDecoder, createStreamDecoder, decodingShape } from '../../src/formats/decoder.js';

export const tahu = sparkplugPayload.get('spBv1.0');
export const START_MS = Date.parse('2026-03-01T10:15:00Z');
export const at = (elapsedMs) => ({ timeMs: START_MS + elapsedMs, steadyMs: elapsedMs });

const folder = new URL('cases/', import.meta.url);
export const CASES = readdirSync(folder).flatMap((file) =>
  Object.entries(parse(readFileSync(new URL(file, folder), 'utf8'))).map(([name, given]) => ({
    name: `${file.replace('.yaml', '')}: ${name}`,
    ...given,
  })),
);

export function collect() {
  const found = { readings: [], refusals: [], hints: [], lines: [] };
  const sink = {
    reading: (reading) => found.readings.push(reading) && found.lines.push(describeReading(reading)),
    refused: (reason, detail) => found.refusals.push({ reason, detail }) && found.lines.push(`refused: ${reason}`),
    unused: (reason, _, text) => reason === 'unused' && found.lines.push(`not understood: ${text}`),
    hint: (message) => found.hints.push(message) && found.lines.push(`hint: ${message}`),
  };
  return { ...found, sink };
}

function describeReading({ device, values, hints, deviceTimeMs, delivery }) {
  const signals = Object.entries(values).map(([name, value]) => {
    const { unit, kind, quantity, isWanted } = hints?.[name] ?? {};
    if (!isWanted && ['setting', 'bookkeeping'].includes(quantity)) return `${name} (${quantity})`;
    const shown = value === null ? 'missing' : value === true ? 'on' : value === false ? 'off' : value;
    return [name, '=', shown, unit, kind && `(${kind})`].filter((part) => part !== undefined).join(' ');
  });
  const time = deviceTimeMs === undefined ? '' : ` at ${new Date(deviceTimeMs).toISOString().replace('.000', '')}`;
  return `${device}: ${signals.join(', ')}${time}${delivery ? ` [${delivery}]` : ''}`;
}

function toBytes(text) {
  const escapes = { r: 13, n: 10, t: 9 };
  return Buffer.concat(
    text
      .split(/\\([rnt]|x[\dA-F]{2})/)
      .map((part, index) => Buffer.from(index % 2 ? [escapes[part] ?? Number.parseInt(part.slice(1), 16)] : part)),
  );
}

export const linesOf = (transcript) => transcript.trimEnd().split('\n');
export const inputsOf = (transcript) => linesOf(transcript).filter((line) => !line.startsWith('→'));
export const toChunk = (line) => toBytes(line.startsWith('\\r\\n') ? line : `${line}\r\n`);

export function toMessage(line) {
  const [, retained, seconds = 10, topic, text] = /^(retained )?(?:\+(\d+)s )?(\S+) *(.*)$/.exec(line);
  const isSparkplug = topic.startsWith('spBv1.0/') && text.startsWith('{"metrics"');
  const payload = isSparkplug ? Buffer.from(tahu.encodePayload(JSON.parse(text))) : toBytes(text);
  return { topic: toBytes(topic).toString(), payload, retained: Boolean(retained), afterMs: seconds * 1000 };
}

/** Plays a case's input, and gives the transcript of what really happened. */
export function play({ mqtt, serial, options = {}, startsMidLine = false, device = 'port' }) {
  const { sink, lines, readings } = collect();
  const parsed = z.object(decodingShape).parse(options);
  const decoder = mqtt ? createMessageDecoder(parsed, sink) : createStreamDecoder(parsed, device, sink);
  if (serial && !startsMidLine && !serial.startsWith('\\r\\n')) decoder.write(Buffer.from('\n'), at(0));
  let elapsedMs = 0;
  const transcript = inputsOf(mqtt ?? serial).flatMap((line) => {
    if (serial) decoder.write(toChunk(line), at(0));
    else {
      const message = toMessage(line);
      decoder.decode({ ...message, ...at(elapsedMs + message.afterMs) });
      elapsedMs += message.afterMs;
    }
    return [line, ...lines.splice(0).map((result) => `→ ${result}`)];
  });
  return { transcript, formats: [...new Set(readings.map((reading) => reading.format))] };
}
