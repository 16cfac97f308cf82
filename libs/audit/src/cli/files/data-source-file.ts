import { existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { DataSource } from 'typeorm';
import { loadDataSource, loadExports } from '../../adapters/typeorm/file-loader.js';
import type { AuditModuleOptions } from '../../nest/module/audit.options.js';
import { AuditError } from '../../errors/audit.error.js';
import type { FeatureList } from '../../nest/standalone/standalone-registry.js';

export interface DataSourceFile {
  /** As it was given. */
  readonly path: string;
  readonly dataSource: DataSource;
  readonly auditOptions?: AuditModuleOptions;
  readonly auditFeatures?: FeatureList;
}

export async function loadDataSourceFile(given: string): Promise<DataSourceFile> {
  const path = prepareFile(given, 'your DataSource');
  const dataSource = await loadDataSource(path);
  const exported = (await loadExports(path)) as Omit<DataSourceFile, 'dataSource' | 'path'>;
  return {
    path: given,
    dataSource,
    auditOptions: await Promise.resolve(exported.auditOptions),
    auditFeatures: await Promise.resolve(exported.auditFeatures),
  };
}

export const loadFile = (given: string, wanted: string): Promise<Record<string, unknown>> =>
  loadExports(prepareFile(given, wanted));

let hasTypeScript = false;

/** Returns the file's absolute path, after enabling TypeScript if the file needs it. */
function prepareFile(given: string, wanted: string): string {
  const path = resolve(given);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile())
    throw new AuditError(
      'INVALID_ARGUMENT',
      `There is no file ${path}. Give the one that exports ${wanted}.`,
    );
  if (/\.[cm]?ts$/.test(path) && !hasTypeScript) {
    enableTypeScript(path);
    hasTypeScript = true;
  }
  return path;
}

function enableTypeScript(path: string): void {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (/ts-node|tsx|swc|esbuild/.test(flags)) return;
  const require = createRequire(path);
  const has = (name: string): boolean =>
    (require.resolve.paths(name) ?? []).some((folder) => existsSync(join(folder, name)));
  // ts-node is preferred, because tsx cannot emit the decorator metadata from which TypeORM infers column types.
  if (has('ts-node')) {
    if (!isModule(path))
      (require('ts-node') as { register(options: object): void }).register({ experimentalResolver: true });
    else
      register('./ts-node-hooks.js', import.meta.url, {
        data: pathToFileURL(require.resolve('ts-node/esm')).href,
      });
  } else if (has('tsx')) {
    (require('tsx/cjs/api') as { register(): void }).register();
    (require('tsx/esm/api') as { register(): void }).register();
  } else {
    throw new AuditError(
      'INVALID_ARGUMENT',
      `To load ${path}, install ts-node or tsx. Or give the compiled JavaScript file.`,
    );
  }
}

function isModule(path: string): boolean {
  if (!path.endsWith('.ts')) return path.endsWith('.mts');
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
    const manifest = join(folder, 'package.json');
    if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  }
  return false;
}
