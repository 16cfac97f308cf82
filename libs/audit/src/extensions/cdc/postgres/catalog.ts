import type { DataSource } from 'typeorm';
import { literal } from '../../../database/dialects/postgres/syntax.js';
import { allOf } from '../../../database/dialects/sql/sql-text.js';
import type { TableSelection } from '../log/table-selection.js';
import type { NamedType } from './values.js';

/** A table or a partition. */
export interface SourceTable {
  readonly oid: string;
  /** The table at the top, whose `key` and `isPublished` count for its partitions. */
  readonly root: string;
  readonly schema: string;
  readonly name: string;
  readonly key: string[];
  readonly isPartitioned: boolean;
  readonly isLogged: boolean;
  readonly isSelected: boolean;
  readonly isPublished: boolean;
}

export interface SourceColumn {
  readonly table: string;
  readonly name: string;
  readonly type: number;
  readonly collation: string | null;
  /** Why the log lacks a generated column: it never has a virtual one, and a stored one only since PostgreSQL 18. */
  readonly unlogged: 'virtual' | 'stored' | null;
}

/** `c` is each table, and `top` itself or the table that it is a partition of. */
export const TABLES = `pg_class c JOIN pg_class top ON top.oid = coalesce(pg_partition_root(c.oid), c.oid)
  JOIN pg_namespace home ON home.oid = top.relnamespace`;

export const isSelectedSql = ({ required, refused }: TableSelection): string =>
  allOf(
    `home.nspname !~ '^(pg_|information_schema$)'`,
    ...required.map((pattern) => `home.nspname || '.' || top.relname ~ ${literal(pattern)}`),
    `home.nspname || '.' || top.relname !~ ${literal(refused)}`,
    `NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = top.oid AND deptype = 'e')`,
  );

export const publishedTables = (publication: string): string =>
  `SELECT prrelid FROM pg_publication_rel JOIN pg_publication p ON p.oid = prpubid WHERE pubname = ${literal(publication)}`;

export const isPublishedSql = (publication: string): string =>
  `EXISTS (${publishedTables(publication)} AND prrelid = top.oid)`;

/** Reads the tables that are selected or published. `oid` narrows that to one table and its partitions. */
export function readTables(
  dataSource: DataSource,
  selection: TableSelection,
  publication: string,
  oid?: string,
): Promise<SourceTable[]> {
  const family = oid && `top.oid = coalesce(pg_partition_root(${oid}), ${oid})`;
  return dataSource.query(
    `SELECT * FROM (
      SELECT c.oid::text, top.oid::text AS root, n.nspname AS schema, c.relname AS name,
        ARRAY(
          SELECT attname::text FROM pg_constraint CROSS JOIN unnest(conkey) WITH ORDINALITY part (number, place)
          JOIN pg_attribute ON attrelid = top.oid AND attnum = number WHERE conrelid = top.oid AND contype = 'p' ORDER BY place
        ) AS key,
        c.relkind = 'p' AS "isPartitioned", c.relpersistence = 'p' AS "isLogged",
        ${isSelectedSql(selection)} AS "isSelected", ${isPublishedSql(publication)} AS "isPublished"
      FROM ${TABLES} JOIN pg_namespace n ON n.oid = c.relnamespace
      WHERE ${allOf(`c.relkind IN ('r', 'p')`, `c.relpersistence <> 't'`, family)}
    ) found WHERE "isSelected" OR "isPublished" ORDER BY oid <> root, schema, name`,
  );
}

export function readColumns(dataSource: DataSource, oids: readonly string[]): Promise<SourceColumn[]> {
  return dataSource.query(
    `SELECT attrelid::text AS table, attname AS name, atttypid::int AS type, 
       CASE WHEN attgenerated = 'v' THEN 'virtual'
         WHEN attgenerated = 's' AND current_setting('server_version_num')::int < 180000 THEN 'stored' END AS unlogged,
       nullif(attcollation, 0)::regcollation::text AS collation
     FROM pg_attribute WHERE attrelid = ANY ($1::oid[]) AND attnum > 0 AND NOT attisdropped ORDER BY attrelid, attnum`,
    [oids],
  );
}

/** Reads types by oid, with each domain resolved to its base. A dropped type is absent. */
export async function readTypes(
  dataSource: DataSource,
  oids: readonly number[],
): Promise<Map<number, NamedType>> {
  const rows = await dataSource.query<(NamedType & { given: number })[]>(
    `WITH RECURSIVE typed AS (
       SELECT given, given::oid AS type FROM unnest($1::int[]) AS given
       UNION ALL SELECT given, typbasetype FROM typed JOIN pg_type ON oid = type AND typtype = 'd'
     )
     SELECT given, t.oid::int AS oid, t.typcategory = 'A' AS "isArray", format_type(t.oid, -1) AS sql, e.typtype = 'c' AS "isRow",
       CASE WHEN e.typtype = 'e' THEN 'enum' ELSE e.typname::text END AS name
     FROM typed JOIN pg_type t ON t.oid = typed.type AND t.typtype <> 'd'
     JOIN pg_type e ON e.oid = CASE WHEN t.typcategory = 'A' THEN t.typelem ELSE t.oid END`,
    [oids],
  );
  return new Map(rows.map((row) => [row.given, row]));
}
