import { expect, test } from 'vitest';
import { IncidentLog } from '../../src/web/incident-log.js';
import { Trace } from '../../src/web/trace.js';

test.each([
  ['an onset well before the alert', (row) => row, 130],
  ['readings that arrive in one millisecond', (row) => Math.min(row, 130), 200],
])('keeps every reading from before the onset until after the alert, for %s', (_, placeOf, onsetRow) => {
  const trace = new Trace();
  const signalsOf = () => [{ name: 'temp' }];
  const log = new IncidentLog({ capacityBytes: 1e5, axis: 'row', signalsOf, traceOf: () => trace });
  const alert = { id: 'a', event: 'raised', device: 'pump', signals: ['temp'], onsetSample: placeOf(onsetRow) };
  for (let row = 0; row < 2000; row++) {
    trace.add(placeOf(row), row, 0, 1, false);
    if (row === 200) log.note(alert);
  }
  const rows = Array.from({ length: 243 - onsetRow }, (_, index) => onsetRow - 10 + index);
  expect(log.find('a').plots[0].series.y.slice(-rows.length)).toEqual(rows);
});

test('a full log gives up the oldest ended incidents, and open ones only when it must', () => {
  const capacityBytes = 8000;
  const log = new IncidentLog({ capacityBytes, axis: 'row', signalsOf: () => [], traceOf: () => undefined });
  const note = (id, event) => log.note({ id, event, device: 'pump', signals: [], summary: event });
  note('first', 'raised');
  for (let id = 0; id < 100; id++) for (const event of ['raised', 'cleared']) note(String(id), event);

  const ids = log.all().map(({ alert }) => alert.id);
  expect(ids.slice(0, 2)).toEqual(['first', String(log.droppedCount)]);
  expect(log.ended('pump', 1)).toMatchObject([
    { alert: { id: '99', summary: 'raised' }, ending: { summary: 'cleared' } },
  ]);
  for (let id = 0; id < 100; id++) note(`open ${id}`, 'raised');
  expect(log.find('first')).toBeUndefined();
  expect(JSON.stringify(log.all()).length).toBeLessThan(capacityBytes);
});
