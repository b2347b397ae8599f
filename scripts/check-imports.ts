// Enforces which folder of src/ may import which, and which may use Node or a package. It refuses circles.
// Usage: tsx scripts/check-imports.ts [SOURCE_FOLDER]
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const ANYTHING = '*';
const NODE = 'node:';

/** Beside these, every folder may import itself and `core`. Lower-case names without a slash are packages. */
const MAY_IMPORT: Record<string, string[]> = {
  core: ['zod'],
  algorithms: ['ml-matrix', 'jstat'],
  native: [NODE],
  model: ['algorithms/', 'native/', 'ml-matrix', 'jstat', 'pbf', 'zod', NODE],
  detectors: ['algorithms/', 'model/', 'zod'],
  engine: ['detectors/', 'algorithms/', 'zod'],
  formats: ['pbf', 'zod', 'node:buffer'],
  inputs: ['formats/', 'links/', 'read-excel-file', 'serialport', 'mqtt', 'zod', NODE],
  outputs: ['formats/', 'links/', 'mqtt', 'nodemailer', 'zod', NODE],
  links: ['mqtt', 'ws', 'serialport', 'zod', NODE],
  store: ['cbor-x', 'zod', NODE],
  training: ['algorithms/', 'detectors/', 'engine/', 'model/', 'zod', NODE],
  analysis: ['algorithms/', 'detectors/', 'engine/', 'zod'],
  fleet: ['algorithms/', 'detectors/', 'engine/', 'cbor-x', 'zod', NODE],
  web: ['algorithms/', 'detectors/', 'engine/', 'analysis/', 'fleet/', 'uplot', 'esbuild', 'zod', NODE],
  config: ['engine/', 'fleet/', 'formats/', 'inputs/', 'links/', 'outputs/', 'training/', 'yaml', 'zod', NODE],
  service: [ANYTHING],
  demo: [ANYTHING],
  cli: [ANYTHING],
  'index.ts': [ANYTHING],
};

/** Time is passed in to these, and their randomness is seeded. */
const PURE = ['algorithms', 'detectors', 'engine'];
const IMPURITY =
  /\b(Date\.now|new Date\(\)|Math\.random|performance\.now|setTimeout|setInterval|process\.(env|hrtime))/;

type Graph = Map<string, Set<string>>;

function link(graph: Graph, from: string, to: string): void {
  if (from !== to) graph.set(from, (graph.get(from) ?? new Set<string>()).add(to));
}

function circlesIn(graph: Graph): string[] {
  const circles: string[] = [];
  const seen = new Set<string>();
  const visit = (node: string, path: string[]): void => {
    if (path.includes(node)) circles.push([...path.slice(path.indexOf(node)), node].join(' → '));
    if (seen.has(node)) return;
    seen.add(node);
    for (const next of graph.get(node) ?? []) visit(next, [...path, node]);
  };
  for (const node of [...graph.keys()].sort()) visit(node, []);
  return circles.map((circle) => `${circle}: these import each other in a circle`);
}

/** Imports of types and imports on use count too. */
export function findViolations(sourceFolder: string): string[] {
  const violations: string[] = [];
  const [files, folders]: Graph[] = [new Map(), new Map()];
  for (const file of readdirSync(sourceFolder, { recursive: true, encoding: 'utf8' })) {
    if (!file.endsWith('.ts')) continue;
    const folder = file.split(sep)[0];
    const allowed = MAY_IMPORT[folder];
    if (!allowed) {
      violations.push(`${file}: ${folder} is not in the import table`);
      continue;
    }
    const code = readFileSync(join(sourceFolder, file), 'utf8');
    const impurity = PURE.includes(folder) && IMPURITY.exec(code);
    if (impurity) violations.push(`${file}: ${folder} may not use ${impurity[0]}`);
    for (const [, specifier] of code.matchAll(
      /(?:\} from|\w from|\* from|^import|\bimport\(|\brequire\()\s*'([^'\s]+)'/gm,
    )) {
      const path = specifier.startsWith('.') && join(dirname(file), specifier).replace(/\.js$/, '.ts');
      const target = path ? `${path.split(sep)[0]}/` : specifier.split('/')[0];
      if (path) link(files, file, path);
      if (path) link(folders, `${folder}/`, target);
      const names = [target, ANYTHING, target.startsWith(NODE) ? NODE : target];
      if (target === `${folder}/` || target === 'core/' || names.some((name) => allowed.includes(name))) continue;
      violations.push(`${file}: ${folder} may not import ${specifier}`);
    }
  }
  return [...violations, ...circlesIn(folders), ...circlesIn(files)];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const folder = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url));
  const violations = findViolations(folder);
  for (const violation of violations) console.error(`${relative('.', folder)}/${violation}`);
  process.exitCode = violations.length > 0 ? 1 : 0;
}
