import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Outbox, type OutboxRecord } from '../../src/store/outbox.js';
import { alertEvent } from './support.js';

function outboxOf(events: number, bytes = 1e6) {
  const outbox = new Outbox({ events, bytes });
  outbox.setOutputs(['a', 'b']);
  return outbox;
}

const waiting = (outbox: Outbox, name: string) =>
  outbox.queues.get(name)?.events.map(({ id, event }) => `${id} ${event}`) ?? [];

test('offers nothing that has not been released', () => {
  const outbox = outboxOf(10);
  outbox.add(alertEvent('x', 'raised'));
  expect(outbox.next('a')).toBeUndefined();
  outbox.sendableBelow = outbox.end;
  expect(outbox.next('a')?.json).toBe(JSON.stringify(alertEvent('x', 'raised')));
});

test('when full, drops ended incidents from the mildest, then updates, then the oldest', () => {
  const outbox = outboxOf(10);
  const addAll = (id, events, severity = 'warning' as never) => {
    for (const event of events) outbox.add(alertEvent(id, event, { severity }));
  };
  addAll('first', ['raised', 'cleared']);
  addAll('freezer', ['raised', 'updated']);
  addAll('grave', ['raised', 'cleared'], 'critical' as never);
  addAll('mild', ['raised', 'cleared']);
  const gone: string[] = [];
  for (let flood = 0; gone.length < 6; flood++) {
    const before = waiting(outbox, 'a');
    addAll(`flood${flood}`, ['raised']);
    gone.push(...before.filter((event) => !waiting(outbox, 'a').includes(event)));
  }
  expect(gone).toEqual([
    'mild raised',
    'mild cleared',
    'grave raised',
    'grave cleared',
    'first cleared',
    'freezer updated',
  ]);
  expect(outbox.queues.get('a')?.loss?.events).toBe(6);
});

test('a full queue costs the other outputs nothing, and its loss is dated', () => {
  const outbox = outboxOf(1000, 1000);
  for (let day = 10; day < 30; day++) {
    outbox.add(alertEvent(`x${day}`, 'raised', { time: `2026-01-${day}` }));
    outbox.sendableBelow = outbox.end;
    outbox.acknowledge('b', outbox.next('b') as never);
    expect(outbox.queues.get('a')?.bytes).toBeLessThanOrEqual(1000);
  }
  const events = 20 - waiting(outbox, 'a').length;
  expect(outbox.queues.get('a')?.loss).toEqual({ events, firstTime: '2026-01-11', lastTime: `2026-01-${10 + events}` });
  expect(outbox.queues.get('b')?.loss).toBeUndefined();
});

test('an event that is on disk is neither dropped nor overtaken until a write has left it out', () => {
  const outbox = outboxOf(10);
  const addTen = (prefix) => {
    for (let count = 0; count < 10; count++) outbox.add(alertEvent(`${prefix}${count}`, 'raised'));
    outbox.sendableBelow = outbox.end;
  };
  addTen('old');
  outbox.takeAll();
  outbox.written();
  const old = waiting(outbox, 'a');
  for (const prefix of ['x', 'y', 'z']) {
    addTen(prefix);
    outbox.takeAll();
    outbox.notWritten();
    expect(waiting(outbox, 'a').slice(0, 10)).toEqual(old);
    expect(waiting(outbox, 'a').length).toBeLessThanOrEqual(20);
  }
  outbox.takeAll();
  outbox.acknowledge('a', outbox.next('a') as never);
  expect(outbox.next('a')).toBeUndefined();
  outbox.written();
  expect(outbox.next('a')?.id).toBe('z2');
  expect(outbox.queues.get('a')?.loss?.events).toBe(31);
});

test('its records rebuild the same queues', () => {
  const action = fc.constantFrom('raised', 'updated', 'cleared', 'a', 'b', 'record', 'rewrite');
  const property = fc.property(fc.array(fc.tuple(action, fc.nat(5)), { maxLength: 80, size: 'max' }), (actions) => {
    const outbox = outboxOf(12);
    let records: OutboxRecord[] = [];
    for (const [what, id] of [...actions, ['record', 0] as const]) {
      const next = outbox.next(what);
      if (what === 'record' || what === 'rewrite') {
        records = what === 'rewrite' || outbox.needsRewrite ? outbox.takeAll() : [...records, outbox.takeChanges()];
        outbox.written();
        outbox.sendableBelow = outbox.end;
      } else if (what !== 'a' && what !== 'b') outbox.add(alertEvent(`x${id}`, what));
      else if (next) outbox.acknowledge(what, next);
    }
    const rebuilt = outboxOf(12);
    for (const record of records) rebuilt.replay(record);
    expect(rebuilt.takeAll()).toEqual(outbox.takeAll());
  });
  fc.assert(property, { seed: 1 });
});
