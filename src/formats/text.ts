import { LIMITS } from '../core/limits.js';
import { emptyRecord } from '../core/reading.js';
import { BoundedMap, detached } from './bounded-map.js';
import { checkFieldCount, checkName, Fields, Refused } from './fields.js';
import { addField } from './flatten.js';
import type { Envelope, Format, FormatOutput, Reader } from './format.js';
import { meaningOf, namesQuantity } from './names.js';
import { commaDoubt, quantityOf } from './quantity-text.js';
import { looksLikeTime, parseTimeMs } from './scalars.js';
import { namesId } from './senders.js';
import { nameInUnit } from './signal-units.js';
import { type Cell, PROSE, parseTextLine, type TextLine } from './text-line.js';
import { knownUnit } from './units.js';

type DataLine = Exclude<TextLine, { kind: 'words' }>;

/** What is known about the columns of one topic or port. */
interface Layout {
  header?: readonly string[];
  /** The last line of words, which is the header if columns that fit it come next. */
  candidate?: { readonly words: readonly string[]; readonly separator: string };
  width?: number;
  otherWidth?: number;
  otherWidthRun: number;
  /** What the comma of a line such as `11,7` is taken for, and how many digits came after it. */
  comma?: 'decimal' | 'separator';
  fractionDigits?: number;
}

/** This many lines in a row of another width mean new firmware, not cut lines. */
const LINES_TO_CHANGE_WIDTH = 3;
const ONE_OR_TWO_NUMBERS = /^[-+]?\d{1,20},(\d{1,9})$/;
/** Of a network or a release. */
const ADDRESS = /^v?\d{1,4}(?:\.\d{1,4}){2,3}$|^(?:[\dA-F]{2}:){5}[\dA-F]{2}$/i;
const LONGEST_EXAMPLE = 80;
const NAME_AND_UNIT = /^(.+?) ?[([]([^()[\]]{1,12})[)\]]$/;

/** Bare numbers, on/off words, and lines of labelled or positional values as Arduino sketches print them. */
export const text: Format<'text'> = {
  name: 'text',
  mayShareTopic: true,
  recognises: () => true,
  createReader(output): Reader {
    const reader = new TextReader(output);
    return (envelope) => reader.read(envelope);
  },
};

/** A word and a number: `temp,21.5`, `freezer,-18.3` or `45.2;ok`. */
function namesOfPair(cells: readonly Cell[]): string[] {
  const [first, second] = cells.map(({ value }) =>
    typeof value === 'string' && !looksLikeTime(value) ? value : undefined,
  );
  if (cells.length !== 2 || (first === undefined) === (second === undefined)) return [];
  if (first === undefined) return ['value', 'status'];
  return namesQuantity(first) ? ['quantity', first] : ['name', 'value'];
}

class TextReader {
  readonly #layouts = new BoundedMap<Layout>(1024);
  #held: { envelope: Envelope; line: DataLine } | undefined;

  /** A port's latest line that held only an id, which the lines after it belong to. */
  #heading: { label: string; id: string } | undefined;

  constructor(private readonly output: FormatOutput) {}

  read(envelope: Envelope): void {
    const lines = envelope.text.split('\n');
    checkFieldCount(lines.length);
    // Labelled values, one to a line, are one reading.
    let labelled: Cell[] = [];
    for (const raw of lines) {
      if (raw.length > LIMITS.lineBytes) throw new Refused('too-large', `a line is over ${LIMITS.lineBytes} bytes`);
      const text = raw.trim();
      const line = text === '' ? undefined : this.#parse(envelope, text);
      // A broker carries all sorts of text that was never meant as readings; a port does not.
      if (!line && envelope.isFromStream) {
        throw new Refused('unreadable', `no readings in ${JSON.stringify(text.slice(0, LONGEST_EXAMPLE))}`);
      }
      if (line?.kind === 'labelled' && line.rest) this.output.unused(envelope, line.rest);
      if (!line || line.kind === 'words') {
        const isHeader = line && this.#noteWords(envelope, line.words, line.separator);
        if (
          /\d/.test(text) &&
          !looksLikeTime(text) &&
          !ADDRESS.test(text) &&
          (!isHeader || /(?:^|\s)[-+]?\d/.test(text))
        ) {
          this.output.unused(envelope, text);
        }
      } else if (envelope.origin === 'cut') this.#held = { envelope, line };
      else if (line.kind === 'labelled' && lines.length > 1) {
        if (labelled.some((cell) => cell.label === line.cells[0].label)) {
          this.#emit(envelope, labelled);
          labelled = [];
        }
        checkFieldCount(labelled.push(...line.cells));
      } else {
        this.#releaseHeld(envelope, line);
        this.#accept(envelope, line);
      }
    }
    if (labelled.length > 0) this.#emit(envelope, labelled);
  }

  #parse(envelope: Envelope, text: string): TextLine | undefined {
    const { decimal } = envelope.rules;
    const fraction = ONE_OR_TWO_NUMBERS.exec(text)?.[1];
    if (fraction !== undefined && this.#hasDecimalComma(envelope, text, fraction)) {
      return { kind: 'positional', cells: [quantityOf(text, undefined, 'comma')], separator: '' };
    }
    const line = parseTextLine(text, decimal);
    if (line?.kind !== 'labelled' || !line.isLoose || envelope.isFromStream) return line;
    // On a broker, words and a number are more often a name or a log line.
    return line.cells.some(({ label = '', unit }) => unit || namesQuantity(label)) ? line : undefined;
  }

  /** Whether a line such as `11,7` is one number. The user hears of a guess, and of each change of mind. */
  #hasDecimalComma({ topic, rules, isFromStream, origin }: Envelope, text: string, fraction: string): boolean {
    if (rules.decimal || rules.columns) return rules.decimal ? rules.decimal === 'comma' : rules.columns?.length === 1;
    const layout = this.#layoutOf(topic);
    const isNamed = !isFromStream && namesQuantity(topic.slice(topic.lastIndexOf('/') + 1));
    const hasColumns = layout.comma === undefined && (layout.width ?? 1) > 1;
    if (origin === 'cut' || hasColumns || layout.header || layout.candidate?.words.length === 2) return false;
    // No whole number begins with a zero, and a second column would not keep to one digit, unless it is a switch.
    const isFraction = layout.comma
      ? layout.comma === 'decimal' && fraction.length === layout.fractionDigits
      : (isFromStream ? /^[2-9]$/ : /^\d$/).test(fraction);
    const comma = isNamed || /^0\d/.test(fraction) || isFraction ? 'decimal' : 'separator';
    if (comma !== layout.comma) {
      const asColumns = `"${text}" is read as two columns. If it is one number, set "decimal: comma"`;
      this.output.hint(`${topic}: ${comma === 'decimal' ? commaDoubt(text) : asColumns}.`);
      Object.assign(layout, { comma, fractionDigits: fraction.length, width: undefined });
    }
    return comma === 'decimal';
  }

  /** The first line of a stream counts only if the second begins as it does. */
  #releaseHeld(envelope: Envelope, next: DataLine): void {
    const held = this.#held;
    this.#held = undefined;
    if (held?.line.cells.length !== next.cells.length) return;
    const opening = (line: string): string | undefined => /^[^.,;\s:=]*/.exec(line)?.[0].replace(/\d/g, '0');
    if (opening(held.envelope.text) === opening(envelope.text)) this.#accept(held.envelope, held.line);
  }

  #noteWords(envelope: Envelope, words: readonly string[], separator: string): boolean {
    const isProse = (word: string): boolean =>
      separator === ' ' ? PROSE.test(word) || /:|\.$/.test(word) : /[!?]|\.\.$/.test(word);
    const isHeader =
      (separator !== ' ' || envelope.isFromStream) &&
      words.length > 1 &&
      new Set(words).size === words.length &&
      words.every((word) => /^[\p{L}_]/u.test(word) && !isProse(word));
    if (!isHeader || (!envelope.isFromStream && words.join('').length > 1024)) return false;
    for (const word of words) checkName(word);
    this.#layoutOf(envelope.topic).candidate = { words: words.map(detached), separator };
    return true;
  }

  #accept(envelope: Envelope, line: DataLine): void {
    const { cells } = line;
    if (line.kind === 'labelled' || (cells.length === 1 && !envelope.isFromStream)) {
      this.#emit(envelope, cells, line.kind === 'labelled' ? [] : envelope.rules.columns);
      return;
    }
    const layout = this.#layoutOf(envelope.topic);
    if (layout.candidate?.words.length === cells.length && layout.candidate.separator === line.separator) {
      // Once columns have names, a stray line of words must not rename them.
      if (layout.header?.length !== cells.length || line.separator !== ' ') layout.header = layout.candidate.words;
      layout.width = cells.length;
    }
    layout.candidate = undefined;
    layout.width ??= envelope.rules.columns?.length ?? cells.length;
    if (cells.length !== layout.width) {
      layout.otherWidthRun = cells.length === layout.otherWidth ? layout.otherWidthRun + 1 : 1;
      layout.otherWidth = cells.length;
      if (layout.otherWidthRun < LINES_TO_CHANGE_WIDTH || envelope.rules.columns) {
        throw new Refused('unreadable', `a line has ${cells.length} columns, not ${layout.width}`);
      }
      layout.width = cells.length;
    }
    layout.otherWidthRun = 0;
    const names = envelope.rules.columns ?? (layout.header?.length === cells.length ? layout.header : undefined);
    this.#emit(envelope, cells, names ?? namesOfPair(cells));
  }

  #emit(envelope: Envelope, cells: readonly Cell[], names?: readonly string[]): void {
    const fields = new Fields();
    cells.forEach(({ label, value, unit, doubtful }, index) => {
      const given = label ?? names?.[index];
      if (given === undefined && typeof value === 'string' && looksLikeTime(value)) {
        fields.deviceTimeMs ??= parseTimeMs(value, envelope.rules.timezone);
        fields.timeText ??= value;
        return;
      }
      const title = given ?? (cells.length === 1 ? 'value' : `value${index + 1}`);
      const [, stem = title, titleUnit] = (/[)\]]$/.test(title) && NAME_AND_UNIT.exec(title)) || [];
      const ownUnit = unit ?? (titleUnit && (knownUnit(titleUnit) ?? titleUnit));
      // One label may stand twice in a line.
      const isInOtherUnit = ownUnit && fields.hints?.[stem]?.unit !== ownUnit;
      const name = !(stem in fields.values) ? stem : isInOtherUnit ? nameInUnit(stem, ownUnit) : `${stem} ${index + 1}`;
      addField(fields, stem, name, value, envelope.rules);
      if (doubtful) fields.doubt = commaDoubt(doubtful);
      if (!(name in fields.values)) {
        fields.labels ??= emptyRecord();
        fields.labels[name] = String(value);
      }
      if (ownUnit && name in fields.values) {
        fields.describe(name, { ...meaningOf(stem).hint, unit: ownUnit });
        fields.hasOwnUnits = true;
      }
    });
    if (envelope.isFromStream) this.#carryHeading(cells, fields);
    this.output.emit(envelope, envelope.topic, fields);
  }

  #carryHeading(cells: readonly Cell[], fields: Fields): void {
    const [{ label, value, unit }] = cells;
    const isId = label !== undefined && (namesId(label) || /^(?:sensor|probe)$/i.test(label));
    if (cells.length === 1 && isId && !unit) this.#heading = { label, id: String(value) };
    else if (cells.some((cell) => cell.label === this.#heading?.label)) this.#heading = undefined;
    if (!this.#heading) return;
    fields.labels ??= emptyRecord();
    fields.labels[this.#heading.label] = this.#heading.id;
  }

  #layoutOf(topic: string): Layout {
    let layout = this.#layouts.get(topic);
    if (!layout) {
      layout = { otherWidthRun: 0 };
      this.#layouts.set(topic, layout);
    }
    return layout;
  }
}
