import { closeSync, openSync, readSync } from 'node:fs';
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import { fileErrorText, InputError, messageOf } from '../core/errors.js';
import { formatBytes } from '../core/text.js';
import { decodeText } from '../formats/text-encoding.js';
import type { Path } from './problems.js';

const LARGEST_BYTES = 1024 * 1024;

// The parser's own words for some of these would quote the text, which may be a password.
const ADVICE_BY_CODE: Readonly<Record<string, string>> = {
  TAB_AS_INDENT: 'indent with spaces, not tabs',
  DUPLICATE_KEY: 'this key is given twice',
  MULTIPLE_DOCS: 'the file must hold one YAML document',
  TAG_RESOLVE_FAILED: 'text that starts with ! needs quotes; a secret is {env: NAME} or {file: PATH}',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts an escape; use single quotes',
  UNEXPECTED_TOKEN: 'this is not valid YAML; check the indentation, and put text with special characters in quotes',
  BLOCK_AS_IMPLICIT_KEY: 'check the indentation here, and put text that holds ": " in quotes',
};
const ALIAS_ADVICE = 'text that starts with * needs quotes';
const SECRET_KEY = /pass|token|secret|url|key|auth|cookie/i;

export interface YamlFile {
  readonly data: unknown;
  /** From 1: the line of the deepest part of the path that the file has. */
  lineOf(path: Path): number;
}

function readText(path: string): string {
  try {
    const bytes = Buffer.allocUnsafe(LARGEST_BYTES + 1);
    const descriptor = openSync(path, 'r');
    let length = 0;
    try {
      for (let count = 1; count > 0; length += count) count = readSync(descriptor, bytes.subarray(length));
    } finally {
      closeSync(descriptor);
    }
    if (length > LARGEST_BYTES) throw new Error(`it is larger than ${formatBytes(LARGEST_BYTES)}`);
    return decodeText(bytes.subarray(0, length)).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new InputError(`cannot read the config ${path}: ${fileErrorText(error)}`);
  }
}

function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) && node.items.find(({ key }) => isScalar(key) && String(key.value) === step);
    node = pair ? pair.value : isSeq(node) ? node.items[step as number] : undefined;
    const marker = pair ? pair.key : node;
    if (isNode(marker) && marker.range) offset = marker.range[0];
  }
  return offset;
}

/** Slips that YAML itself accepts, but reads as something else than was meant. */
function findSlips(document: Document): [offset: number, message: string][] {
  const slips: [number, string][] = [];
  visit(document, {
    Alias(_key, alias) {
      if (!alias.resolve(document)) slips.push([alias.range?.[0] ?? 0, ALIAS_ADVICE]);
    },
    Map(_key, { flow, items }) {
      // The rest of such a value is read as a key of its own, which an error about that key would show.
      for (const [index, { key, value }] of flow ? items.slice(0, -1).entries() : []) {
        const isBareSecret = isScalar(key) && SECRET_KEY.test(String(key.value)) && isScalar(value);
        if (isBareSecret && value.type === 'PLAIN' && items[index + 1].value === null)
          slips.push([key.range?.[0] ?? 0, 'between { and }, text that holds a comma needs quotes']);
      }
    },
    Scalar(key, { type, source = '', range }) {
      if (type !== 'PLAIN' || !range) return;
      if (/^[“”„‘’].*[“”‘’]$/.test(source)) slips.push([range[0], 'use straight quotes, not typographic ones']);
      if (key === 'key' && source.includes('\u00a0')) slips.push([range[0], 'use plain spaces, not no-break ones']);
    },
  });
  return slips;
}

/** Throws InputError, with every syntax error and its line. */
export function readYamlFile(path: string): YamlFile {
  const lineCounter = new LineCounter();
  const document = parseDocument(readText(path), { lineCounter, prettyErrors: false, merge: true, logLevel: 'error' });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const faults = findSlips(document);
  for (const { code, message, pos } of [...document.errors, ...document.warnings]) {
    faults.push([pos[0], code === 'BAD_ALIAS' ? ALIAS_ADVICE : (ADVICE_BY_CODE[code] ?? message)]);
  }
  if (faults.length > 0) {
    // One slip can upset the parser several times on its line.
    const byLine = new Map<number, string>();
    for (const [offset, message] of faults.sort(([one], [other]) => one - other)) {
      if (!byLine.has(lineAt(offset))) byLine.set(lineAt(offset), `${path}:${lineAt(offset)}: ${message}`);
    }
    throw new InputError([...byLine.values()].join('\n'));
  }
  try {
    return { data: document.toJS() ?? {}, lineOf: (keys) => lineAt(offsetOf(document, keys)) };
  } catch (error) {
    throw new InputError(`${path}: ${messageOf(error)}`);
  }
}
