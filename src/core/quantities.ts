import * as z from 'zod';

const MS_PER_UNIT: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, min: 6e4, h: 3.6e6, d: 8.64e7, w: 6.048e8 };
const BYTES_PER_UNIT: Record<string, number> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

/** `90s`, `5m` or `1.5h` in milliseconds; a bare number is seconds. */
export function parseDurationMs(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(ms|s|min|m|h|d|w)?$/i.exec(text.trim());
  return match ? Number(match[1]) * MS_PER_UNIT[match[2]?.toLowerCase() ?? 's'] : undefined;
}

/** `512KB`, `64M` or `1GiB` in bytes. All units are powers of 1024, as in systemd. */
function parseSizeBytes(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?) ?(?:([kmg])i?)?b?$/i.exec(text.trim());
  return match ? Math.floor(Number(match[1]) * BYTES_PER_UNIT[match[2]?.toLowerCase() ?? '']) : undefined;
}

function quantitySchema(
  parse: (text: string) => number | undefined,
  expectation: string,
): z.ZodType<number, string | number> {
  return z.union([z.string(), z.number()], { error: `expected ${expectation}` }).transform((given, context) => {
    const parsed = parse(String(given));
    if (parsed === undefined) context.addIssue({ code: 'custom', message: `expected ${expectation}, not "${given}"` });
    return parsed ?? z.NEVER;
  });
}

/** Gives milliseconds. Give it a default with `.prefault('5m')`. */
export const durationSchema = quantitySchema(parseDurationMs, 'a duration such as 30s, 5m, 2h or 1d');

/** Gives bytes. */
export const sizeSchema = quantitySchema(parseSizeBytes, 'a size such as 512KB or 64MB');
