import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { analysisPlots } from '../../src/web/analysis-report.js';
import { htmlDocument } from '../../src/web/document.js';
import { runCli } from '../support/cli.js';
import { startCli } from '../support/live.js';
import { until } from '../support/peers.js';
import { lacks, temporaryFolder } from '../support/tools.js';
import { expectOnlyText, HOSTILE_NAMES, openPage, shifting, tintsOf } from './support.js';

const START_MS = Date.UTC(2026, 0, 1);
const timeOf = (row) => new Date(START_MS + 60_000 * row).toISOString();
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const dataIn = (html) => JSON.parse(/id="report">(.*?)<\/script>/.exec(html)[1]);

async function report(command, lines) {
  const folder = temporaryFolder();
  const [input, path] = [join(folder, 'data.csv'), join(folder, 'report.html')];
  writeFileSync(input, `${lines.join('\n')}\n`);
  const { status, stdout, stderr } = await runCli([...command, input, '--report', path]);
  expect(status, stderr).toBe(0);
  return { input, stdout, url: pathToFileURL(path).href, data: dataIn(readFileSync(path, 'utf8')) };
}

test('a long replay keeps its spike, plots a file without times by row, and prints what it always does', async () => {
  const values = shifting(12_000).with(7777, 95.5);
  const { input, stdout, data } = await report(['replay', '--detectors', 'level'], ['temp', ...values]);
  const [{ axis, plots }] = data.sections;
  const { x, y } = plots[0].series;
  expect([axis, x[y.indexOf(95.5)], x.at(-1)]).toEqual(['row', 7777, 11_999]);
  expect(x.length).toBeLessThan(2100);
  const { plots: around } = data.incidents.find(({ alert }) => alert.onsetSample === 7777);
  expect(around[0].series.y.slice(-53)).toEqual(values.slice(7757, 7810));
  expect((await runCli(['replay', '--detectors', 'level', input])).stdout).toBe(stdout);
});

test('the report is written even if the reader of the results goes away', async () => {
  const folder = temporaryFolder();
  const [input, path] = [join(folder, 'data.csv'), join(folder, 'report.html')];
  writeFileSync(input, `temp\n${shifting(5000).join('\n')}\n`);
  const program = await startCli(['replay', input, '--detectors', 'level', '--scores', '--report', path]);
  program.child.stdout.destroy();
  expect(await program.exited, program.stderr).toBe(0);
  expect(dataIn(readFileSync(path, 'utf8')).sections[0].plots[0].series.x.at(-1)).toBe(4999);
});

test.each([
  ['data.csv', /is being read/],
  ['other.csv', /ends in \.html/],
  ['nowhere/report.html', /cannot write/],
])('--report %s is refused before any work', async (path, message) => {
  const cwd = temporaryFolder();
  const text = `temp\n${shifting(200, 100).join('\n')}\n`;
  writeFileSync(join(cwd, 'data.csv'), text);
  const refusal = { status: 2, stdout: '', stderr: expect.stringMatching(message) };
  expect(await runCli(['replay', 'data.csv', '--report', path], { cwd })).toEqual(refusal);
  expect([readFileSync(join(cwd, 'data.csv'), 'utf8'), existsSync(join(cwd, 'other.csv'))]).toEqual([text, false]);
});

test("an analysis's stretches are shaded where they are, by row if the times go back", async () => {
  const tableOf = (timesMs) => ({
    ...{ name: 'file', signals: ['a'], rowCount: timesMs.length, hasTimes: true },
    async scan(visit) {
      for (const [sample, timeMs] of timesMs.entries()) visit({ sample, timeMs, values: Float64Array.of(sample) });
    },
  });
  const spans = [
    { startSample: 0, endSample: 1, label: 'idle' },
    { startSample: 2, endSample: 3, label: 'busy' },
    { table: 1, startSample: 1, endSample: 1, label: 'busy' },
  ];
  const { sections } = await analysisPlots([tableOf([10, 20, 50, 60]), tableOf([30, 20, 10])], spans);
  expect(sections).toMatchObject([
    {
      axis: 'time',
      shades: [
        { from: 10, to: 50, tone: 0 },
        { from: 50, to: 60, tone: 1 },
      ],
    },
    { axis: 'row', shades: [{ from: 1, to: 2, tone: 1 }] },
  ]);
});

test('a report names its files without their folders, and keeps them apart', async () => {
  const folder = temporaryFolder();
  const [good, bad, path] = ['good/run.csv', 'bad/run.csv', 'report.html'].map((name) => join(folder, name));
  for (const [level, file] of [good, bad].entries()) {
    mkdirSync(dirname(file));
    writeFileSync(
      file,
      `temp\n${shifting(300, 300)
        .map((value) => value + 9 * level)
        .join('\n')}\n`,
    );
  }
  const training = [
    '--train',
    `ok=${good}`,
    '--train',
    `hot=${bad}`,
    '--window',
    '20',
    '--save',
    join(folder, 'model.json'),
  ];
  expect((await runCli(['analyze', 'classes', bad, ...training, '--report', path])).status).toBe(0);
  const html = readFileSync(path, 'utf8');
  expect(html).not.toContain(folder);
  expect(dataIn(html).pictures[0].children).toEqual([
    'bad/run.csv is like hot in 100% of its rows. The model learned ok and hot, and got 10 of 10 held-out windows right.',
  ]);
});

test('the document is also built from source, outside the bundle', async () => {
  const data = { title: HOSTILE_NAMES[1], subtitle: '', notes: [], sections: [] };
  expect(dataIn(await htmlDocument(data))).toEqual(data);
});

describe.skipIf(lacks('chromium'))('in a browser, offline and with hostile names', () => {
  const OFFLINE_PHONE = { offline: true, viewport: { width: 360, height: 740 } };

  test('a replay shows its incidents and plots', async () => {
    const rows = shifting(150, 120).flatMap((value, row) =>
      HOSTILE_NAMES.map((name) => [timeOf(row), quoted(name), value]),
    );
    const { url } = await report(
      ['replay', '--device-column', 'device'],
      [`time,device,${quoted(HOSTILE_NAMES[0])}`, ...rows],
    );
    const page = await openPage(url, OFFLINE_PHONE);
    const headings = await page.getByRole('heading', { level: 2 }).allTextContents();
    expect(headings.toSorted()).toEqual([`${HOSTILE_NAMES.length} incidents`, ...HOSTILE_NAMES].sort());
    await page.locator('summary').first().click();
    await until(async () => (await tintsOf(page.locator('details figure'))).warm > 0.01);
    await page
      .getByText(/Jan 1, 2026, 02:00:00/)
      .first()
      .waitFor();
    await expectOnlyText(page);
  });

  test('an analysis shows its picture, its text and its shaded stretches', async () => {
    const rows = shifting(600, 300).map((value, row) => [timeOf(row), value]);
    const { url, stdout, input } = await report(['analyze', 'segments'], [`time,${quoted(HOSTILE_NAMES[1])}`, ...rows]);
    const page = await openPage(url, OFFLINE_PHONE);
    const lines = await page.locator('pre div').allTextContents();
    expect(lines.map((line) => line.trim())).toEqual(
      stdout
        .replace(input, 'data.csv')
        .trimEnd()
        .split('\n')
        .map((line) => line.trim()),
    );
    const fits = await Promise.all((await page.locator('.chart .fit').all()).map((fit) => fit.boundingBox()));
    expect(fits).toHaveLength(2);
    expect(fits[1].x - fits[0].x).toBeGreaterThan(100);
    expect(fits[0].y - fits[1].y).toBeGreaterThan(30);
    await page.locator('figure').scrollIntoViewIfNeeded();
    await until(async () => (await tintsOf(page.locator('figure', { hasText: HOSTILE_NAMES[1] }))).warm > 0.1);
    await expectOnlyText(page);
  });
});
