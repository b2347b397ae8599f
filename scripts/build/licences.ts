import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './bundle.js';

export const LICENCES_FILE = 'THIRD-PARTY-LICENSES.txt';

/** Shipped, though not through the bundler: the page's plots, and compiled code. */
const ALSO_SHIPPED = ['node_modules/uplot', 'node_modules/onnxruntime-node'];
/** A package under any other licence stops the build until someone has read its terms. */
const PERMISSIVE = ['MIT', 'MIT-0', 'ISC', 'BSD-2-Clause', 'BSD-3-Clause', 'Apache-2.0', '0BSD', 'BlueOak-1.0.0'];

export function licenceSection(title: string, text: string): string {
  return `${'='.repeat(100)}\n${title}\n\n${text.trim()}\n\n`;
}

/** For a package that declares the MIT licence and leaves out its text. */
function mitText(holder: string): string {
  const ours = readFileSync(join(ROOT, 'LICENSE'), 'utf8');
  return `Copyright (c) ${holder}\n\n${ours.slice(ours.indexOf('Permission is hereby granted'))}`;
}

function sectionOf(folder: string): string {
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const { name, version, author, license = manifest.licenses?.[0].type } = manifest;
  if (!PERMISSIVE.includes(license)) throw new Error(`${name} is under ${license}, which has not been reviewed`);
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8'));
  if (name === 'onnxruntime-node') {
    const notices = `https://github.com/microsoft/onnxruntime/blob/v${version}/ThirdPartyNotices.txt`;
    texts.push(mitText('Microsoft Corporation'), `The notices of the libraries compiled into it: ${notices}`);
  }
  if (texts.length === 0 && license !== 'MIT') throw new Error(`${name} comes without the text of its licence`);
  if (texts.length === 0) texts.push(mitText(author?.name ?? author ?? `the authors of ${name}`));
  return licenceSection(`${name} ${version} (${license})`, texts.join('\n'));
}

/** The licences of the packages that the bundler's source files belong to. */
export function thirdPartyLicences(sources: Iterable<string>): string {
  const bundled = [...sources].flatMap((source) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(source)?.[0] ?? []);
  const folders = [...new Set([...bundled, ...ALSO_SHIPPED])].sort();
  const sections = new Set(folders.map((folder) => sectionOf(join(ROOT, folder))));
  return `driftgate includes the following software.\n\n${[...sections].join('')}`;
}
