import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  resolve: {
    alias: [
      {
        find: /^nestjs-audit-trail(\/\w+)?$/,
        replacement: `${fileURLToPath(new URL('libs/audit/src', import.meta.url))}$1/index.ts`,
      },
    ],
  },
  test: {
    include: ['libs/**/*.spec.ts', 'test/**/*.spec.ts'],
    exclude: ['test/package/**'],
    globalSetup: 'test/support/global-setup.js',
    // Neither UTC nor the servers' zone, so that a slip between zones shows.
    env: { TZ: 'America/St_Johns' },
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
