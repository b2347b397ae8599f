import { expect, test } from 'vitest';
import { IncidentLog } from '../../src/web/incident-log.js';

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
