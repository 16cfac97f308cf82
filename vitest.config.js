import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const SOURCE = fileURLToPath(new URL('libs/audit/src', import.meta.url));

/** These run a second time, with entries from the replication log. The others are about triggers. */
const THROUGH_THE_LOG = [
  'write-paths',
  'values',
  'entity-options',
  'past',
  'revert',
  'relations',
  'activity',
  'scopes',
  'reading',
  'repository',
];

/** These run on MySQL too, where there is one. */
const ON_MYSQL = [
  'test/**/*.conformance.spec.ts',
  'test/**/{mysql,relay,seal}/*.spec.ts',
  'test/trail/entry-tailer.spec.ts',
  'test/extensions/cdc/application.spec.ts',
];

const specs = (names) => names.map((name) => `test/**/${name}.conformance.spec.ts`);

export const project = (name, test) => ({
  resolve: {
    alias: [
      { find: /^nestjs-audit-trail$/, replacement: `${SOURCE}/index.ts` },
      { find: /^nestjs-audit-trail\/(\w+)$/, replacement: `${SOURCE}/extensions/$1/index.ts` },
    ],
  },
  test: {
    name,
    // Neither UTC nor the servers' zone, so that a slip between zones shows.
    env: { TZ: 'America/St_Johns' },
    testTimeout: 60_000,
    hookTimeout: 60_000,
    ...test,
  },
});

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.js',
    maxWorkers: 2,
    projects: [
      project('main', { include: ['libs/**/*.spec.ts', 'test/**/*.spec.ts'], exclude: ['test/package/**'] }),
      project('log', {
        include: specs(THROUGH_THE_LOG),
        provide: { viaLog: true },
      }),
      project('mysql', { include: ON_MYSQL, provide: { onMySql: true } }),
      project('mysql-log', {
        include: specs(THROUGH_THE_LOG),
        provide: { onMySql: true, viaLog: true },
      }),
    ],
  },
});
