import { randomBytes } from 'node:crypto';
import { createWriteStream, fstatSync, openSync, readSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { fileErrorText, InputError } from '../core/errors.js';
import type { Instant } from '../core/reading.js';
import { counted } from '../core/text.js';
import { isRecordingHeader, RECORDING_HEADER, type RecordingEntry, recordingLine } from '../formats/recording.js';
import { Brokers } from '../service/connections/brokers.js';
import { LinkStates } from '../service/connections/link-states.js';
import { Feeds } from '../service/input/feeds.js';
import { runUntilStopped } from '../service/lifetime.js';
import { ServiceLog } from '../service/status/log.js';
import { systemClock } from '../service/time/clock.js';
import { parseCall } from './command.js';
import { durationFlag } from './flag-values.js';
import { configFromFlags, FEED_FLAGS, LOGIN_HELP } from './service-flags.js';

/** While the file is this far behind, readings are dropped and counted. */
const MOST_UNWRITTEN_BYTES = 8 * 1024 * 1024;

const SYNTAX = {
  usage: 'record [options]',
  description: `Saves a live feed for replay, train and analyze, until Ctrl-C. It publishes nothing.\n${LOGIN_HELP}`,
  flags: {
    ...FEED_FLAGS,
    output: { short: 'o', value: 'FILE', help: 'A new file, or a recording to add to. Default: standard output.' },
    duration: { value: 'DURATION', help: 'Stop after this long, such as 2h.' },
    count: { value: 'N', help: 'Stop after this many readings.' },
  },
  examples: ["record --mqtt mqtt://localhost --topic 'plant/#' --duration 1d -o monday.jsonl"],
} as const;

const now = (): Instant => systemClock.now();

function openRecording(path: string | undefined): Writable {
  if (path === undefined || path === '-') return process.stdout;
  try {
    const fd = openSync(path, 'a+');
    const start = Buffer.alloc(fstatSync(fd).size > 0 ? RECORDING_HEADER.length : 0);
    if (start.length > 0 && !isRecordingHeader(start.toString('utf8', 0, readSync(fd, start, 0, start.length, 0)))) {
      throw new Error('it already holds something other than a recording');
    }
    return createWriteStream(path, { fd });
  } catch (error) {
    throw new InputError(`cannot record to ${path}: ${fileErrorText(error)}`);
  }
}

export async function run(args: string[]): Promise<void> {
  const call = parseCall(SYNTAX, args);
  if (!call) return;
  const { flags } = call;
  const durationMs = durationFlag(flags.duration);
  if (!/^[1-9]\d*$/.test(flags.count ?? '1')) throw new InputError('--count: expected a whole number from 1');
  const mostReadings = Number(flags.count ?? Number.POSITIVE_INFINITY);
  const config = configFromFlags(flags);
  const file = openRecording(flags.output);
  const log = new ServiceLog();
  let failure: NodeJS.ErrnoException | undefined;

  await runUntilStopped(async (finish) => {
    const endMs = now().steadyMs + durationMs;
    const counts = { saved: 0, dropped: 0 };
    const write = (entry: RecordingEntry): boolean => {
      const hasRoom = file.writableLength < MOST_UNWRITTEN_BYTES;
      if (hasRoom) file.write(recordingLine(entry));
      return hasRoom;
    };
    file.on('error', (error) => {
      failure ??= error;
      finish();
    });
    file.write(RECORDING_HEADER);
    const links = new LinkStates(log, (link, isUp, cause) => write({ linkChange: { link, isUp, cause, ...now() } }));
    const clientId = `driftgate${randomBytes(7).toString('hex')}`;
    const brokers = new Brokers({ clientId, links, warn: (text) => log.warnSometimes('broker', text) });
    brokers.main = config.mqtt;
    const feeds = new Feeds({
      brokers,
      links,
      log,
      now,
      consumer: {
        ingest(reading) {
          if (counts.saved < mostReadings) counts[write({ reading }) ? 'saved' : 'dropped']++;
          if (counts.saved >= mostReadings) finish();
        },
        isEstablished: () => false,
        setEffort: () => {},
        shed: () => counts.dropped++,
      },
    });
    await feeds.open(config);
    return {
      tick(): void {
        log.tick();
        if (now().steadyMs >= endMs) finish();
      },
      async stop(): Promise<void> {
        await feeds.close();
        await brokers.closeUnused();
        await new Promise((resolve) => file.write(recordingLine({ tick: now() }), resolve));
        const loss = counts.dropped > 0 ? `; ${counts.dropped} more came too fast and were dropped` : '';
        log.info(`recorded ${counted(counts.saved, 'reading')}${loss}`);
      },
    };
  });
  if (failure && failure.code !== 'EPIPE') throw new Error(`the recording was cut short: ${failure.message}`);
}
