import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/setup.ts',
    // Nothing is judged by its duration; these only stop a hang, and must hold on a busy Pi.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    execArgv: ['--expose-gc'],
    env: { TZ: 'UTC' },
  },
});
