import { expect, test } from 'vitest';
import { importBundled } from '../support/bundled.js';
import type { liveInLargeHome } from './house/broker.js';

// Too short for the rate of false alarms, which scripts/acceptance/home-broker.ts measures.
test("three days of a large home's broker are all understood, and fit in half the budget", async () => {
  const live: typeof liveInLargeHome = (await importBundled('test/simulation/house/broker.ts')).liveInLargeHome;
  const { engine, storageAlerts, found, topicCount, peakBytes } = live(1, 3);
  expect(topicCount).toBeGreaterThan(2000);
  expect(peakBytes).toBeLessThan(engine.counters.budgetBytes / 2);
  expect(storageAlerts).toEqual([expect.stringContaining('"wer" tells several senders apart')]);
  const watched = engine.deviceNames().filter((name) => engine.inspect(name).signals.length > 0);
  expect(
    watched.filter((name) =>
      /settings|History|status|radio|dateTime|usUnits|automation|\/w$|frigate|ems-esp/.test(name),
    ),
  ).toEqual([]);
  const reportsOf = (name) => found.find(({ fault }) => fault === name).reports;
  expect(['freezerThaws', 'sinkLeaks'].map((name) => reportsOf(name).length)).toEqual([1, 1]);
  expect(reportsOf('stationDies').filter(({ kind }) => kind === 'silent')).toHaveLength(1);
}, 300_000);
