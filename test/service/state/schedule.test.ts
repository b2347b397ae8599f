import { expect, test } from 'vitest';
import { Schedule } from '../../../src/service/state/schedule.js';

const DAY_SECONDS = 86_400;

/** Ticks once a second, with `readingsAt` as the engine, and calls `saved` for each checkpoint. */
function follow(seconds: number, readingsAt: (second: number) => Record<string, number>, saved, bytes = 0) {
  let readings: Record<string, number> = {};
  const progress = (device: string) => ({ readings: readings[device], revision: readings[device] });
  const schedule = new Schedule({ deviceNames: () => Object.keys(readings), progress }, 0);
  for (let second = 1; second <= seconds; second++) {
    const before = readings;
    readings = readingsAt(second);
    for (const device in before) if (!(device in readings)) schedule.forgotten(device);
    const plan = schedule.plan(1000 * second);
    if (!plan) continue;
    for (const device of plan.devices) schedule.taken(device, progress(device));
    schedule.finished(plan, bytes);
    saved(second, plan.devices);
  }
}

test.each([0.01, 1, 1000])('at %f readings a second, a cut costs neither half nor three hours', (rate) => {
  const times: number[] = [];
  follow(
    2 * DAY_SECONDS,
    (second) => ({ pump: Math.floor(rate * second) }),
    (second) => times.push(second),
  );
  expect(Math.floor(rate * (times[0] - 1))).toBeLessThan(8);
  for (const [place, second] of times.slice(1).entries()) {
    expect(Math.floor(rate * second)).toBeLessThanOrEqual(2 * Math.floor(rate * times[place]));
    expect(second - times[place]).toBeLessThan(3 * 3600);
  }
  // Nine times 300 signals of 32 KiB is under 100 MB.
  expect([8, 9]).toContain(times.filter((second) => second > DAY_SECONDS).length);
});

test('a young device is saved without the mature ones, and nothing is written while nothing changes', () => {
  const saves: string[] = [];
  const readingsAt = (second) => ({ old: 1e6, ...(second > 100 && { young: Math.min(second - 100, 100) }) });
  follow(DAY_SECONDS, readingsAt, (_, devices) => saves.push(devices.join('+')));
  expect(saves).toEqual(['old', 'young', 'young', 'young', 'young', 'young', 'old+young']);
});

test('an endless stream of passers-by writes a bounded amount', () => {
  let files = 0;
  follow(
    DAY_SECONDS,
    (second) => ({ [`topic/${second}`]: 10 }),
    () => files++,
    100_000,
  );
  expect(files * 100_000).toBeLessThan(17e6);
});
