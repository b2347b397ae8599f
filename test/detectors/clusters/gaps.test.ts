import { expect, test } from 'vitest';
import { gapTrial } from './curves.js';

const LAP_READINGS = 2000;

test.each(['inside a ring', 'beside a line', 'under an arch'])('a place %s is a new state', (curve) => {
  const { falseAlerts, alert } = gapTrial(curve, {}, 1, LAP_READINGS);
  expect(falseAlerts).toBe(0);
  expect(alert).toMatchObject({
    kind: 'new-mode',
    summary: expect.stringMatching(/each usual in mode 1 but not together/),
  });
  expect(alert.signals.toSorted()).toEqual(['x', 'y']);
});

test('the incident lasts until the device is back on its curve, and the place is then known', () => {
  const { alert, visit, travel, engine } = gapTrial('under an arch', {}, 2, LAP_READINGS);
  expect([visit(), engine.openIncidents().length]).toEqual([undefined, 1]);
  expect(travel(300)).toMatchObject([{ id: alert.id, event: 'cleared', reason: 'recovered' }]);
  expect(visit()).toBeUndefined();
});

test('a finer summary tells a narrower gap', () => {
  const isFound = (options) => gapTrial('between two loops', options, 1, 6000).alert !== undefined;
  expect([isFound({}), isFound({ capacity: 128 })]).toEqual([false, true]);
});
