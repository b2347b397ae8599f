import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { temporaryFolder } from '../support/tools.js';
import { linesOf, play } from './transcript.js';

const PAGE = readFileSync(new URL('../../docs/devices.md', import.meta.url), 'utf8');
const BLOCKS = [...PAGE.matchAll(/^```(.+)\n([^`]*)```/gm)].map(({ 1: kind, 2: text, index }) => ({
  kind,
  text,
  heading: [...PAGE.slice(0, index).matchAll(/^#+ (.*)/gm)].at(-1)[1],
}));

function loaded({ text }) {
  const path = join(temporaryFolder(), 'config.yaml');
  writeFileSync(path, text);
  return loadConfig(path);
}

test.each(BLOCKS.filter(({ kind }) => kind === 'yaml'))('the config under $heading is valid', (block) => {
  expect(loaded(block).inputs).toHaveLength(1);
});

test.each(BLOCKS.filter(({ kind }) => kind.startsWith('text ')))('the example under $heading is true', (block) => {
  const [, input, isConfigured] = block.kind.split(' ');
  const options = isConfigured && loaded(BLOCKS[BLOCKS.indexOf(block) - 1]).inputs[0];
  expect(play({ [input]: block.text, options }).transcript).toEqual(linesOf(block.text));
});
