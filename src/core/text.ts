// Controls, line separators and direction overrides: what could forge a log line or drive a terminal.
// And lone surrogates, for which strict JSON readers refuse a whole message.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

const SEPARATOR = /[/_.\s-]/;
const LONGEST_COMPARED = 256;
const MOST_EDITS = 2;
const SHORTEST_PART = 3;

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

/** How often something reports: `every 5 min`. Readings that arrive together have no interval worth quoting. */
export function formatInterval(intervalMs: number): string {
  return intervalMs < 1 ? 'in bursts or over 1,000 times a second' : `every ${formatDuration(intervalMs)}`;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return `${Math.round(bytes)} B`;
  if (bytes < 1024 ** 2) return `${(bytes / 1024).toFixed(1)} KiB`;
  return `${(bytes / 1024 ** 2).toFixed(1)} MiB`;
}

/**
 * The candidate that `word` is most likely a slip for, ignoring case, if there is one: a misspelling (`gatway`), or else the start
 * of one of its words (`ack`, or `freezer` for `cellar/freezer`).
 */
export function nearestWord(word: string, candidates: Iterable<string>): string | undefined {
  const given = word.slice(0, LONGEST_COMPARED).toLowerCase();
  let nearest: string | undefined;
  let fewestEdits = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const edits = editsOfSlip(given, candidate.slice(0, LONGEST_COMPARED).toLowerCase());
    if (edits < fewestEdits) [nearest, fewestEdits] = [candidate, edits];
  }
  return nearest;
}

/** `; did you mean gateway?`, or nothing if no candidate is near. `spell` adds such things as quotes. */
export function didYouMean(word: string, candidates: Iterable<string>, spell = (name: string): string => name): string {
  const nearest = nearestWord(word, candidates);
  return nearest === undefined ? '' : `; did you mean ${spell(nearest)}?`;
}

/** Infinity if `given` is no near miss. Any misspelling counts as nearer than a part. */
function editsOfSlip(given: string, name: string): number {
  // The words that both begin with make no two names alike: `plant/fan` is no slip for `plant/pump`.
  let start = 0;
  for (let at = 0; at < given.length - 1 && given[at] === name[at]; at++) if (SEPARATOR.test(given[at])) start = at + 1;
  const [rest, other] = [given.slice(start), name.slice(start)];
  const allowed = Math.min(MOST_EDITS, rest.length - 1, Math.floor(Math.max(rest.length, other.length) / 3));
  if (Math.abs(rest.length - other.length) <= allowed) {
    const edits = editDistance(rest, other);
    if (edits <= allowed) return edits;
  }
  const at = rest.length >= SHORTEST_PART ? other.indexOf(rest) : -1;
  const isPart = at === 0 || (at > 0 && SEPARATOR.test(other[at - 1]));
  return isPart ? MOST_EDITS + other.length - rest.length : Number.POSITIVE_INFINITY;
}

/** Swapping two neighbours is one edit. */
function editDistance(from: string, to: string): number {
  let before: number[] = [];
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 1; i <= from.length; i++) {
    const next = [i];
    for (let j = 1; j <= to.length; j++) {
      next[j] = Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + (from[i - 1] === to[j - 1] ? 0 : 1));
      const isSwap = i > 1 && j > 1 && from[i - 1] === to[j - 2] && from[i - 2] === to[j - 1];
      if (isSwap) next[j] = Math.min(next[j], before[j - 2] + 1);
    }
    [before, row] = [row, next];
  }
  return row[to.length];
}
