import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { loadConfig } from '../../src/config/load.js';
import { InputError } from '../../src/core/errors.js';
import { LineSplitter } from '../../src/formats/table/lines.js';
import { openReadings } from '../../src/inputs/file/reading-file.js';
import { openTable } from '../../src/inputs/file/table.js';
import { TimeSorter } from '../../src/inputs/file/time-sorter.js';
import { cut, mutate, pick } from '../formats/mutations.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/tools.js';

const noise = new Random(3);
/** The 11th to the 13th, so that only rows past the hundredth tell day from month. */
const ROWS = Array.from({ length: 260 }, (_, index) => ({
  timeMs: Date.UTC(2026, 2, 11) + index * 900_000,
  values: [Number((20 + noise.uniform() + (index >= 200 ? 15 : 0)).toFixed(2)), 1200.5 + noise.below(30)],
}));
const NAMES = ['Température', 'flow'];

const iso = (timeMs) => new Date(timeMs).toISOString();
const spelled = (spelling) => (timeMs) => iso(timeMs).replace(/(\d+)-(\d+)-(\d+)T(\d+):(\d+):(\d+).*/, spelling);
const inLocale = (locale, options) => (timeMs) =>
  new Date(timeMs).toLocaleString(locale, { timeZone: 'UTC', ...options });
const withComma = (value) => String(value).replace('.', ',');
const lines = (rows) => `${rows.flat().join('\n')}\n`;

function table({ delimiter = ',', time = iso, number = String, header = ['time', ...NAMES], rows = ROWS } = {}) {
  const cells = [header, ...rows.map(({ timeMs, values }) => [time(timeMs), ...values.map((value) => number(value))])];
  return lines(cells.filter((row) => row.length > 0).map((row) => row.join(delimiter)));
}
/** One signal after the other, as databases export them. */
const longForm = (header, row) =>
  lines([
    header,
    ...NAMES.map((name, column) => ROWS.map(({ timeMs, values }) => row(iso(timeMs), name, values[column], column))),
  ]);

const CLEAN = table();
const JSON_LINES = lines(
  ROWS.map(({ timeMs, values }) => JSON.stringify({ time: iso(timeMs), [NAMES[0]]: values[0], flow: values[1] })),
);
const utf16 = (text) => Buffer.from(text, 'utf16le');

const SPELLINGS = {
  clean: CLEAN,
  semicolons: table({ delimiter: ';' }),
  tabs: table({ delimiter: '\t' }),
  'aligned with spaces': table({ delimiter: '   ' }),
  'decimal commas': table({ delimiter: ';', number: withComma }),
  'quoted decimal commas': table({ number: (value) => `"${withComma(value)}"` }),
  'German thousands': table({ delimiter: ';', number: (value) => value.toLocaleString('de-DE') }),
  'English thousands': table({ number: (value) => `"${value.toLocaleString('en-US')}"` }),
  'a byte-order mark': `\ufeff${CLEAN}`,
  'UTF-16 from a spreadsheet': utf16(`\ufeff${table({ delimiter: '\t' }).replaceAll('\n', '\r\n')}`),
  'UTF-16, big-endian': utf16(`\ufeff${CLEAN}`).swap16(),
  'UTF-16 without a mark': utf16(CLEAN),
  'Windows-1252': Buffer.from(CLEAN, 'latin1'),
  CRLF: CLEAN.replaceAll('\n', '\r\n'),
  'CR, and no last line end': CLEAN.trimEnd().replaceAll('\n', '\r'),
  'title rows': `Pump house, north\nExported 2026-03-14 10:00\n\n${CLEAN}`,
  'empty rows': CLEAN.replaceAll('\n', '\n,,\n\n'),
  'a sep= line': `sep=;\n${table({ delimiter: ';' })}`,
  'a row of units': CLEAN.replace('\n', '\nUTC,°C,l/min\n'),
  'two files joined': table({ rows: ROWS.slice(0, 130) }) + table({ rows: ROWS.slice(130) }),
  'no header': table({ header: [] }),
  'upper case': CLEAN.toUpperCase(),
  'newest first': table({ rows: ROWS.toReversed() }),
  'ISO without a zone': table({ time: spelled('$1-$2-$3 $4:$5:$6') }),
  'ISO with an offset': table({ time: (timeMs) => spelled('$1-$2-$3T$4:$5:$6+05:30')(timeMs + 19_800_000) }),
  'epoch seconds': table({ time: (timeMs) => timeMs / 1000 }),
  'epoch milliseconds': table({ time: String }),
  'epoch nanoseconds': table({ time: (timeMs) => `${timeMs}000000` }),
  'spreadsheet days': table({ time: (timeMs) => (timeMs / 86_400_000 + 25_569).toFixed(8) }),
  'German dates': table({ delimiter: ';', time: inLocale('de-DE') }),
  'British dates': table({ time: spelled('$3/$2/$1 $4:$5') }),
  'American dates': table({ delimiter: '\t', time: inLocale('en-US') }),
  'month names': table({ delimiter: ';', time: inLocale('en-GB', { dateStyle: 'medium', timeStyle: 'medium' }) }),
  'a date and a time column': table({ header: ['Date', 'Time', ...NAMES], time: spelled('$1-$2-$3,$4:$5') }),
  gzip: gzipSync(CLEAN),
  'gzip of UTF-16': gzipSync(utf16(`\ufeff${CLEAN}`)),
  'JSON Lines': JSON_LINES,
  'JSON Lines from Windows, with a comment': utf16(`\ufeff// pump\n${JSON_LINES}`.replaceAll('\n', '\r\n')),
  'long form': longForm('time,entity,value', (...cells) => cells.slice(0, 3).join()),
  'Home Assistant': longForm('entity_id,state,last_changed', (time, name, value) => `${name},${value},${time}`),
  InfluxDB: longForm(
    [
      '#group,false,false,true,true,false,false,true,true',
      '#default,_result,,,,,,,',
      ',result,table,_start,_stop,_time,_value,_field,_measurement',
    ],
    (time, name, value, column) => `,,${column},${iso(0)},${iso(2e12)},${time},${value},${name},pump`,
  ),
};
const NAMES_IN = { 'no header': ['column2', 'column3'], 'upper case': NAMES.map((name) => name.toUpperCase()) };

function saved(content, name = 'pump.csv') {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, content);
  return path;
}

async function read(path, options = {}) {
  const readings = [];
  const file = await openReadings(path, options);
  const { notes } = await file.read({
    reading: ({ device, row, timeMs, values }) => readings.push({ device, row, timeMs, values: { ...values } }),
  });
  return { readings, notes };
}

const readingsOf = (names) =>
  ROWS.map(({ timeMs, values }, row) => ({
    device: 'pump',
    row,
    timeMs,
    values: { [names[0]]: values[0], [names[1]]: values[1] },
  }));

test.each(Object.keys(SPELLINGS))('a file gives the readings that were written: %s', async (name) => {
  const { readings, notes } = await read(saved(SPELLINGS[name]));
  expect(readings).toEqual(readingsOf(NAMES_IN[name] ?? NAMES));
  expect(notes.join()).not.toMatch(/could not be read|missing/);
});

test.each([
  ['time,device,temp', ['north', 'south']],
  ['time,device,value', ['north', 'south']],
  ['time,host,temp', ['north', 'south']],
  ['time,device,temp', ['1', '2']],
])('a column of devices beside a single signal names devices: %s with %j', async (header, devices) => {
  const signal = header.split(',')[2];
  const expected = ROWS.flatMap(({ timeMs, values }) =>
    devices.map((device, at) => ({ device, timeMs, values: { [signal]: values[at] } })),
  );
  const text = lines([
    header,
    ...expected.map(({ device, timeMs, values }) => [iso(timeMs), device, values[signal]].join()),
  ]);
  expect((await read(saved(text))).readings).toMatchObject(expected);
});

describe('an ambiguous file', () => {
  const EARLY = table({ rows: ROWS.slice(0, 150), time: spelled('$3/$2/$1 $4:$5') });

  test.each([
    [
      EARLY,
      /line 2: the date "11\/03\/2026".*--date-order dmy or --date-order mdy/,
      { dateOrder: 'dmy' },
      { timeMs: ROWS[0].timeMs },
    ],
    [
      'time;x\n1;1,250\n2;1,300\n',
      /line 2: the comma in "1,250".*--decimal comma/,
      { decimal: 'comma' },
      { values: { x: 1.25 } },
    ],
    [
      'time,x\nnoon,1\nlater,2\n',
      /line 2: "noon" is not a time.*--time-column none/,
      { timeColumn: 'none' },
      { values: { x: 1 } },
    ],
  ])('names the cause and the flag, which settles it (%#)', async (content, message, options, first) => {
    await expect(read(saved(content))).rejects.toThrow(message);
    expect((await read(saved(content), options)).readings[0]).toMatchObject(first);
  });

  test('says which code page it was taken for', async () => {
    const path = saved(Buffer.from('time,\xe8as\n1,2\n2,3\n', 'latin1'));
    expect((await read(path)).notes.join()).toMatch(/Windows-1252 \(--encoding\)/);
    expect((await read(path, { encoding: 'windows-1250' })).readings[0].values).toEqual({ čas: 2 });
  });

  test('in local time goes through the hour that comes twice', async () => {
    const times = ['01:30', '02:00', '02:30', '02:00', '02:30', '03:00'];
    const { readings } = await read(saved(lines(['time,x', times.map((time) => `2026-10-25 ${time},1`)])), {
      timeZone: 'Europe/Berlin',
    });
    expect(readings.map(({ timeMs }) => timeMs)).toEqual(
      times.map((_, step) => Date.UTC(2026, 9, 24, 23, 30 + 30 * step)),
    );
  });
});

describe('what cannot be read', () => {
  const withLine = (text, lineNumber, line) =>
    text
      .split('\n')
      .with(lineNumber - 1, line)
      .join('\n');

  test.each([
    ['yesterday,1,2', 'is not a time'],
    [`${iso(0)},1`, 'it has 2 cells, not 3'],
    [`${iso(0)},1,2,3`, 'it has 4 cells, not 3'],
    [`${iso(0)},"1,2`, 'a quote is not closed'],
    ['\0\0\x01\xff x', 'it has 1 cell'],
  ])('is counted, keeps its number, and costs no other row: %j', async (line, cause) => {
    for (const row of [0, 20, 150, 259]) {
      const { readings, notes } = await read(saved(withLine(CLEAN, row + 2, line)));
      expect(readings.toSpliced(row, 1)).toEqual(readingsOf(NAMES).toSpliced(row, 1));
      expect(readings[row].values).toEqual({});
      expect(notes).toEqual([expect.stringMatching(`1 row could not be read \\(line ${row + 2}: .*${cause}`)]);
    }
  });

  test('in one cell costs only that value', async () => {
    const { readings, notes } = await read(saved(withLine(CLEAN, 5, `${iso(ROWS[3].timeMs)},#DIV/0!,7`)));
    expect(readings[3].values).toEqual({ [NAMES[0]]: null, flow: 7 });
    expect(notes).toEqual([expect.stringContaining('1 value counted as missing (line 5: "#DIV/0!"')]);
  });

  test('in JSON Lines is counted too', async () => {
    const { readings, notes } = await read(saved(withLine(JSON_LINES, 9, '{"time":')));
    expect(readings).toHaveLength(ROWS.length);
    expect(notes).toEqual([expect.stringContaining('1 row could not be read (line 9')]);
  });

  test('at the end of cut gzip data is reported, after the whole rows before it', async () => {
    const { readings, notes } = await read(saved(SPELLINGS.gzip.subarray(0, -300)));
    expect(readings.length).toBeGreaterThan(100);
    expect(readings).toEqual(readingsOf(NAMES).slice(0, readings.length));
    expect(notes).toEqual([expect.stringContaining('the gzip data is cut off')]);
  });

  test.each([
    ['', 'it is empty'],
    ['time,x\n', 'no data rows'],
    ['PK\x03\x04xx', 'save the sheet as CSV'],
    ['[\n{\n"x": 1\n}\n]', 'not one object a line'],
    [`time,x\n${iso(0)},1,5\n${iso(1000)},1,7\n`, 'decimal commas'],
  ])('as a whole is refused with its cause: %j', (content, cause) =>
    expect(read(saved(content))).rejects.toThrow(cause),
  );
});

describe.each(['clean', 'JSON Lines', 'Home Assistant'])('signals are picked from a file: %s', (name) => {
  test.each([{ columns: ['FLOW'] }, { ignore: ['temp*'] }])('%j', async (options) => {
    const { readings } = await read(saved(SPELLINGS[name]), options);
    expect(readings.map(({ values }) => values)).toEqual(ROWS.map(({ values }) => ({ flow: values[1] })));
  });

  test('a misspelt name is an error', () =>
    expect(read(saved(SPELLINGS[name]), { columns: ['flwo'] })).rejects.toThrow('did you mean "flow"'));
});

test('labels and row numbers are not watched, and a note says so', async () => {
  const { readings, notes } = await read(
    saved(`index;datetime;x;anomaly;changepoint\n0;${iso(0)};1.5;0;0\n1;${iso(1000)};2.5;1;1\n`),
  );
  expect(readings.map(({ values }) => values)).toEqual([{ x: 1.5 }, { x: 2.5 }]);
  expect(notes.join()).toContain('index, anomaly, changepoint');
});

test('the table that train and analyze read has the same rows, however often it is scanned', async () => {
  const opened = await openTable(saved(SPELLINGS['Home Assistant']));
  for (let pass = 0; pass < 2; pass++) {
    const rows = [];
    await opened.scan(({ timeMs, values }) => rows.push({ timeMs, values: [...values] }));
    expect(rows).toEqual(ROWS);
  }
  opened.close();
});

test('rows that outgrow memory are sorted as an array would be', () => {
  const random = new Random(1);
  const given = Array.from({ length: 12_000 }, (_, row) => ({
    device: 'é'.repeat(row === 77 ? 30_000 : 40),
    timeMs: random.below(5000),
    row,
    values: {},
  }));
  const sorter = new TimeSorter(false, 50_000);
  for (const reading of given) sorter.add(reading);
  const keysOf = (readings) => readings.map(({ device, row }) => device + row).join();
  expect(keysOf([...sorter.sorted()])).toBe(keysOf(given.toSorted((one, other) => one.timeMs - other.timeMs)));
  sorter.close();
});

test('replay gives the same alerts for the worst of files, from a pipe too', async () => {
  const worst = table({ delimiter: ';', number: withComma, time: inLocale('de-DE'), rows: ROWS.toReversed() });
  const input = gzipSync(utf16(`\ufeffPumpe 1\n\n${worst}`.replaceAll('\n', '\r\n')));
  const clean = await runCli(['replay', saved(CLEAN, 'stdin.csv'), '--format', 'jsonl']);
  expect(JSON.parse(clean.stdout.split('\n')[0])).toMatchObject({ signals: [NAMES[0]], onsetSample: 200 });
  expect(await runCli(['replay', '-', '--format', 'jsonl'], { input })).toMatchObject({
    status: 0,
    stdout: clean.stdout,
  });
});

test.each([
  ['a byte-order mark and CRLF', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => utf16(`\ufeff${text}`)],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
])('a config saved on Windows is read: %s', (_, encode) => {
  const config = loadConfig(saved(encode('gateway: Küche\r\nmqtt: mqtt://localhost\r\n'), 'config.yaml'));
  expect(config.engineSettings.gateway).toBe('Küche');
});

describe('fuzzing', () => {
  const SAMPLES = Object.values(SPELLINGS).map((content) => Buffer.from(content).subarray(0, 500));

  test('a mutated file gives sound readings, or an error that names it', async () => {
    const random = new Random(1);
    const path = saved('');
    const isSound = ({ timeMs, values }) =>
      Number.isFinite(new Date(timeMs).getTime()) &&
      Object.values(values).every((value) => value === null || typeof value === 'boolean' || Number.isFinite(value));
    const outcomes = { read: 0, refused: 0 };
    for (let round = 0; round < Number(process.env.FUZZ_ROUNDS ?? 800); round++) {
      let bytes = pick(random, SAMPLES);
      for (let times = random.below(4); times >= 0; times--) bytes = mutate(random, bytes, SAMPLES);
      writeFileSync(path, bytes);
      const result = await read(path).catch((error) => error);
      const isFine =
        result.readings?.every(isSound) ?? (result instanceof InputError && result.message.startsWith(path));
      expect(isFine, `${result.stack} from ${JSON.stringify(bytes.toString('latin1'))}`).toBe(true);
      outcomes[result.readings ? 'read' : 'refused']++;
    }
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(50);
  });

  test('lines do not depend on where the chunks are cut', () => {
    const random = new Random(2);
    for (let round = 0; round < 300; round++) {
      const text = `${Array.from({ length: 40 }, () => pick(random, '\r\nab')).join('')}z`;
      const found = [];
      const splitter = new LineSplitter((line) => found.push(line));
      for (const piece of cut(random, Buffer.from(text))) splitter.write(piece.toString());
      splitter.end();
      expect(found).toEqual(text.split(/\r\n|\r|\n/));
    }
  });

  test.each([' ', '"', '1', '1,', '1:', '1 ', '(', 'aA', '#'])('a long run of %j is got through', async (unit) => {
    // A pattern that backtracks would take minutes over these.
    const run = unit.repeat(100_000);
    for (const content of [`${run}!\n${CLEAN}`, `time,${run}!\n1,2\n`, `${CLEAN}${iso(0)},${run}!,1\n`]) {
      const result = await read(saved(content)).catch((error) => error);
      expect(result instanceof InputError || result.readings.length > 0).toBe(true);
    }
  });
});
