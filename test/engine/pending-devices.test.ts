import { expect, test } from 'vitest';
import { MINUTE_MS, Rig } from './rig.js';

function crowded(settings = {}, topics = 20) {
  const rig = new Rig(settings);
  for (let topic = 0; topic < topics; topic++) rig.send({ value: topic + 0.5 }, `site/${topic}/reading`);
  return rig;
}

test('a topic that has sent a few messages costs a few hundred bytes', () => {
  const rig = crowded();
  const before = rig.engine.counters.usedBytes;
  globalThis.gc();
  const heapBefore = process.memoryUsage().heapUsed;
  for (let round = 0; round < 3; round++) {
    rig.wait(MINUTE_MS);
    for (let topic = 0; topic < 5000; topic++) rig.send({ value: round + 0.5 }, `N/c0619ab1/system/${topic}`);
  }
  globalThis.gc();
  const countedBytes = rig.engine.counters.usedBytes - before;
  expect(countedBytes / 5000).toBeLessThan(700);
  expect(process.memoryUsage().heapUsed - heapBefore).toBeLessThan(1.5 * countedBytes);
});

test('a device that had to wait is judged exactly as one that did not', () => {
  const [waited, prompt] = [crowded(), new Rig()].map((rig) =>
    rig.feed(400, (noise, index) => ({ a: index === 3 ? null : noise + 30 * (index > 300), energy: 100 + index })),
  );
  expect(prompt.alerts).toHaveLength(1);
  expect(waited.events).toEqual(prompt.events);
  expect(waited.engine.saveDevice('d')).toEqual(prompt.engine.saveDevice('d'));
});

test('it can be looked at, muted and set while it waits, and a restart loses none of its readings', () => {
  const rig = crowded().feed(3, () => ({ temperature: 20.5 }));
  const { usedBytes } = rig.engine.counters;
  expect(rig.engine.inspect('d')).toMatchObject({ readings: 3, signals: [{ value: 20.5, quantity: 'temperature' }] });
  expect(rig.restart().engine.counters.usedBytes).toBe(usedBytes);
  rig.command({ command: 'mute', device: 'd', for: '30s' });
  expect(rig.restart().engine.summarise('d').state).toBe('muted');
  rig.command({ command: 'set', device: 'd', max: 25 });
  expect(rig.wait(MINUTE_MS).feed(1, () => ({ temperature: 26 })).alerts).toMatchObject([{ kind: 'limit', sample: 3 }]);
});

test('an alarm or a limit alerts at the first reading, even in a flood', () => {
  const rig = crowded({ memory: '1MB', rules: [{ device: 'tank', limit: { max: 1 } }] }, 5000);
  rig.send({ water_leak: true }, 'cellar');
  rig.send({ depth: 2 }, 'tank');
  expect(rig.alerts.map(({ device }) => device)).toEqual(['gateway', 'cellar', 'tank']);
  expect(rig.engine.counters.usedBytes).toBeLessThanOrEqual(rig.engine.counters.budgetBytes);
});

test('two messages of 2,048 fields do not crowd out a battery', () => {
  const rig = new Rig({ memory: '2MB' });
  const wide = Object.fromEntries(Array.from({ length: 2047 }, (_, field) => [`field${field}`, field + 0.5]));
  rig.send(wide, 'dump');
  rig.send({ ...wide, battery: 80 }, 'another');
  rig.feed(200, (noise, index) => ({ voltage: (index < 190 ? 13.2 : 11) + 0.02 * noise }));
  expect(rig.alerts.map(({ device }) => device)).toEqual(['d']);
});

test('a device with nothing to watch stays cheap however often it sends, and is never silent', () => {
  for (const rig of [crowded(), new Rig()]) {
    expect(rig.feed(100, (_, index) => ({ set_point: index })).wait(600 * MINUTE_MS).alerts).toEqual([]);
    expect(rig.engine.inspect('d')).toMatchObject({ signals: [], notWatched: [{ name: 'set_point' }] });
    expect(rig.engine.summarise('d').bytes).toBeLessThan(rig.engine.counters.devices > 1 ? 700 : 4000);
  }
});
