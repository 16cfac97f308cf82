import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll } from 'vitest';

/** A folder with the compiled package in `package`, for one spec. Inside the checkout, so that its packages are found. */
export function compiledPackage(): string {
  mkdirSync('build', { recursive: true });
  const root = resolve(mkdtempSync('build/spec-'));
  beforeAll(
    () =>
      void execFileSync('npx', ['tsc', '-p', 'libs/audit', '--noCheck', '--outDir', join(root, 'package')]),
  );
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return root;
}
