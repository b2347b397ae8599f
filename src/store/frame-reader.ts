import { decodeFrame, frameBytesAt, MOST_FRAME_BYTES, nextMarker } from './frames.js';
import type { StateFolder } from './state-folder.js';

const WINDOW_BYTES = 1024 * 1024;
/** More than a write that was cut off can leave. The rest of such a file is not searched. */
const MOST_RUBBISH_BYTES = 16 * 1024 * 1024;

/**
 * Gives `take` each sound frame of a file, holding little of it at a time however large it has grown. Resolves to
 * whether anything but frames lies before or between them, or far too much after them.
 */
export async function readFrames(folder: StateFolder, name: string, take: (value: unknown) => void): Promise<boolean> {
  let window: Buffer = Buffer.alloc(0);
  let windowStart = 0;
  let isAtEnd = false;
  /** The file from `start` on, at least so many bytes of it unless it ends first. */
  const bytesFrom = async (start: number, leastBytes: number): Promise<Buffer> => {
    if (!isAtEnd && start + leastBytes > windowStart + window.length) {
      const length = Math.max(leastBytes, WINDOW_BYTES);
      [window, windowStart] = [await folder.read(name, start, length), start];
      isAtEnd = window.length < length;
    }
    return window.subarray(start - windowStart);
  };
  let hasGap = false;
  let soundUntil = 0;
  let rubbishBytes = 0;
  for (let start = 0; rubbishBytes <= MOST_RUBBISH_BYTES; ) {
    const head = await bytesFrom(start, WINDOW_BYTES / 16);
    if (head.length === 0) return hasGap;
    const frameBytes = frameBytesAt(head, 0) ?? Number.POSITIVE_INFINITY;
    const frame = frameBytes <= MOST_FRAME_BYTES ? decodeFrame(await bytesFrom(start, frameBytes), 0) : undefined;
    const step = frame?.end ?? nextMarker(head);
    if (frame) {
      take(frame.value);
      hasGap ||= start > soundUntil;
      soundUntil = start + step;
    } else rubbishBytes += step;
    start += step;
  }
  return true;
}
