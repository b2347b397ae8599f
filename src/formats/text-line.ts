import type { FieldValue } from '../core/reading.js';
import { checkFieldCount } from './fields.js';
import { namesQuantity } from './names.js';
import { type DecimalMark, NUMBER, parseQuantity, type Quantity, quantityOf } from './quantity-text.js';
import { looksLikeTime, parseScalar } from './scalars.js';
import { isTemperatureUnit, knownUnit } from './units.js';

/** One value of a line. Text that is no measurement (a time, a status word) stays a string. */
export interface Cell {
  readonly label?: string;
  readonly value: FieldValue | string;
  readonly unit?: string;
  readonly doubtful?: string;
}

export type TextLine =
  /** `rest` is what could not be read. A line is `loose` if only spaces part its labels from its numbers. */
  | { readonly kind: 'labelled'; readonly cells: readonly Cell[]; readonly rest?: string; readonly isLoose?: boolean }
  | { readonly kind: 'positional'; readonly cells: readonly Cell[]; readonly separator: string }
  | { readonly kind: 'words'; readonly words: readonly string[]; readonly separator: string };

/** The label of what stands before a line's pairs, as `Node 1` does in `Node 1: temp=20`. */
const HEADING = 'sender';
const LOG_LEVEL = /^(?:trace|debug|info|notice|warn(?:ing)?|error|alert|alarm|ok)$/i;

const GARBAGE = /[^\t\P{Cc}]|\ufffd/u;
// The boot ROMs of the ESP8266 and ESP32, and ESP-IDF and ESPHome logs: all look like labelled values.
const BOOT_BANNER =
  /^(?:ets |rst:|boot:|configsip:|clk_drv:|mode:[DQ]|load[: ]0x|entry 0x|ESP-ROM|SPIWP:|[IWED] \(\d+\) |\[[^\]]*\]\[|tail \d|ho \d|csum |chksum )|rst cause:/;
/** Such a line has not passed its block's checksum. Its labels are abbreviations, unlike a sketch's. */
const VE_DIRECT_FIELD = /^[^\t\d-][^\t]{0,11}\t-?\d+$/;
export const PROSE =
  /[!?]|\b(?:start|init|connect|boot|wait|calibrat|retry|send|sleep|scann)\w*(?:ing|ed)\b|\b(?:ready|done|ok|found|failed|test|hello|attempt|retry|error|version)\b/i;

const ISO_TIME = String.raw`\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[-+]\d\d:?\d\d)?`;
// A time of day, as the Arduino IDE puts it, or the time since boot.
const OPENING_TIME = new RegExp(
  String.raw`^(?:\[?(?:(${ISO_TIME})|\d\d?:\d\d:\d\d(?:\.\d{1,9})?)\]?|\[ {0,9}[\d.]{1,16}\])[ \t,;]{0,4}(?:->|[-:>|])? {0,4}(?=[\p{L}_[])`,
  'u',
);
const OPENING_NAME = /^(?:\[([\p{L}_][\p{L}\d_ .-]{1,40})\]:?|((?=\d{1,15}[A-Fa-f-])[\dA-Fa-f-]{6,32}):?) {1,8}/u;

const WORD = String.raw`[\p{L}\d_.()[\]%°/#'-]`;
const LABEL = new RegExp(
  String.raw`([\p{L}_]${WORD}{0,299}(?: ${WORD}{1,40}){0,11}) {0,8}(?:[:=]|->)[ \t]{0,16}`,
  'uy',
);
// A number in a loose label is followed by the value, as in "Probe 2 21.5".
const LOOSE_LABEL = new RegExp(
  String.raw`([\p{L}_]${WORD}{0,40}(?: [\p{L}(]${WORD}{0,40}){0,5}(?: \d{1,2}(?= [-+]?\d))?)(?: -)?[ \t]{1,16}(?=[-+−]?\.?\d|nan\b)`,
  'uy',
);
const END = String.raw`(?=$|[\s,;|])`;
const VALUE = new RegExp(String.raw`(?!0[xX]|\d+[A-Fa-f][\dA-Fa-f]{2,}${END})${NUMBER}(?![\d:]|[-./]\d)`, 'uy');
const TEXT_VALUE = new RegExp(String.raw`[^\s,;|]{1,64}${END}`, 'uy');
const NESTED_LABEL = /(?![\dA-Fa-f]{2}:[\dA-Fa-f]{2}:)[\p{L}_][^\s,;|:=]{0,40} {0,8}[:=](?!\/)/uy;
/** Up to the end of the field, or to whatever begins the next pair. */
const TAIL = /[^,;|\t:=]{0,80}/y;
const UNIT_WORD = /^[\p{L}%°*][\p{L}\d%°²³/^]{0,11}$/u;
const BETWEEN_NUMBERS = /[ \t]{0,8}[(/,][ \t]{0,8}|[ \t]{1,8}/y;
const GAP = /[\s,;|]*(?:[-/] +)?/y;

function labelled(label: string, { value, unit, doubtful }: Quantity): Cell {
  return { label, value, unit, doubtful };
}

/** Reads pairs of a label and a value from left to right. */
class PairScanner {
  readonly cells: Cell[] = [];
  at = 0;
  #hasColons = false;

  constructor(
    private readonly line: string,
    private readonly decimal: DecimalMark | undefined,
  ) {}

  /** Gives false, and stays where it is, if no pair comes next. */
  takePair(labelPattern: RegExp): boolean {
    const start = this.at;
    const isLoose = labelPattern === LOOSE_LABEL;
    const found = this.#take(labelPattern)?.[1];
    const label = isLoose ? found?.replace(/ (?:is|at|of)$/, '') : found;
    const cell = label === undefined ? undefined : (this.#number(label, isLoose) ?? this.#text(label, isLoose));
    // After pairs with colons, words and a number are more often a remark.
    if (!cell || (isLoose && this.#hasColons && !cell.unit && !namesQuantity(cell.label ?? ''))) {
      this.at = start;
      return false;
    }
    this.#hasColons ||= !isLoose;
    checkFieldCount(this.cells.push(cell));
    if (typeof cell.value === 'number') this.#takeMore(cell, isLoose);
    this.#take(GAP);
    return true;
  }

  /** Further numbers under one label, as in "Accel: 0.1, 0.2, 9.8" or "Battery: 12.6 V 3 A". */
  #takeMore(first: Cell, isLoose: boolean): void {
    for (let count = 2; ; count++) {
      const end = this.at;
      const next = this.#take(BETWEEN_NUMBERS) && this.#number(`${first.label}.${count}`, isLoose);
      if (!next || !/^(?:$|[\s,;|)/])/.test(this.line.slice(this.at, this.at + 1))) {
        this.at = end;
        return;
      }
      this.#take(/\)/y);
      // "21.5°C 70.7°F" is one reading twice.
      if (next.unit !== first.unit && isTemperatureUnit(first.unit) && isTemperatureUnit(next.unit)) continue;
      checkFieldCount(this.cells.push(next.unit && next.unit !== first.unit ? { ...next, label: first.label } : next));
    }
  }

  #number(label: string, isLoose: boolean): Cell | undefined {
    const number = this.#take(VALUE)?.[0];
    return number === undefined ? undefined : labelled(label, quantityOf(number, this.#unit(isLoose), this.decimal));
  }

  #unit(isLoose: boolean): string | undefined {
    const start = this.at;
    const tail = this.#take(TAIL)?.[0] ?? '';
    if (tail === '') return undefined;
    const isBeforeLabel = /[:=]/.test(this.line[this.at] ?? '');
    this.at = start;
    // Two spaces part fields, and the last word before a colon is a label.
    const field = /^ ?(?:\S+(?: \S+)*)?/.exec(tail)?.[0] ?? '';
    const words = field.trim().split(' ');
    const isShared = isBeforeLabel && field.length === tail.trimEnd().length;
    if (isShared) words.pop();
    const take = (count: number, unit: string): string => {
      this.at += Number(field[0] === ' ') + words.slice(0, count).join(' ').length;
      return unit;
    };
    for (let count = Math.min(3, words.length); count > 0; count--) {
      const spelled = words.slice(0, count).join(' ');
      const unit = knownUnit(spelled.replace(/^[([](.*)[)\]]$|[).]$/, '$1'));
      // In "T 21 H 40" the H is a label.
      const isLabel =
        isLoose && count === 1 && /^ \p{Lu}+ [-+]?[\d.]+(?![\d.]| ?[°CF])/u.test(tail) && !/[CFV]/.test(spelled);
      if (unit && !isLabel) return take(count, unit);
    }
    const [first = '', second = ''] = words;
    if (!UNIT_WORD.test(first)) return undefined;
    if (field[0] !== ' ') return take(1, first.replace('*', '°'));
    if (isLoose) return undefined;
    // In "Temp: 21 Soil moisture: 40" the word begins the next label.
    if (isShared) return /^\p{Lu}\p{Ll}/u.test(first) ? undefined : take(1, first);
    const count = words.length <= 3 && words.every((word) => UNIT_WORD.test(word)) && second ? words.length : 1;
    return take(count, words.slice(0, count).join(' ').slice(0, 24));
  }

  #text(label: string, isLoose: boolean): Cell | undefined {
    const start = this.at;
    const isHeading = this.cells.length === 0 && !isLoose && this.#take(/\d$/.test(label) ? LABEL : NESTED_LABEL);
    this.at = start;
    if (isHeading) return { label: HEADING, value: label };
    const word = this.#take(TEXT_VALUE)?.[0];
    if (word === undefined || (isLoose && word !== 'nan')) return undefined;
    if (!/^nan/i.test(word)) return { label, value: word };
    this.#unit(isLoose);
    return { label, value: null };
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.line);
    if (match) this.at = pattern.lastIndex;
    return match;
  }
}

/** Reads a trimmed line. Gives `undefined` for boot garbage and for prose with numbers in it. */
export function parseTextLine(line: string, decimal?: DecimalMark): TextLine | undefined {
  const bare = parseScalar(line);
  if (bare !== undefined) return { kind: 'positional', cells: [{ value: bare }], separator: '' };
  if (GARBAGE.test(line) || BOOT_BANNER.test(line)) return undefined;
  if (line.startsWith('Checksum\t')) return undefined;
  if (VE_DIRECT_FIELD.test(line) && !/^\p{L}\p{Ll}{3}/u.test(line)) return undefined;
  const pairs = /[:=>]/.test(line) ? parseLabelled(line, false, decimal) : undefined;
  if (pairs) return pairs;
  const columns = parseColumns(line, decimal);
  if (columns?.kind === 'positional' || !/\d/.test(line) || PROSE.test(line)) return columns;
  return parseLabelled(line, true, decimal) ?? columns;
}

function parseLabelled(whole: string, isLoose: boolean, decimal: DecimalMark | undefined): TextLine | undefined {
  const [timeText = '', time] = OPENING_TIME.exec(whole) ?? [];
  const [nameText = '', bracketed, address] = OPENING_NAME.exec(whole.slice(timeText.length)) ?? [];
  const line = whole.slice(timeText.length + nameText.length);
  const opening: Cell[] = time ? [{ value: time }] : [];
  if (nameText) opening.push({ label: HEADING, value: bracketed ?? address });
  const alone = address && parseQuantity(line, decimal);
  if (alone) return { kind: 'labelled', cells: [...opening, labelled('value', alone)] };

  const scanner = new PairScanner(line, decimal);
  const { cells } = scanner;
  while (scanner.at < line.length) {
    if (!isLoose && scanner.takePair(LABEL)) continue;
    if (!((isLoose || cells.length > 0) && scanner.takePair(LOOSE_LABEL))) break;
  }
  const rest = line.slice(scanner.at);
  const hasNumber = cells.some(({ value }) => typeof value !== 'string');
  if (cells.length === 0 || (rest !== '' && (isLoose || !hasNumber))) return undefined;
  // "Node 1 temp: 20 hum: 40" is all of one node.
  const [, owner] = (cells.length > 1 && /^(.*\d) \D+$/.exec(cells[0].label ?? '')) || [];
  if (owner && !nameText) opening.push({ label: HEADING, value: owner });
  const all = [...opening, ...cells].filter(({ label, value }) => label !== HEADING || !LOG_LEVEL.test(String(value)));
  return { kind: 'labelled', cells: all, rest: /\d/.test(rest) ? rest : undefined, isLoose };
}

/** A unit stays with its number. */
function splitAtSpaces(line: string): string[] {
  const words: string[] = [];
  for (const word of line.split(/ +/)) {
    if (/^[-+]?[\d.,]+$/.test(words.at(-1) ?? '') && knownUnit(word)) words.push(`${words.pop()} ${word}`);
    else words.push(word);
  }
  return words;
}

function parseColumns(line: string, decimal: DecimalMark | undefined): TextLine | undefined {
  // Whether "11,7" is one number or two is for the caller to judge, who has seen the lines before it.
  const whole = line.length <= 64 && !/^[-+]?[\d.]+,[\d.]+$/.test(line) ? parseCell(line, decimal) : undefined;
  if (whole && typeof whole.value !== 'string') return { kind: 'positional', cells: [whole], separator: '' };
  const isCommaDecimal = decimal !== 'point' && /^[-+]?\d+,\d+(?: +[-+]?\d+(?:,\d+)?)+$/.test(line);
  const separator = [';', '\t', '|', ...(isCommaDecimal ? [] : ',')].find((each) => line.includes(each)) ?? ' ';
  const words = (separator === ' ' ? splitAtSpaces(line) : line.split(separator)).map((word) =>
    word.trim().replace(/^"(.*)"$/, '$1'),
  );
  if (words.at(-1) === '') words.pop();
  checkFieldCount(words.length);
  const cells = words.map((word) => parseCell(word, decimal ?? 'comma'));
  const numberCount = cells.filter((cell) => typeof cell.value === 'number').length;
  const texts = cells.flatMap(({ value }) => (typeof value === 'string' && !looksLikeTime(value) ? value : []));
  if (numberCount === 0 && texts.length > 0) return { kind: 'words', words, separator };
  if (cells.length === 0) return undefined;
  if (texts.length === 0) return { kind: 'positional', cells, separator };
  // A status word or a name among columns is usual; a number among words is prose.
  const isProse = separator === ' ' || (texts.length >= numberCount && texts.some((text) => text.includes(' ')));
  return isProse ? undefined : { kind: 'positional', cells, separator };
}

const ANY_UNIT =
  /^([-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})) ?((?![xX][\da-fA-F])[\p{L}%°*][\p{L}\d%°²³/^]{0,11})$/u;

function parseCell(text: string, decimal: DecimalMark | undefined): Cell {
  const value = text === '' ? null : parseScalar(text);
  if (value !== undefined) return { value };
  // Letters straight after digits are more often an identifier (3A7F) than a unit.
  if (text.length > 64 || /^\d[\dA-F]{2,}$/.test(text)) return { value: text };
  const [, number, unit] = ANY_UNIT.exec(text) ?? [];
  return parseQuantity(text, decimal) ?? (unit ? { value: Number(number), unit } : { value: text });
}
