import { expect, test } from 'vitest';
import { alertLine } from '../../src/formats/alert-text.js';

const lineOf = (changes) =>
  alertLine({
    time: '2026-03-01T14:03:10.250Z',
    event: 'updated',
    severity: 'warning',
    device: 'pump',
    kind: 'level-shift',
    signals: ['pressure'],
    summary: 'pressure fell to 3.5',
    ...changes,
  }).replace('2026-03-01T14:03:10Z ', '');

test.each([
  [{}, 'updated   pump [level-shift] pressure fell to 3.5'],
  [{ severity: 'critical' }, 'updated   pump [level-shift] critical: pressure fell to 3.5'],
  [{ signals: ['pressure', 'flow', 'hum'] }, 'updated   pump [level-shift] pressure fell to 3.5; also flow, hum'],
  [{ signals: ['a1', 'b1'], summary: 'a1 left b1' }, 'updated   pump [level-shift] a1 left b1'],
  [{ signals: ['value'] }, 'updated   pump [level-shift] pressure fell to 3.5'],
  [{ event: 'raised', severity: 'critical' }, 'CRITICAL  pump [level-shift] pressure fell to 3.5'],
])('a line says what its summary leaves out of an update: %j', (changes, line) => {
  expect(lineOf(changes)).toBe(line);
});
