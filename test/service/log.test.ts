import { fstatSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ServiceLog } from '../../src/service/status/log.js';

it('a problem that repeats every second for a day takes about a line an hour, and every repeat is counted', () => {
  const lines = [];
  let nowMs = 0;
  const log = new ServiceLog(
    (_level, text) => lines.push(text),
    () => nowMs,
  );
  for (; nowMs < 90_000_000; nowMs += 1000) {
    if (nowMs < 86_400_000) log.warnSometimes('key', 'too large');
    log.tick();
  }
  expect(lines.length).toBeLessThan(32);
  expect(lines.reduce((sum, line) => sum + (Number.parseInt(line, 10) || 1), 0)).toBe(86_400);
});

it("a device's text cannot forge a line or drive the terminal", () => {
  const lines = [];
  new ServiceLog((_level, text) => lines.push(text)).warn('a\nb\u001b[2J');
  expect(lines).toEqual(['a\\u000ab\\u001b[2J']);
});

it("the journal's prefixes are written only to the journal", () => {
  const { dev, ino } = fstatSync(2, { bigint: true });
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => {
    write.mockRestore();
    vi.unstubAllEnvs();
  });
  for (const stream of [`${dev}:${ino}`, `${dev}:${ino + 1n}`]) {
    vi.stubEnv('JOURNAL_STREAM', stream);
    new ServiceLog().warn('no port');
  }
  expect(write.mock.calls.flat()).toEqual(['<4>no port\n', expect.stringMatching(/^20.*Z warning: no port\n$/)]);
});
