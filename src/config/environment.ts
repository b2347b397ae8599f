import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileErrorText } from '../core/errors.js';
import { decodeText } from '../formats/text-encoding.js';
import type { Environment } from '../links/config-values.js';

const LARGEST_BYTES = 1024 * 1024;
// A comment, or a name with any quoted pieces of its value and then the unquoted rest.
const ENTRY =
  /^[ \t]*(?:[#;].*|([^=\n]*?)[ \t]*=[ \t]*((?:(?:'[^']*'|"(?:\\[\s\S]|[^"\\])*")[ \t]*)*)((?:\\[\s\S]|[^\\\n])*))/gm;
const QUOTED = /'([^']*)'|"((?:\\[\s\S]|[^"\\])*)"/g;

function unescaped(_: string, character: string): string {
  return character === '\n' ? '' : character;
}

/** By the rules of `EnvironmentFile=` in systemd.exec(5). */
export function parseEnvironment(text: string): Map<string, string> {
  const variables = new Map<string, string>();
  for (const [, name, quoted, rest] of text.replace(/\r\n?/g, '\n').matchAll(ENTRY)) {
    if (!name) continue;
    const pieces = [...quoted.matchAll(QUOTED)].map(
      ([, single, double]) => single ?? double.replace(/\\(["\\`$\n])/g, unescaped),
    );
    const bare = rest.replace(/(\\[\s\S])|[ \t]+$/g, '$1').replace(/\\([\s\S])/g, unescaped);
    variables.set(name, pieces.join('') + bare);
  }
  return variables;
}

/**
 * The process's variables, under those of the file `environment` in the config's folder, which systemd gives the
 * service. So `check` sees the secrets that the service does, and a reload sees those that have changed.
 */
export function environmentIn(folder: string): Environment {
  const path = join(folder, 'environment');
  let variables = new Map<string, string>();
  let whereSought = '';
  try {
    const status = statSync(path, { throwIfNoEntry: false });
    if (status?.isFile()) {
      if (status.size > LARGEST_BYTES) throw new Error('it is too large');
      variables = parseEnvironment(decodeText(readFileSync(path)));
      whereSought = `, here or in ${path}`;
    }
  } catch (error) {
    whereSought = `, and ${path} cannot be read: ${fileErrorText(error)}`;
  }
  return { get: (name) => variables.get(name) ?? process.env[name], whereSought };
}
