// Turns esbuild's chunks into one file of code and a small script that compiles each when it is first needed.
//
// - esbuild's own single file makes every constant of a module that is loaded on use a variable, which V8 must then
//   read and check at each use.
// - Once a buffer as large as the whole program has been freed, glibc keeps twice that much free memory for each thread.
// - The file stays open, so a running service still finds its code after the package has been upgraded.

export const CHUNKS_FILE = 'cli.chunks';

const NAMES = String.raw`\{[^{}]*\}`;
const NAME = String.raw`[\w$]+`;
const IMPORT = new RegExp(
  String.raw`(?<=^|[;}\n])import\s*(?:(?:(${NAME})\s*,?\s*)?(?:(${NAMES})|\*\s*as\s+(${NAME}))?\s*from\s*)?("[^"\n]+");`,
  'g',
);
const EXPORT = new RegExp(String.raw`export\s*(${NAMES});\s*$`);
/** Of a CommonJS package that is loaded on use. */
const PACKAGE_EXPORT = /export default ([\w$]+\(\));\s*$/;

/** Exports are passed on once, so a module must not assign to one later. */
function asFunctionBody(code: string): string {
  const body = code
    .replace(IMPORT, (_, whole: string, names: string, all: string, path: string) => {
      const bindings = [whole, all, names?.replace(/\s+as\s+/g, ':')].filter(Boolean);
      return bindings.map((each) => `const ${each}=require(${path});`).join('') || `require(${path});`;
    })
    .replace(PACKAGE_EXPORT, 'return $1;')
    .replace(EXPORT, (_, names: string) => `return${names.replace(/([\w$]+)\s+as\s+([\w$]+)/g, '$2:$1')};`);
  return `'use strict';${withoutWideCharacters(body)}\n`;
}

/** One of them makes V8 keep two bytes for every character of the source. esbuild leaves them in regular expressions. */
function withoutWideCharacters(code: string): string {
  return code.replace(/[\u0100-\uffff]/g, (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function loaderFor(places: Record<string, [start: number, length: number]>, entry: string): string {
  return `#!/usr/bin/env node
'use strict';
const { openSync, readSync } = require('node:fs');
const { compileFunction } = require('node:vm');
const importMetaUrl = require('node:url').pathToFileURL(__filename).href;
const sea = process.getBuiltinModule?.('node:sea');
const file = sea?.isSea() ? undefined : openSync(require('node:path').join(__dirname, '${CHUNKS_FILE}'));
const places = ${JSON.stringify(places)};
const loaded = new Map();
const piece = Buffer.allocUnsafeSlow(file === undefined ? 0 : 65536);
function read(start, length) {
  if (file === undefined) return Buffer.from(sea.getRawAsset('${CHUNKS_FILE}'), start, length).toString('latin1');
  let code = '';
  while (code.length < length) {
    const count = readSync(file, piece, 0, Math.min(piece.length, length - code.length), start + code.length);
    if (count === 0) throw new Error('${CHUNKS_FILE} is cut short; install driftgate again');
    code += piece.toString('latin1', 0, count);
  }
  return code;
}
function load(name) {
  if (!Object.hasOwn(places, name)) return require(name);
  if (!loaded.has(name)) {
    const run = compileFunction(read(...places[name]), ['require', 'importMetaUrl'], { filename: name });
    loaded.set(name, { __esModule: true, ...run(load, importMetaUrl) });
  }
  return loaded.get(name);
}
load(${JSON.stringify(`./${entry}`)});
`;
}

/** `chunks` has the code of each by its file name. */
export function packChunks(chunks: ReadonlyMap<string, string>, entry: string): { loader: string; code: Buffer } {
  const places: Record<string, [number, number]> = {};
  let code = '';
  for (const [name, text] of chunks) {
    const body = asFunctionBody(text);
    places[`./${name}`] = [code.length, body.length];
    code += body;
  }
  return { loader: loaderFor(places, entry), code: Buffer.from(code, 'latin1') };
}
