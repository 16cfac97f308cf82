import { TypeOrmModule } from '@nestjs/typeorm';
import type { AuditService } from 'nestjs-audit-trail';
import { AuditCdcModule } from 'nestjs-audit-trail/cdc';
import { DataSource } from 'typeorm';
import { freshDatabase, serverUrls, type TestDatabase } from './databases.js';

/** So that an application that starts again finds its entries. */
const stores = new WeakMap<TestDatabase, TestDatabase>();

/** What puts an application into log mode. */
export async function logModeOf(database: TestDatabase, given?: TestDatabase, follower: object | false = {}) {
  const store =
    given ?? stores.get(database) ?? (await freshDatabase(database.kind, serverUrls[database.kind]));
  stores.set(database, store);
  let dataSource: DataSource | undefined;
  const storeModule = TypeOrmModule.forRootAsync({
    name: 'audit',
    useFactory: () => ({ ...store.options, name: 'audit', retryAttempts: 0 }),
    dataSourceFactory: async (options) => (dataSource = new DataSource(options)),
  });
  return {
    store,
    dataSource: () => dataSource,
    options: { capture: 'log', store: 'audit' } as const,
    imports: [storeModule, ...(follower ? [AuditCdcModule.forRoot(follower)] : [])],
  };
}

/** Makes a test's reads wait for the follower, so that one test body serves both modes. */
export function readCaughtUp(audit: AuditService) {
  for (const name of ['history', 'histories', 'find', 'count', 'prune', 'status']) {
    const read = audit[name].bind(audit);
    audit[name] = (...args) => audit.catchUp().then(() => read(...args));
  }
  const stream = audit.stream.bind(audit);
  audit.stream = async function* (...args) {
    await audit.catchUp();
    yield* stream(...args);
  };
}
