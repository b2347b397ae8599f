import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/setup.ts',
    // Nothing is judged by its duration; these only stop a hang, and must hold on a busy Pi.
    testTimeout: 600_000,
    hookTimeout: 600_000,
    maxWorkers: 2,
    execArgv: ['--expose-gc'],
    // The programs under test inherit these, and must not take a CI runner's colours or systemd unit for their own.
    env: { TZ: 'UTC', FORCE_COLOR: '0', JOURNAL_STREAM: '', NOTIFY_SOCKET: '', WATCHDOG_PID: '' },
  },
});
