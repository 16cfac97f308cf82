import type { QueryRunner } from 'typeorm';
import type { PostgresStore } from '../store.js';
import type { Partition } from '../../partitioning.js';
import { qualified } from '../syntax.js';

/** The default partition has no `until`. */
export type CatalogPartition = Omit<Partition, 'until'> & { readonly until?: Date };

export const fromEpoch = (seconds: string | null): Date | undefined =>
  seconds === null ? undefined : new Date(Number(seconds) * 1000);

const boundOf = (word: string): string =>
  `extract(epoch FROM substring(pg_get_expr(relpartbound, c.oid) FROM '${word} [(]''([^'']+)''[)]')::timestamptz)::text`;

const PARTITIONS = `
  SELECT nspname AS schema, relname AS name, ${boundOf('FROM')} AS "from", ${boundOf('TO')} AS until
  FROM pg_inherits JOIN pg_class c ON c.oid = inhrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE inhparent = to_regclass($1) AND relispartition`;

// These objects follow a table through a rename, so they would stay with the first partition.
const DEPENDENTS = `
  SELECT DISTINCT pg_describe_object(classid, objid, 0) AS name FROM pg_depend
  WHERE refclassid = 'pg_class'::regclass AND refobjid = $1::regclass AND (
    classid = ANY ('{pg_rewrite,pg_policy,pg_publication_rel,pg_proc}'::regclass[])
    OR classid = 'pg_constraint'::regclass AND objid IN (SELECT oid FROM pg_constraint WHERE contype = 'f')
    OR classid = 'pg_trigger'::regclass AND objid IN (SELECT oid FROM pg_trigger WHERE tgname <> ALL ($2::text[]))
  )
  UNION SELECT 'row-level security' FROM pg_class WHERE oid = $1::regclass AND relrowsecurity
  ORDER BY 1`;

const GRANTS = `
  SELECT format('GRANT %s%s ON %s TO %s%s', privilege_type, columns, $2::text,
    CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END) AS sql
  FROM (
    SELECT relacl AS acl, '' AS columns FROM pg_class WHERE oid = $1::regclass
    UNION ALL SELECT attacl, format(' (%I)', attname) FROM pg_attribute WHERE attrelid = $1::regclass AND NOT attisdropped
  ) lists, aclexplode(acl)`;

/** Reads the partitions, oldest first and the default one last. */
export async function readPartitions(
  runner: Pick<QueryRunner, 'query'>,
  table: string,
): Promise<CatalogPartition[]> {
  const rows = (await runner.query(PARTITIONS, [table])) as (Record<'schema' | 'name', string> &
    Record<'from' | 'until', string | null>)[];
  return rows
    .map(({ schema, name, from, until }) => ({
      name,
      sql: qualified(schema, name),
      from: fromEpoch(from),
      until: fromEpoch(until),
    }))
    .sort((a, b) => (a.until?.getTime() ?? Infinity) - (b.until?.getTime() ?? Infinity));
}

/** Names the objects that are bound to the entry table, apart from our guards. */
export async function readDependents(
  runner: QueryRunner,
  { entry, guards }: PostgresStore,
): Promise<string[]> {
  const rows = (await runner.query(DEPENDENTS, [entry, guards.map(({ name }) => name)])) as {
    name: string;
  }[];
  return rows.map(({ name }) => name);
}

/** Returns the GRANTs that give a new table of the same name the rights that this one has. */
export async function readGrants(runner: QueryRunner, table: string): Promise<string[]> {
  return ((await runner.query(GRANTS, [table, table])) as { sql: string }[]).map(({ sql }) => sql);
}

/** Returns the owner's name, quoted. */
export async function readOwner(runner: QueryRunner, table: string): Promise<string> {
  const sql = 'SELECT relowner::regrole::text AS owner FROM pg_class WHERE oid = $1::regclass';
  return ((await runner.query(sql, [table])) as { owner: string }[])[0]!.owner;
}
