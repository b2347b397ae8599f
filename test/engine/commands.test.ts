import { describe, expect, test } from 'vitest';
import { HOUR_MS, MINUTE_MS, Rig } from './rig.js';

const burst = (rig, height) =>
  rig
    .feed(10, (noise) => noise + height)
    .feed(400)
    .news();

describe.each([
  ['', (rig) => rig],
  [' across a restart', (rig) => rig.restart()],
])('commands%s', (_, interrupt) => {
  test('a dismissed event stays quiet, and a larger or different one does not', () => {
    const rig = new Rig().feed(1000).feed(10, (noise) => noise + 12);
    expect(rig.command({ command: 'dismiss', id: rig.raised[0].id }).ok).toBe(true);
    expect(rig.news()).toEqual(['spike', 'dismissed']);
    expect(interrupt(rig).feed(400).news()).toEqual([]);
    expect(burst(rig, 12)).toEqual([]);
    expect(burst(rig, -12)).toEqual([expect.any(String), 'recovered']);
    expect(burst(rig, 40)).toEqual([expect.any(String), 'recovered']);
  });

  test('an event can be dismissed after it has ended', () => {
    const rig = new Rig().feed(1000);
    expect(burst(rig, 12)).toEqual(['spike', 'recovered']);
    expect(rig.command({ command: 'dismiss', device: 'd' }).ok).toBe(true);
    expect(burst(interrupt(rig), 12)).toEqual([]);
  });

  test('a dismissed new level stays quiet', () => {
    const rig = new Rig().feed(1000).feed(100, (noise) => noise + 20);
    rig.command({ command: 'dismiss', device: 'd' });
    expect(
      interrupt(rig)
        .feed(3000, (noise) => noise + 20)
        .news(),
    ).toEqual(['spike', 'dismissed']);
  });

  test('a muted device neither alerts nor learns, until the mute runs out', () => {
    const rig = new Rig().feed(1000);
    rig.command({ command: 'mute', device: 'd', for: '2h' });
    expect(
      interrupt(rig)
        .feed(60, (noise) => noise + 50)
        .wait(HOUR_MS - MINUTE_MS)
        .news(),
    ).toEqual([]);
    expect(rig.feed(100).news()).toEqual([]);
    expect(burst(rig, 12)).toEqual(['spike', 'recovered']);
  });

  test('after relearning, the new level is normal and the old one is not', () => {
    const rig = new Rig().feed(1000).feed(100, (noise) => noise + 50);
    rig.command({ command: 'relearn', device: 'd' });
    expect(
      interrupt(rig)
        .feed(500, (noise) => noise + 50)
        .news(),
    ).toEqual(['spike', 'dismissed']);
    expect(rig.feed(1).news()).toEqual(['spike']);
  });
});

test.each([
  [{ command: 'dismiss', id: 'nothing' }, /no open or recent incident/],
  [{ command: 'mute', device: 'other' }, /no device named "other"/],
  [{ command: 'mute', device: 'd', for: 'ever' }, /duration/],
  [{ command: 'explode' }, /not a command/],
])('%j is refused with its cause', (command, message) => {
  expect(new Rig().feed(1).command(command)).toEqual({ ok: false, message: expect.stringMatching(message) });
});
