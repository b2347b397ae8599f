import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Random } from '../../src/algorithms/common/random.js';
import { openSeveral } from '../../src/inputs/file/several-files.js';
import { readWithRestarts } from '../../src/inputs/file/spacing.js';
import { openTable } from '../../src/inputs/file/table.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/tools.js';

const fixture = (name) => join(import.meta.dirname, 'fixtures', name);
const START_MS = Date.UTC(2026, 2, 13);
const HOUR_MS = 3_600_000;
const timesEvery = (stepMs, count, fromMs = START_MS) =>
  Array.from({ length: count }, (_, row) => fromMs + row * stepMs);
const TIMES = timesEvery(900_000, 160);
const iso = (timeMs) => new Date(timeMs).toISOString();
const spelled = (spelling) => (timeMs) => iso(timeMs).replace(/20(\d+)-(\d+)-(\d+)T(\d+):(\d+):(\d+).*/, spelling);
const noise = new Random(1);
const near = (level) => Number((level + noise.uniform()).toFixed(1));

function saved(content, name = 'log.csv') {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, Array.isArray(content) ? `${content.flat(2).join('\n')}\n` : content);
  return path;
}

async function read(paths, options = {}) {
  const [readings, restarts] = [[], []];
  const { notes } = await readWithRestarts(await openSeveral([paths].flat(), options), {
    reading: (reading) => readings.push(reading),
    restart: (change) => restarts.push({ ...change, row: readings.length }),
  });
  const column = (name) => readings.filter(({ values }) => name in values).map(({ values }) => values[name]);
  const devices = [...new Set(readings.map(({ device }) => device))].sort();
  return { readings, restarts, column, devices, times: readings.map(({ timeMs }) => timeMs), notes: notes.join('\n') };
}

const log = (header, time, times = TIMES) => saved([header, times.map((timeMs) => `${time(timeMs)};${near(4)}`)]);

describe('times', () => {
  test.each([
    '$1.$2.$3',
    '$1/$2/$3',
    '$1-$2-$3',
    '$3.$2.$1',
    '$3/$2/$1',
    '$3-$2-$1',
    '$2/$3/$1',
    '$1-Mar-$3',
    '$3-Mar-$1',
    '$1年3月$3日',
  ])('a two-digit year is found where it is: %s', async (date) =>
    expect((await read(log('time;x', spelled(`${date} $4:$5`)))).times).toEqual(TIMES),
  );

  test('within one day a dotted date is taken to end in its year, with a note, and one with hyphens is refused', async () => {
    const { times, notes } = await read(log('time;x', spelled('$3.$2.$1 $4:$5'), TIMES.slice(0, 9)));
    expect(times).toEqual(TIMES.slice(0, 9));
    expect(notes).toContain('read as day, month, year (--date-order)');
    await expect(read(log('time;x', spelled('$1-$2-$3 $4:$5'), TIMES.slice(0, 9)))).rejects.toThrow('--date-order ymd');
  });

  test.each(
    'fi da id fr-CA ko zh-TW zh-HK ja es-MX es-CO el bg hu cs pl tr vi pt-BR nb sv en-CA en-IN hr sr-Latn'.split(' '),
  )('as the locale %s writes them', async (locale) => {
    for (const hour12 of [undefined, ...(/^(ko|ja|tr|vi|el|es)/.test(locale) ? [true] : [])]) {
      const time = (timeMs) => new Date(timeMs).toLocaleString(locale, { timeZone: 'UTC', hour12 });
      expect((await read(log('time;x', time))).times, time(TIMES[61])).toEqual(TIMES);
    }
  });

  test.each([
    ['time;x', '$3.$2.20$1 $4:$5 Uhr'],
    ['time;x', '$3/$2/20$1 $4h$5'],
    ['time;x', '20$1-$2-$3_$4-$5-$6'],
    ['time;x', '20$1年$2月$3日 $4時$5分$6秒'],
    ['time;x', '$3.$2.20$1 klo $4.$5'],
    ['date;time;x', '$3.$2.20$1;$4.$5.$6'],
    ['date;time;x', '$3.$2.20$1;$4.$5'],
    ['date;time;x', '20$1-$2-$3;$4$5$6'],
    ['date;heure;x', '$3/$2/20$1;$4h$5'],
  ])('%s as %s', async (header, spelling) => {
    const { times, readings } = await read(log(header, spelled(spelling)));
    expect(times).toEqual(TIMES);
    expect(Object.keys(readings[0].values)).toEqual(['x']);
  });

  test.each([
    ['Date Time, GMT-05:00;x', -5],
    ['Time (UTC+5:30);x', 5.5],
    ['Date Time - GMT -0800;x', -8],
    ['Date-Time (EST/EDT);x', -4],
    ['Zeit [MEZ];x', 1],
    ['time (Asia/Tokyo);x', 9],
    ['time;x\nUTC+2;°C', 2],
    ['Time zone: Europe/Berlin\ntime;x', 1],
    ['# timezone=UTC-3\ntime;x', -3],
  ])('the zone in the header counts: %j', async (header, hours) => {
    const path = log(header, (timeMs) => spelled('20$1-$2-$3 $4:$5')(timeMs + hours * HOUR_MS));
    const { times, notes } = await read(path, { defaultTimeZone: 'Europe/London' });
    expect(times).toEqual(TIMES);
    expect(notes).toContain('as its header says (--time-zone)');
    expect((await read(path, { timeZone: 'UTC' })).times[0]).toBe(START_MS + hours * HOUR_MS);
  });

  test('a zone with several meanings is pointed out', async () =>
    expect((await read(log('Time (CST);x', spelled('20$1-$2-$3 $4:$5')))).notes).toMatch(
      /CST, which names no one zone/,
    ));
});

describe('values', () => {
  test.each([
    [['800 W', '2.51 kW', '0 W', '500 mW'], [800, 2510, 0, 0.5], 'W'],
    [['1.2 kW', '950 W', '1.1kW'], [1200, 950, 1100], 'W'],
    [['1,5 kWh', '1,25 MWh'], [1.5, 1250], 'kWh'],
    [['20 °C', '68 °F', '21°C'], [20, 20, 21], '°C'],
    [['900 ms', '1.5 s', '2 min'], [0.9, 1.5, 120], 's'],
    [['950', '1.2 K', '3 Mil'], [950, 1200, 3e6], undefined],
    [['49.8%H', '50%H'], [49.8, 50], '%'],
    [['5 V', '6 V', '3 A'], [5, 6, null], 'V'],
  ])('%j are read in one unit', async (cells, values, unit) => {
    const { column, readings } = await read(saved(['time;x', cells.map((cell, row) => `${iso(TIMES[row])};${cell}`)]));
    expect(column('x')).toEqual(values);
    expect(readings[0].hints?.x?.unit).toBe(unit);
  });

  test.each([
    ['time,signal,value', ['800 W', '2.5 kW']],
    ['time,signal,value,unit', ['800,W', '2.5,kW']],
  ])('in long form too: %s', async (header, cells) => {
    const { column } = await read(saved([header, cells.map((cell, row) => `${iso(TIMES[row])},x,${cell}`)]));
    expect(column('x')).toEqual([800, 2500]);
  });
});

describe('sensors that share a file', () => {
  const interleaved = (ids, row, lagMs = 0) =>
    TIMES.map((timeMs) => ids.map((id, at) => row(iso(timeMs + at * lagMs), id, near(10 * at))));
  const grouped = (ids, row) => ids.map((id, at) => TIMES.map((timeMs) => row(iso(timeMs), id, near(10 * at))));
  const cells = (...each) => each.join();
  const ROOMS = ['fridge', 'hall'];

  test.each([
    ['at the same times', ['time,wo,temp,rh', interleaved(ROOMS, (...row) => cells(row, near(50)))], ROOMS],
    ['beside one signal', ['time,room,temp', interleaved(ROOMS, cells)], ROOMS],
    ['at their own times', ['time,wo,temp', interleaved(ROOMS, cells, 7000)], ROOMS],
    ['one after the other', ['time,wo,temp', grouped(ROOMS, cells)], ROOMS],
    ['by a number', ['time,nr,temp', interleaved([1, 2, 3], cells)], ['1', '2', '3']],
    ['by a number, at their own times', ['time,addr,temp', interleaved([40, 41], cells, 7000)], ['40', '41']],
    ['without times', ['mac,temp', interleaved(['aa:01', 'aa:02'], (_, ...row) => cells(row))], ['aa:01', 'aa:02']],
    [
      'by two columns',
      ['time,haus,raum,temp', grouped(['a,x', 'a,y', 'b,x', 'b,y'], cells)],
      ['a/x', 'a/y', 'b/x', 'b/y'],
    ],
    ['under one topic', ['time,topic,unit,temp', interleaved(['t,x', 't,y'], cells)], ['t/x', 't/y']],
    [
      'by a nested field',
      interleaved(ROOMS, (time, room, temp) => JSON.stringify({ time, tags: { room }, temp })),
      ROOMS,
    ],
    [
      "by rtl_433's model and id",
      interleaved([11, 22], (time, id, temp) => JSON.stringify({ time, model: 'TH', id, channel: id % 10, temp })),
      ['TH/11', 'TH/22'],
    ],
  ])('are devices: %s', async (_, lines, expected) => {
    const { devices, readings, notes } = await read(saved(lines));
    expect(devices).toEqual(expected);
    const first = readings.filter(({ device }) => device === expected[0]).map(({ values }) => values.temp);
    expect(first.filter((value) => value <= 1)).toHaveLength(TIMES.length);
    expect(notes).toContain('(--device-column)');
  });

  test('are found however far down the second begins', async () => {
    const times = timesEvery(1000, 12_000);
    const { devices } = await read(
      saved(['time,wo,temp', ROOMS.map((room) => times.map((time) => cells(time, room, 1.5)))]),
    );
    expect(devices).toEqual(ROOMS);
  });

  const word = (words) => () => words[noise.below(words.length)];
  test.each([
    ['a state', (row) => (row % 30 < 10 ? 'heating' : 'idle'), 1],
    ['a wind direction', word(['N', 'NE', 'E']), 1],
    ['a whole measurement under coarse times', () => 40 + noise.below(30), 2],
    ['a saw tooth', (row) => row % 4, 1],
  ])('are not made of %s', async (_, cell, rowsPerTime) => {
    const rows = TIMES.map((_, row) => cells(iso(TIMES[Math.floor(row / rowsPerTime)]), cell(row), near(4), near(9)));
    expect((await read(saved(['time,other,x,y', rows]))).devices).toEqual(['log']);
  });

  test('that nothing tells apart are pointed out', async () => {
    const { notes } = await read(saved(['time,temp', interleaved(ROOMS, (time, _, value) => cells(time, value))]));
    expect(notes).toMatch(/160 rows had the time of the row before.*--device-column/);
  });
});

describe("Home Assistant's history", () => {
  const HEADER =
    'entity_id,state,last_changed,current_temperature,hvac_action,target_temp_high,target_temp_low,temperature';
  const sensor = TIMES.map((timeMs) => `sensor.fridge,4.5,${iso(timeMs)}`);
  const climate = TIMES.map((timeMs, row) => `climate.hall,${row % 2 ? 'heat' : 'off'},${iso(timeMs)},19.5,idle,,,21`);

  test.each([[[sensor, climate]], [[climate, sensor]]])(
    'is a device for each entity, thermostats too (%#)',
    async (rows) => {
      const path = saved([HEADER, rows, `sensor.mood,calm,${iso(START_MS)}`]);
      const { devices, column, notes } = await read(path);
      expect(devices).toEqual(['climate.hall', 'sensor.fridge']);
      expect(column('sensor.fridge')).toEqual(TIMES.map(() => 4.5));
      expect(column('current_temperature')).toEqual(TIMES.map(() => 19.5));
      expect(notes).toMatch(/left out.*sensor\.mood/);
      expect(notes).not.toContain('could not be read');
      expect((await read(path, { columns: ['climate.*'], signalColumn: 'entity_id' })).devices).toEqual([
        'climate.hall',
      ]);
      const table = await openTable(path);
      expect(table.signals.toSorted()).toEqual(['climate.hall.current_temperature', 'sensor.fridge']);
      table.close();
    },
  );

  const changing = (before, after) => {
    const first = timesEvery(before, 100);
    return [...first, ...after(first[99] + before)];
  };
  const irregular = (fromMs) =>
    timesEvery(HOUR_MS, 30, fromMs).map((timeMs, row) => timeMs + (row && noise.below(9e5)));

  test.each([
    ['hourly means, then raw states', changing(HOUR_MS, (fromMs) => timesEvery(180_000, 120, fromMs))],
    ['hourly means, then rare states', changing(HOUR_MS, irregular)],
    ['raw states after a break', changing(HOUR_MS, (fromMs) => timesEvery(180_000, 120, fromMs + 50 * HOUR_MS))],
    ['a logger that is set faster', changing(900_000, (fromMs) => timesEvery(60_000, 500, fromMs))],
    ['a logger that is set slower', changing(60_000, (fromMs) => timesEvery(1_800_000, 50, fromMs))],
  ])('learning starts again where the spacing changes for good: %s', async (_, times) => {
    const { restarts, notes, times: given } = await read(log('time;x', iso, times));
    expect(restarts).toMatchObject([{ row: 100, timeMs: times[100] }]);
    expect(given).toEqual(times);
    expect(notes).toContain('learning starts again');
  });

  test.each([
    ['an outage', changing(HOUR_MS, (fromMs) => timesEvery(HOUR_MS, 50, fromMs + 99 * HOUR_MS))],
    [
      'a burst',
      changing(300_000, (fromMs) => [...timesEvery(1000, 900, fromMs), ...timesEvery(300_000, 50, fromMs + 1e6)]),
    ],
  ])('but not at %s', async (_, times) => expect((await read(log('time;x', iso, times))).restarts).toEqual([]));
});

describe('a raw capture', () => {
  const TOPIC = 'zigbee2mqtt/Living room';
  const payload = (row) => ({ temperature: row / 10, linkquality: 80 });
  const text = (row) => JSON.stringify(payload(row));

  test.each([
    ['-F %j', (tst, row) => JSON.stringify({ tst: iso(tst), topic: TOPIC, retain: 0, payload: text(row) })],
    ['-F %j of release 1', (tst, row) => JSON.stringify({ tst: tst / 1000, topic: TOPIC, payload: text(row) })],
    [
      '-F %J',
      (tst, row) =>
        JSON.stringify({ tst: iso(tst + HOUR_MS).replace('Z', '000Z+0100'), topic: TOPIC, payload: payload(row) }),
    ],
    ['-F "%I %t %p"', (tst, row) => `${iso(tst).replace('.000Z', '+0000')} ${TOPIC} ${text(row)}`],
    ['-F "%U\\t%t\\t%p"', (tst, row) => `${tst / 1000}.000000000\t${TOPIC}\t${text(row)}`],
    ['-v', (_, row) => `${TOPIC} ${text(row)}`],
    ['-v, of JSON over several lines', (_, row) => `${TOPIC} ${JSON.stringify(payload(row), null, 2)}`],
  ])('of mosquitto_sub %s is decoded as it would be live', async (name, line) => {
    const { readings } = await read(saved(TIMES.map(line)));
    expect(readings.map(({ device, timeMs, values, row }) => [device, timeMs, { ...values }, row])).toEqual(
      TIMES.map((timeMs, row) => [TOPIC, name.startsWith('-v') ? row * 1000 : timeMs, { temperature: row / 10 }, row]),
    );
  });

  test('keeps bare values, retained messages and mappings as the service does', async () => {
    const bare = await read(saved(['home/Living room/temp 21.5', 'home/door (null)', 'home/pump 4.5', 'nonsense']));
    expect(bare.readings).toMatchObject([
      { device: 'home/Living room/temp', values: { value: 21.5 } },
      { device: 'home/pump' },
    ]);
    expect(bare.notes).toContain('line 4: it is not a topic and a payload');
    const path = saved(
      [1, 0].map((retain) => JSON.stringify({ tst: iso(START_MS), topic: 'a/b', retain, payload: '7' })),
    );
    const { readings } = await read(path, { decoding: { messages: { mappings: [{ device: 'tank' }] } } });
    expect(readings.map(({ device, delivery }) => [device, delivery])).toEqual([
      ['tank', 'stale'],
      ['tank', undefined],
    ]);
  });

  test.each([
    ['NMEA', ['$IIMWV,36.4,R,11.9,N,A*35', '$IIDBT,,f,9.8,M,,F*10', '$IIDBT,,f,10.1,M,,F*21'], 'depth', [9.8, 10.1]],
    ['NMEA with times', ['2026-03-13 10:00:00 $IIDBT,,f,9.8,M,,F*10'], 'depth', [9.8]],
    [
      'a sketch',
      ['10:00:01.250 -> temp: 21.5', '10:00:02.250 -> hum: 40', '10:00:03.250 -> temp: 22'],
      'temp',
      [21.5, 22],
    ],
  ])('of %s is decoded', async (_, lines, signal, values) =>
    expect((await read(saved(lines))).column(signal)).toEqual(values),
  );

  test('says what held a number and was not used', async () =>
    expect((await read(saved(['$IIDBT,,f,9.8,M,,F*10', '$IIQQQ,12.5*65']))).notes).toMatch(
      /not used \(line 2: "\$IIQQQ/,
    ));

  test('of VE.Direct is decoded whatever byte its checksum is', async () => {
    const millivolts = Array.from({ length: 300 }, (_, block) => 12_000 + block);
    const blocks = millivolts.map((value, block) => {
      const body = Buffer.from(
        `\r\nV\t${value}\r\nSER#\t${'A'.repeat(block % 8)}${String.fromCharCode(65 + (block % 57))}\r\nChecksum\t`,
      );
      return Buffer.concat([body, Buffer.from([-body.reduce((sum, byte) => sum + byte)])]);
    });
    expect((await read(saved(Buffer.concat(blocks)))).column('V')).toEqual(millivolts.map((value) => value / 1000));
  });
});

describe('several files', () => {
  const part = (name, from, to, header = 'time,temp') =>
    saved([header, TIMES.slice(from, to).map((timeMs, row) => `${iso(timeMs)},${from + row}`)], name);

  test.each([
    [
      'in any order',
      [
        ['log-2.csv', 80, 160],
        ['log-1.csv', 0, 80],
      ],
    ],
    [
      'that overlap',
      [
        ['log-1.csv', 0, 90],
        ['log-2.csv', 80, 160],
      ],
    ],
    [
      'of any name',
      [
        ['friday.csv', 0, 80],
        ['saturday.csv', 80, 160],
      ],
    ],
  ])('that follow on are one device: %s', async (_, parts) => {
    const { devices, column, readings } = await read(parts.map(([name, from, to]) => part(name, from, to)));
    expect(devices).toHaveLength(1);
    expect(column('temp')).toEqual([...TIMES.keys()]);
    expect(readings.map(({ row }) => row)).toEqual([...TIMES.keys()]);
  });

  test('of one time are several devices, in time order', async () => {
    const paths = [part('probe1.csv', 0, 160), part('probe2.csv', 0, 160), part('pump.csv', 0, 160, 'time,flow')];
    const { devices, times } = await read(paths);
    expect(devices).toEqual(['probe1', 'probe2', 'pump']);
    expect(times).toEqual(TIMES.flatMap((timeMs) => [timeMs, timeMs, timeMs]));
    expect((await read(paths, { columns: ['flow'] })).column('flow')).toHaveLength(160);
    await expect(read(paths, { columns: ['flwo'] })).rejects.toThrow('did you mean "flow"');
    await expect(read([paths[0], saved(['x', '1', '2'])])).rejects.toThrow('it has no times');
  });
});

describe('a workbook', () => {
  test('is read from its longest sheet, with its dates exact', async () => {
    const { times, column, notes } = await read(fixture('cellar.xlsx'));
    expect(times).toEqual(timesEvery(611_000, 60));
    expect(column('temp')).toEqual(times.map((_, row) => (40 + (row % 7)) / 10));
    expect(column('door')).toEqual(times.map((_, row) => row % 20 === 0));
    expect(notes).toContain('the sheet "Data" is read, and not "About", "Split" (--sheet)');
    expect((await read(fixture('cellar.xlsx'), { sheet: 'split' })).times).toEqual(timesEvery(7 * HOUR_MS, 6));
  });

  test('that is cut off, too wide or without that sheet is refused', async () => {
    await expect(read(saved(readFileSync(fixture('cellar.xlsx')).subarray(0, 3000)))).rejects.toThrow(
      'damaged workbook',
    );
    await expect(read(fixture('far-cell.xlsx'))).rejects.toThrow('more than 20 million cells');
    await expect(read(fixture('cellar.xlsx'), { sheet: 'x' })).rejects.toThrow('there is no sheet "x"');
  });
});

test('gzip data that expands too far is refused before a row is read', async () => {
  const path = saved(gzipSync(Buffer.alloc(20e6, '1.5\n')));
  await expect(openSeveral([path], {})).rejects.toThrow('more than 100 times its size');
});

describe('replay', () => {
  test.each([
    ['hobo-zone.csv', /^2026-03-14T16:00:00Z .*rose to 11.8/],
    ['hobo-year-first.csv', /^2026-03-15T12:00:00Z .*rose to 12/],
    ['grafana.csv', /^2026-03-14T11:00:00Z .*rose to 2510 W/],
    ['campbell.dat', /^$/],
  ])('of %s', async (name, alert) => expect((await runCli(['replay', fixture(name)])).stdout).toMatch(alert));

  test('of a file without times prints rows, and points out a rule that matched nothing', async () => {
    const config = saved(['mqtt: mqtt://localhost', 'rules: [{signal: tmep, limit: {max: 9}}]'], 'config.yaml');
    const path = saved(['temp', TIMES.map((_, row) => near(row < 120 ? 4 : 40))]);
    const { stdout, stderr } = await runCli(['replay', path, '-c', config]);
    expect(stdout).toMatch(/^row 120 /);
    expect(stdout).not.toContain('1970');
    expect(stderr).toMatch(/tmep.*temp/);
  });
});
