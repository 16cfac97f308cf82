// TypeORM's own loaders, so that every file works which its command takes.
import type { DataSource } from 'typeorm';
import { CommandUtils } from 'typeorm/commands/CommandUtils.js';
import * as ImportUtils from 'typeorm/util/ImportUtils.js';
import { checkInternals } from '../internals.js';

export function loadDataSource(path: string): Promise<DataSource> {
  checkInternals('typeorm', { 'CommandUtils.loadDataSource': 'loadDataSource' in CommandUtils });
  return CommandUtils.loadDataSource(path);
}

export async function loadExports(path: string): Promise<Record<string, unknown>> {
  checkInternals('typeorm', { importOrRequireFile: ImportUtils.importOrRequireFile });
  return (await ImportUtils.importOrRequireFile(path))[0] as Record<string, unknown>;
}
