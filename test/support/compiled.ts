import { existsSync, mkdtempSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, inject } from 'vitest';

const SOURCE = 'libs/audit/src';

/** Writes one module for each source file, as tsc does. Vite needs a tenth of the time, and test/package covers tsc's output. */
async function transpile(outDir: string) {
  const { build } = await import('vite');
  const input = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' })
    .filter((path) => /(?<!\.spec|\.d)\.ts$/.test(path))
    .map((path) => join(SOURCE, path));
  const output = { preserveModules: true, preserveModulesRoot: SOURCE, entryFileNames: '[name].js' };
  await build({
    configFile: false,
    logLevel: 'error',
    build: { ssr: true, outDir, rolldownOptions: { input, output, treeshake: false } },
  });
}

/** A folder with the compiled package in `package`. The specs of a run share it, and the first one compiles. */
export function compiledPackage(): string {
  const root: string = inject('buildFolder' as never);
  const target = join(root, 'package');
  beforeAll(async () => {
    if (existsSync(target)) return;
    const draft = mkdtempSync(`${target}-`);
    await transpile(draft);
    try {
      renameSync(draft, target);
    } catch (error) {
      // Another worker may have finished first.
      if (!existsSync(target)) throw error;
    }
  });
  return root;
}
