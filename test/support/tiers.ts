import { expect } from 'vitest';
import { CORE } from './core-specs.js';

const isCore = (path: string) =>
  /\/test\/released\/[^/]+$/.test(path) || CORE.some((name) => path.endsWith(`/${name}.conformance.spec.ts`));

/** The options that put a suite of the current spec, on this database, into its tier. */
export const tierOn = (kind: string) => ({
  tags: kind === 'sqlite' || isCore(expect.getState().testPath) ? [] : ['extended'],
});
