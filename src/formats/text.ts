import { LIMITS } from '../core/limits.js';
import { BoundedMap, detached } from './bounded-map.js';
import { checkFieldCount, checkName, emptyRecord, Fields, Refused } from './fields.js';
import { addField } from './flatten.js';
import type { Envelope, Format, FormatOutput, Reader } from './format.js';
import { meaningOf } from './names.js';
import { looksLikeTime, parseTimeMs } from './scalars.js';
import { type Cell, parseTextLine, type TextLine } from './text-line.js';

type DataLine = Exclude<TextLine, { kind: 'words' }>;

/** What is known about the columns of one topic or port. */
interface Layout {
  header?: readonly string[];
  /** The last line of words, which is the header if columns that fit it come next. */
  candidate?: { readonly words: readonly string[]; readonly separator: string };
  width?: number;
  otherWidth?: number;
  otherWidthRun: number;
}

/** This many lines in a row of another width mean new firmware, not cut lines. */
const LINES_TO_CHANGE_WIDTH = 3;
const PROSE =
  /[!?:]|\.$|\b(?:start|init|connect|boot|wait|calibrat)\w*ing\b|\b(?:ready|done|ok|found|failed|test|hello)\b/i;
const NAME_AND_UNIT = /^(.+?) ?[([]([^()[\]]{1,12})[)\]]$/;

/** Bare numbers, on/off words, and lines of labelled or positional values as Arduino sketches print them. */
export const text: Format<'text'> = {
  name: 'text',
  recognises: () => true,
  createReader(output): Reader {
    const reader = new TextReader(output);
    return (envelope) => reader.read(envelope);
  },
};

class TextReader {
  readonly #layouts = new BoundedMap<Layout>(1024);
  #held: { envelope: Envelope; line: DataLine } | undefined;

  constructor(private readonly output: FormatOutput) {}

  read(envelope: Envelope): void {
    const lines = envelope.text.split('\n');
    checkFieldCount(lines.length);
    // Labelled values, one to a line, are one reading.
    let labelled: Cell[] = [];
    for (const raw of lines) {
      if (raw.length > LIMITS.lineBytes) throw new Refused('too-large', `a line is over ${LIMITS.lineBytes} bytes`);
      const line = raw.trim() === '' ? undefined : parseTextLine(raw.trim());
      if (!line) {
        // A broker carries all sorts of text that was never meant as readings; a port does not.
        if (envelope.isFromStream) throw new Refused('unreadable', 'a line holds no readings');
      } else if (line.kind === 'words') this.#noteWords(envelope, line.words, line.separator);
      else if (envelope.origin === 'cut') this.#held = { envelope, line };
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

  /** The first line of a stream counts only if the second begins as it does. */
  #releaseHeld(envelope: Envelope, next: DataLine): void {
    const held = this.#held;
    this.#held = undefined;
    if (held?.line.cells.length !== next.cells.length) return;
    const opening = (line: string): string | undefined => /^[^.,;\s:=]*/.exec(line)?.[0].replace(/\d/g, '0');
    if (opening(held.envelope.text) === opening(envelope.text)) this.#accept(held.envelope, held.line);
  }

  #noteWords(envelope: Envelope, words: readonly string[], separator: string): void {
    const isHeader =
      (separator !== ' ' || envelope.isFromStream) &&
      words.length > 1 &&
      new Set(words).size === words.length &&
      words.every((word) => /^[\p{L}_]/u.test(word) && !(separator === ' ' ? PROSE : /[!?]|\.\.$/).test(word));
    if (!isHeader || (!envelope.isFromStream && words.join('').length > 1024)) return;
    for (const word of words) checkName(word);
    this.#layoutOf(envelope.topic).candidate = { words: words.map(detached), separator };
  }

  #accept(envelope: Envelope, line: DataLine): void {
    const { cells } = line;
    if (line.kind === 'labelled' || (cells.length === 1 && !envelope.isFromStream)) {
      this.#emit(envelope, cells, envelope.rules.columns);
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
    this.#emit(
      envelope,
      cells,
      envelope.rules.columns ?? (layout.header?.length === cells.length ? layout.header : []),
    );
  }

  #emit(envelope: Envelope, cells: readonly Cell[], names?: readonly string[]): void {
    const fields = new Fields();
    cells.forEach(({ label, value, unit }, index) => {
      const given = label ?? names?.[index];
      if (given === undefined && typeof value === 'string' && looksLikeTime(value)) {
        fields.deviceTimeMs ??= parseTimeMs(value, envelope.rules.timezone);
        return;
      }
      const title = given ?? (cells.length === 1 ? 'value' : `value${index + 1}`);
      const [, name = title, titleUnit] = (/[)\]]$/.test(title) && NAME_AND_UNIT.exec(title)) || [];
      addField(fields, name, name, value, envelope.rules);
      if (!(name in fields.values)) {
        fields.labels ??= emptyRecord();
        fields.labels[name] = String(value);
      }
      const knownUnit = unit ?? titleUnit;
      if (knownUnit && name in fields.values) fields.describe(name, { ...meaningOf(name).hint, unit: knownUnit });
    });
    this.output.emit(envelope, envelope.topic, fields);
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
