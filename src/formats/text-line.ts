import type { FieldValue } from '../core/reading.js';
import { checkFieldCount } from './fields.js';
import { looksLikeTime, parseScalar } from './scalars.js';

/** One value of a line. Text that is no measurement (a time, a status word) stays a string. */
export interface Cell {
  readonly label?: string;
  readonly value: FieldValue | string;
  readonly unit?: string;
}

export type TextLine =
  | { readonly kind: 'labelled'; readonly cells: readonly Cell[] }
  | { readonly kind: 'positional'; readonly cells: readonly Cell[]; readonly separator: string }
  | { readonly kind: 'words'; readonly words: readonly string[]; readonly separator: string };

const GARBAGE = /[^\t\P{Cc}]|\ufffd/u;
// The boot ROMs of the ESP8266 and ESP32, and ESP-IDF and ESPHome logs: all look like labelled values.
const BOOT_BANNER =
  /^(?:ets |rst:|boot:|configsip:|clk_drv:|mode:[DQ]|load[: ]0x|entry 0x|ESP-ROM|SPIWP:|[IWED] \(\d+\) |\[)|rst cause:/;

const NUMBER = String.raw`[-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,3})?`;
const UNIT = String.raw`(?![xX][\da-fA-F])[\p{L}%°*][\p{L}\d%°²³/^]{0,11}`;
const QUANTITY = new RegExp(`^(${NUMBER}) ?(${UNIT})?$`, 'u');
// A label is up to four words. A word after a number is its unit, unless it is itself a label.
const LABEL = String.raw`[\p{L}_][\p{L}\d_.()[\]%°/-]{0,299}(?: [\p{L}\d_.()[\]%°/-]{1,40}){0,3}`;
const END = String.raw`(?=$|[\s,;|])`;
const PAIR = new RegExp(
  String.raw`(${LABEL}) {0,8}[:=][ \t]{0,16}(?:(${NUMBER})(?: ?(${UNIT})(?! {0,8}[:=]))?${END}|([^\s,;|]{1,64})${END})[\s,;|]*`,
  'uy',
);
// The same quantity again in another unit, as in "Temperature: 21.5°C 70.7°F".
const RESTATEMENT = new RegExp(String.raw`${NUMBER} ?${UNIT}${END}[\s,;|]*`, 'uy');

/** Reads a trimmed line. Gives `undefined` for boot garbage and for prose with numbers in it. */
export function parseTextLine(line: string): TextLine | undefined {
  if (GARBAGE.test(line) || BOOT_BANNER.test(line)) return undefined;
  return (/[:=]/.test(line) ? parseLabelled(line) : undefined) ?? parseColumns(line);
}

function parseLabelled(line: string): TextLine | undefined {
  const cells: Cell[] = [];
  for (let at = 0; at < line.length; ) {
    PAIR.lastIndex = at;
    const pair = PAIR.exec(line);
    if (!pair) return undefined;
    const [, label, number, unit, word] = pair;
    const value = number === undefined ? (/^nan/i.test(word) ? null : word) : Number(number);
    checkFieldCount(cells.push({ label, value, unit: unit?.replace('*', '°') }));
    at = RESTATEMENT.lastIndex = PAIR.lastIndex;
    if (unit && RESTATEMENT.test(line)) at = RESTATEMENT.lastIndex;
  }
  return { kind: 'labelled', cells };
}

function parseColumns(line: string): TextLine | undefined {
  const whole = line.length <= 64 ? parseCell(line) : undefined;
  if (whole && typeof whole.value !== 'string') return { kind: 'positional', cells: [whole], separator: '' };
  const separator = [';', '\t', '|', ','].find((candidate) => line.includes(candidate)) ?? ' ';
  const words = line.split(separator === ' ' ? / +/ : separator).map((word) => word.trim().replace(/^"(.*)"$/, '$1'));
  if (words.at(-1) === '') words.pop();
  checkFieldCount(words.length);
  const cells = words.map((word) => parseCell(separator === ',' ? word : word.replace(/^([-+]?\d+),(\d+)$/, '$1.$2')));
  const numberCount = cells.filter((cell) => typeof cell.value === 'number').length;
  const textCount = cells.filter((cell) => typeof cell.value === 'string' && !looksLikeTime(cell.value)).length;
  if (numberCount === 0 && textCount > 0) return { kind: 'words', words, separator };
  // A status word among columns is usual; a number among words is prose.
  const isProse = separator === ' ' ? textCount > 0 : textCount >= numberCount && textCount > 0;
  return isProse || cells.length === 0 ? undefined : { kind: 'positional', cells, separator };
}

function parseCell(text: string): Cell {
  const value = text === '' ? null : parseScalar(text);
  if (value !== undefined) return { value };
  const quantity = QUANTITY.exec(text);
  // Letters straight after digits are more often an identifier (3A7F) than a unit.
  return quantity && !/^\d+[\dA-F]{2,}$/.test(text)
    ? { value: Number(quantity[1]), unit: quantity[2] }
    : { value: text };
}
