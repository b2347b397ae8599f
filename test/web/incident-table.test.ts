import { expect, test } from 'vitest';
import { CSV_HEADER, chooseIncidents, csvLineOf, parseSince } from '../../src/web/incident-table.js';
import { runCli } from '../support/cli.js';
import { timed } from '../support/live.js';
import { until } from '../support/peers.js';
import { temporaryFolder } from '../support/tools.js';
import { startGateway } from './support.js';

const alert = {
  id: 'a',
  device: 'pump',
  signals: ['temp'],
  severity: 'warning',
  summary: 'hot',
  observed: -18.5,
  onset: '2025-03-01T00:00:00Z',
};

/** As a spreadsheet splits a line: a quote counts only at the start of a cell. */
function cellsOf(line, separator) {
  const cell = new RegExp(`(?:^|${separator})(?:"((?:[^"]|"")*)")?([^${separator}]*)`, 'g');
  return [...line.matchAll(cell)].map(([, quoted = '', rest]) => quoted.replaceAll('""', '"') + rest);
}

test.each(['=1+1', '+1', '-2+3', '@SUM(A1)', ' =1', '\t=1', 'a;=1', 'a;"=1', 'a",=1', 'a\n=1', '＝1'])(
  'in the CSV, %j stays text',
  (text) => {
    const line = csvLineOf({ alert: { ...alert, device: text, signals: [text], unit: text, summary: text } });
    const cells = cellsOf(line, ',');
    expect(cells).toHaveLength(CSV_HEADER.split(',').length);
    expect(line).not.toMatch(/[\r\n\t]/);
    expect([...cells, ...cellsOf(line, ';')].filter((cell) => /^\s*[-=+@＝]/.test(cell))).toEqual(['-18.5']);
  },
);

test('a time to begin from is a duration or a real date, and takes in what was open then', () => {
  const texts = ['2h', '2025-03-01T08:00Z', '2025-03-01', '2025', '2025-02-30', '2025-13-01', '1/3/2025', ''];
  expect(texts.map((text) => parseSince(text, 1e12))).toEqual([
    1e12 - 7.2e6,
    Date.UTC(2025, 2, 1, 8),
    new Date(2025, 2, 1).getTime(),
    ...Array(5),
  ]);
  const endings = [undefined, { time: '2025-03-09T00:00:00Z' }, { time: '2025-03-02T00:00:00Z' }];
  expect(
    endings.map((ending) => chooseIncidents([{ alert, ending }], { sinceMs: Date.UTC(2025, 2, 5) }).length),
  ).toEqual([1, 1, 0]);
});

test('`incidents` reads the log of a service without a page, running and killed', async () => {
  const { service, send } = await startGateway({ http: 'off', rules: [{ limit: { max: 10 } }] });
  const incidents = (...args) => runCli(['incidents', '--state', service.state, ...args]);
  const series = (device, values) => values.map((temp, at) => [device, timed({ temp }, at)]);
  await send([
    ...series('cellar/freezer', [...Array(20).fill(5), ...Array(5).fill(20), ...Array(80).fill(5)]),
    ...series('=pump', Array(20).fill(30)),
  ]);
  await until(async () =>
    /open .* =pump.*\n.*recovered .* cellar\/freezer .*above its limit/.test((await incidents()).stdout),
  );
  await service.stop('SIGKILL');

  const [json, csv, none, bad, lost] = await Promise.all([
    incidents('--device', 'cellar/*', '--format', 'jsonl', '--readings'),
    incidents('--open', '--format', 'csv'),
    incidents('--device', 'cellar/frezer'),
    incidents('--since', 'tuesday'),
    runCli(['incidents', '--state', temporaryFolder()]),
  ]);
  const line = JSON.parse(json.stdout);
  expect(line).toMatchObject({
    device: 'cellar/freezer',
    state: 'recovered',
    events: [{ event: 'raised' }, { event: 'cleared' }],
  });
  expect(line.plots[0].series.y).toContain(20);
  expect(csv.stdout.split('\n')).toEqual([CSV_HEADER, expect.stringContaining(",gw,'=pump,temp,30,"), '']);
  expect([none.status, none.stdout, none.stderr]).toEqual([0, '', expect.stringContaining('--device cellar/freezer?')]);
  expect([bad.status, bad.stderr]).toEqual([2, expect.stringContaining('--since: expected')]);
  expect([lost.status, lost.stderr]).toEqual([2, expect.stringContaining('no service has kept its state')]);
});
