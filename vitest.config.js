import { fileURLToPath } from 'node:url';
import { defaultExclude, defineConfig } from 'vitest/config';
import { CORE } from './test/support/core-specs.js';
import { olderLibraries } from './test/typeorm-0.3/vite-plugin.js';

const SOURCE = fileURLToPath(new URL('libs/audit/src', import.meta.url));

/** These run a second time, with entries from the replication log. The others are about triggers. */
const THROUGH_THE_LOG = [
  'search',
  'write-paths',
  'values',
  'entity-options',
  'past',
  'revert',
  'relations',
  'trees',
  'children',
  'all-at',
  'activity',
  'impersonation',
  'scopes',
  'reading',
  'repository',
  'repository-options',
  'wrappers',
  'generated-columns',
  'losses',
  'kept-columns',
  'json-secrets',
];

/** These run on MySQL too, where there is one. */
const ON_MYSQL = [
  'test/**/*.conformance.spec.ts',
  'test/**/{mysql,relay,seal}/*.spec.ts',
  'test/trail/entry-tailer.spec.ts',
  'test/extensions/cdc/{application,hard-values,table-copies}.spec.ts',
];

const specs = (names) => names.map((name) => `test/**/${name}.conformance.spec.ts`);

/** These run on the newest PostgreSQL and MySQL too, where there are any. */
const ON_NEWEST = specs([
  ...CORE,
  'relations',
  'differential',
  'overlaps',
  'types',
  'generated-columns',
  'json-secrets',
]);

const TAGS = [
  { name: 'extended', description: 'Left out of `npm test`, unless it is also tagged `daily`.' },
  { name: 'daily', description: 'Part of `npm test`, even inside a suite that is tagged `extended`.' },
];
const DAILY = '!extended || daily';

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
    // A worker loads Nest, TypeORM and the source once. Loading them for each spec takes longer than most specs do.
    isolate: false,
    tags: TAGS,
    ...test,
  },
});

const main = (filter) =>
  project('main', {
    include: ['libs/**/*.spec.ts', 'test/**/*.spec.ts'],
    exclude: [...defaultExclude, 'test/package/**', 'test/typeorm-0.3/**'],
    tagsFilter: filter && [filter],
  });

/** These projects repeat specs of `main` in another setting. */
const repeats = [
  project('log', { include: specs(THROUGH_THE_LOG), provide: { viaLog: true } }),
  project('mysql', { include: ON_MYSQL, provide: { onMySql: true } }),
  project('mysql-log', { include: specs(THROUGH_THE_LOG), provide: { onMySql: true, viaLog: true } }),
  project('postgres-newest', {
    include: [...ON_NEWEST, 'test/**/postgres/sets.spec.ts'],
    provide: { onNewest: true },
  }),
  project('mysql-newest', {
    include: [...ON_NEWEST, 'test/**/{multi-table,unaudited,edited-triggers,hard-values}.spec.ts'],
    provide: { onMySql: true, onNewest: true },
  }),
  {
    ...project('typeorm-0.3', {
      include: ['test/**/*.conformance.spec.ts', 'test/typeorm-0.3/*.spec.ts'],
      setupFiles: 'test/typeorm-0.3/loaded-versions.ts',
      provide: { onOlderTypeOrm: true },
    }),
    plugins: [olderLibraries],
  },
];

/** `--mode` picks a tier. One filter is the negation of the other, so each test is in exactly one. */
const TIERS = {
  daily: [main(DAILY)],
  rest: [main(`!(${DAILY})`), ...repeats],
};

export const shared = { globalSetup: 'test/support/global-setup.js', maxWorkers: 2 };

export default defineConfig(({ mode }) => ({
  test: { ...shared, projects: TIERS[mode] ?? [main(), ...repeats] },
}));
