import { DataSource } from 'typeorm';
import { describe, inject, onTestFinished } from 'vitest';
import { createDatabase } from '../servers/databases.js';
import { tierOn } from './tiers.js';

export type Kind = 'sqlite' | 'postgres' | 'mariadb';

/** Whether MySQL stands in for MariaDB in this run, and the other databases are left out. */
export const onMySql: boolean = inject('onMySql' as never) ?? false;

/** Whether this run has TypeORM 0.3 and Nest 11. */
export const onOlderTypeOrm: boolean = inject('onOlderTypeOrm' as never) ?? false;

/** Whether this run has the newest MySQL, or else the newest PostgreSQL, and no other database. */
export const onNewest: boolean = inject('onNewest' as never) ?? false;

const onlyKind = onMySql ? 'mariadb' : onNewest ? 'postgres' : undefined;
const started: Record<string, string> = inject('serverUrls' as never);
const onlyUrl = started[`${onMySql ? 'mysql' : 'postgres'}${onNewest ? '_newest' : ''}`];
export const serverUrls = onlyKind
  ? { [onlyKind]: onlyUrl, [`${onlyKind}_log`]: onlyUrl, redis: started.redis }
  : started;

/** Those that this run has. */
export const availableKinds = (['sqlite', 'postgres', 'mariadb'] as const).filter(
  (kind) => kind === 'sqlite' || serverUrls[kind],
);

/** Whether this run's applications are in log mode. */
export const viaLog: boolean = inject('viaLog' as never) ?? false;

/** The binlog does not have the rows that a foreign key changes. */
export const lacksCascades = (kind: Kind) => viaLog && kind === 'mariadb';

export function describeOn(kind: Kind, title: string, body: (kind: Kind) => void) {
  if (onlyKind ? kind !== onlyKind : viaLog && kind === 'sqlite') return;
  describe.skipIf(kind !== 'sqlite' && !serverUrls[kind])(
    `${title} (${onMySql ? 'mysql' : kind})`,
    tierOn(kind),
    () => body(kind),
  );
}

export function describeOnEach(title: string, body: (kind: Kind) => void) {
  for (const kind of ['sqlite', 'postgres', 'mariadb'] as const) describeOn(kind, title, body);
}

export type TestDatabase = Awaited<ReturnType<typeof freshDatabase>>;

/** An empty database that lasts until the end of the test. */
export async function freshDatabase(kind: Kind, serverUrl = serverUrls[viaLog ? `${kind}_log` : kind]) {
  const { name, options, drop } = await createDatabase(
    onMySql && kind === 'mariadb' ? 'mysql' : kind,
    serverUrl,
  );
  onTestFinished(drop);
  /** Lets tests quote names in one way on every database. */
  const sql = (text: string) => (kind === 'mariadb' ? text.replaceAll('"', '`') : text);
  let stranger: Promise<DataSource> | undefined;
  onTestFinished(async () => void (await (await stranger)?.destroy()));
  return {
    kind,
    name,
    options,
    sql,
    /** Runs statements as another program would: on a connection that the module does not know. */
    async outside(...statements: string[]) {
      stranger ??= new DataSource({ ...options, poolSize: 1 }).initialize();
      let result;
      for (const statement of statements) result = await (await stranger).query(sql(statement));
      return result;
    },
  };
}
