import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../scripts/build/bundle.js';
import { loadConfig } from '../src/config/load.js';
import { temporaryFolder } from './support/tools.js';

const PAGES = [
  ...readdirSync(ROOT),
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const proseOf = (page) => textOf(page).replace(/^```.*?^```/gms, '');

/** As GitHub makes them: a repeated heading gets a number. */
function anchorsOf(page) {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, at) => {
    const earlier = slugs.slice(0, at).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

function isDead(page, link) {
  const [path, anchor] = link.split('#');
  const target = path ? join(dirname(page), path) : page;
  return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
}

test('a missing page and a missing heading are dead links', () => {
  const links = ['gone.md', 'running.md#gone', '#gone', 'running.md#topics', '../config/minimal.yaml'];
  expect(links.filter((link) => isDead('docs/commands.md', link))).toEqual(links.slice(0, 3));
});

test.each(PAGES)('%s links only to what exists', (page) => {
  const links = [...proseOf(page).matchAll(/\]\((?![a-z]+:)([^)\s]+)\)/g)].map(([, link]) => link);
  expect(links.filter((link) => isDead(page, link))).toEqual([]);
});

test.each(PAGES)("%s names only the project's files that exist", (page) => {
  const paths = textOf(page).match(/(?<![\w/.])(?:src|test|scripts)\/[\w./-]*\w/g) ?? [];
  expect(paths.filter((path) => !path.includes('NAME') && !existsSync(join(ROOT, path)))).toEqual([]);
});

test.each(PAGES)('the configs on %s are valid', (page) => {
  const path = join(temporaryFolder(), 'config.yaml');
  for (const [, config] of textOf(page).matchAll(/^```yaml\n(.*?)^```/gms)) {
    writeFileSync(path, config);
    expect(() => loadConfig(path), config).not.toThrow();
  }
});
