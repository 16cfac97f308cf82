import type { INestApplication, ModuleMetadata } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { type AuditEntry, AuditModule, type AuditModuleOptions, AuditService } from 'nestjs-audit-trail';
import { DataSource } from 'typeorm';
import { onTestFinished } from 'vitest';
import { logModeOf, readCaughtUp } from './log-mode.js';
import { freshDatabase, type Kind, type TestDatabase, viaLog } from './databases.js';

export interface AppSetup extends ModuleMetadata {
  entities: unknown[];
  options?: AuditModuleOptions;
  /** Stands in for `AuditModule.forRoot(options)`. */
  auditModule?: unknown;
  orm?: object;
  /** Puts it into log mode, with this store. */
  store?: TestDatabase;
  /** The options of its follower, or `false` for none. */
  follower?: object | false;
  adapter?: unknown;
  configure?(app: INestApplication): unknown;
}

/** An application that lasts until the end of the test, on a fresh database or on the given one. */
export async function startApp(where: Kind | TestDatabase, setup: AppSetup) {
  const database = typeof where === 'string' ? await freshDatabase(where) : where;
  const {
    entities,
    options,
    auditModule,
    orm,
    adapter,
    configure,
    store,
    follower,
    imports = [],
    ...metadata
  } = setup;
  const logMode = store || viaLog ? await logModeOf(database, store, follower) : undefined;
  const warnings: string[] = [];
  const errors: string[] = [];
  const logger = {
    log() {},
    warn: (text) => warnings.push(text),
    error: (text) => errors.push(String(text)),
  };
  let dataSource: DataSource;
  const typeOrm = TypeOrmModule.forRootAsync({
    useFactory: () => ({ ...database.options, entities, synchronize: true, retryAttempts: 0, ...orm }),
    dataSourceFactory: async (ormOptions) => (dataSource = new DataSource(ormOptions)),
  });
  let closeApp = async () => {};
  const close = async () => {
    await closeApp();
    closeApp = async () => {};
    for (const one of [dataSource, logMode?.dataSource()]) if (one?.isInitialized) await one.destroy();
  };
  onTestFinished(close);

  const module = await Test.createTestingModule({
    ...metadata,
    imports: [
      typeOrm,
      auditModule ?? AuditModule.forRoot({ ...logMode?.options, ...options }),
      ...(logMode?.imports ?? []),
      ...imports,
    ] as never,
  })
    .setLogger(logger)
    .compile();
  const app = adapter ? module.createNestApplication(adapter as never) : module.createNestApplication();
  app.useLogger(logger);
  closeApp = () => app.close().catch(() => {});
  await configure?.(app);
  await app.listen(0, '127.0.0.1');

  const audit = app.get(AuditService);
  if (logMode && follower !== false) readCaughtUp(audit);
  return {
    app,
    audit,
    database,
    dataSource,
    manager: dataSource.manager,
    url: await app.getUrl(),
    warnings,
    errors,
    close,
    query: (sql: string) => dataSource.query(database.sql(sql)),
    /** As `query`, where the entries are. */
    async queryStore(sql: string) {
      if (!logMode) return dataSource.query(database.sql(sql));
      await audit.catchUp();
      return logMode.store.outside(sql);
    },
    /** Every matching entry, oldest first. */
    async entries(filter = {}) {
      const all: AuditEntry[] = [];
      for await (const entry of audit.stream(filter)) all.push(entry);
      return all;
    },
  };
}

export type TestApp = Awaited<ReturnType<typeof startApp>>;

/** `create Article 1`, for each entry. */
export const headlines = (entries: AuditEntry[]) =>
  entries.map(({ action, type, recordId }) => `${action} ${type} ${recordId}`);
