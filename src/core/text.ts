// Controls, line separators and direction overrides: what could forge a log line or drive a terminal.
// And lone surrogates, for which strict JSON readers refuse a whole message.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

/** Text from a device, made safe for one line of a terminal or a log. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Rounds to three digits, or to as many more as it takes to show differences of the size of `scale`. */
export function roundForPeople(value: number, scale: number = Math.abs(value)): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  // What is left of an average that has decayed towards 0 is 0.
  if (Math.abs(value) < 1e-6 * scale) return 0;
  const extraDigits = scale > 0 ? Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(scale)) + 2 : 0;
  return Number(value.toPrecision(Math.min(15, Math.max(3, extraDigits))));
}

/** `1 device`, `1,200 devices`. */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${noun}${count === 1 ? '' : 's'}`;
}

/** `a, b and 3 more`. `total` is for names that are already only the first few. */
export function listSome(names: readonly string[], most: number, total: number = names.length): string {
  const shown = names.slice(0, most);
  return shown.join(', ') + (total > shown.length ? ` and ${total - shown.length} more` : '');
}

/** The 32-bit FNV-1a hash of the UTF-16 code units. Shards depend on it, so it can never change. */
export function hashOfText(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

/** An ISO time without its milliseconds, if they are 0. */
export function shortIsoTime(time: string): string {
  return time.replace('.000Z', 'Z');
}

export function formatDuration(durationMs: number): string {
  const seconds = durationMs / 1000;
  if (seconds < 10) return `${Number(seconds.toPrecision(2))} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  if (seconds < 172_800) return `${Number((seconds / 3600).toFixed(1))} h`;
  return `${Number((seconds / 86_400).toFixed(1))} days`;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${Math.round(bytes)} B`;
  if (bytes < 1024 ** 2) return `${(bytes / 1024).toFixed(1)} KiB`;
  return `${(bytes / 1024 ** 2).toFixed(1)} MiB`;
}

/** The candidate that is fewest edits from `word`, ignoring case. */
export function nearestWord(word: string, candidates: Iterable<string>): string | undefined {
  let nearest: string | undefined;
  let fewestEdits = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const edits = editDistance(word.slice(0, 64).toLowerCase(), candidate.toLowerCase());
    if (edits < fewestEdits) [nearest, fewestEdits] = [candidate, edits];
  }
  return nearest;
}

function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 1; i <= from.length; i++) {
    const next = [i];
    for (let j = 1; j <= to.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (from[i - 1] === to[j - 1] ? 0 : 1));
    }
    row = next;
  }
  return row[to.length];
}
