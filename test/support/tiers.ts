import { expect } from 'vitest';

/** The conformance specs that `npm test` runs on the servers too. It runs the others on SQLite alone. */
const CORE = [
  'write-paths',
  'values',
  'cascades',
  'concurrency',
  'scopes',
  'stamps',
  'reading',
  'past',
  'revert',
  'retention',
  'startup',
];

const isCore = (path: string) =>
  /\/test\/released\/[^/]+$/.test(path) || CORE.some((name) => path.endsWith(`/${name}.conformance.spec.ts`));

/** The options that put a suite of the current spec, on this database, into its tier. */
export const tierOn = (kind: string) => ({
  tags: kind === 'sqlite' || isCore(expect.getState().testPath) ? [] : ['extended'],
});
