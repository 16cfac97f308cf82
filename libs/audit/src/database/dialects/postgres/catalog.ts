import { createHash } from 'node:crypto';
import type { QueryRunner } from 'typeorm';
import type { Automatisms, Cascade } from '../dialect.js';
import { grouped, readableName } from '../sql/sql-text.js';
import { IS_GENERATED, type TriggerNames } from './triggers/definitions.js';
import { qualified } from './syntax.js';
import type { ColumnType } from './values.js';

export interface CatalogColumn extends ColumnType {
  /** Where an extension keeps the type's operators. */
  readonly extensionSchema: string | null;
  /** Whether it is generated when it is read, which PostgreSQL 18 can do. */
  readonly isVirtual: boolean;
}

/** An audited table, or one of its partitions or of the tables that inherit from it. */
export interface PhysicalTable {
  readonly sql: string;
  readonly isPartition: boolean;
  readonly isPartitioned: boolean;
  /** The columns of the partition key, with `null` for an expression. */
  readonly partitionKey: (string | null)[];
}

export interface CatalogTable {
  readonly schema: string;
  readonly name: string;
  readonly sql: string;
  readonly columns: Map<string, CatalogColumn>;
  /** The table itself comes first. */
  readonly family: PhysicalTable[];
  /** This is false beside TimescaleDB, which can refuse to make a hypertable of a table whose triggers have them. */
  readonly takesTransitionTables: boolean;
}

export interface CatalogTrigger {
  readonly relation: string;
  readonly name: string;
  readonly function: string;
  readonly enabled: boolean;
  readonly table: string;
  readonly oid: string;
  /** Whether it is a partition's copy of its parent's trigger, and so is dropped with that one. */
  readonly isInherited: boolean;
}

const TABLES = `
  WITH RECURSIVE family AS (
    SELECT given, to_regclass(given)::oid AS oid, 0 AS depth FROM unnest($1::text[]) AS given
    UNION SELECT given, inhrelid, depth + 1 FROM family JOIN pg_inherits ON inhparent = family.oid
  )
  SELECT given, depth, nspname AS schema, relname AS name, relispartition AS "isPartition", relkind = 'p' AS "isPartitioned",
    ARRAY(
      SELECT attname::text FROM pg_partitioned_table CROSS JOIN unnest(partattrs::int2[]) AS number
      LEFT JOIN pg_attribute ON attrelid = c.oid AND attnum = number WHERE partrelid = c.oid
    ) AS "partitionKey", NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'timescaledb') AS "takesTransitionTables"
  FROM family JOIN pg_class c ON c.oid = family.oid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p') ORDER BY depth, nspname, relname`;

const COLUMNS = `
  WITH RECURSIVE typed AS (
    SELECT given, attname, attgenerated, atttypid AS type FROM unnest($1::text[]) AS given
    JOIN pg_attribute ON attrelid = to_regclass(given) AND attnum > 0 AND NOT attisdropped
    UNION ALL SELECT given, attname, attgenerated, typbasetype FROM typed JOIN pg_type ON oid = type AND typtype = 'd'
  )
  SELECT given, attname AS column, t.oid::text AS oid, t.typcategory = 'A' AS "isArray",
    attgenerated <> '' AS "isGenerated", attgenerated = 'v' AS "isVirtual",
    CASE WHEN e.typtype = 'e' THEN 'enum' ELSE e.typname::text END AS name,
    CASE WHEN e.typtype = 'b' THEN nullif(nspname::text, 'pg_catalog') END AS "extensionSchema"
  FROM typed JOIN pg_type t ON t.oid = typed.type AND t.typtype <> 'd'
  JOIN pg_type e ON e.oid = CASE WHEN t.typcategory = 'A' THEN t.typelem ELSE t.oid END
  JOIN pg_namespace n ON n.oid = e.typnamespace`;

const TRIGGERS = `
  SELECT tn.nspname AS schema, relname AS table, tgname AS name, proname AS function, tgenabled IN ('O', 'A') AS enabled,
    t.oid::text AS oid, tgparentid <> 0 AS "isInherited"
  FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid JOIN pg_namespace tn ON tn.oid = relnamespace
  JOIN pg_proc p ON p.oid = tgfoid JOIN pg_namespace fn ON fn.oid = pronamespace
  WHERE fn.nspname = $1 AND (tgname = ANY($2::text[]) OR starts_with(tgname, $3) OR tgrelid = to_regclass($4))
    AND ${IS_GENERATED}
  ORDER BY 1, 2, 3`;

const CASCADES = `
  SELECT given, nspname AS schema, relname AS name, confdeltype = 'c' AS deletes,
    pg_table_is_visible(c.oid) AS "isVisible", (
    SELECT json_agg(json_build_object('child', child.attname, 'parent', parent.attname))::text
    FROM unnest(conkey, confkey) AS pair (own, other)
    JOIN pg_attribute child ON child.attrelid = conrelid AND child.attnum = own
    JOIN pg_attribute parent ON parent.attrelid = confrelid AND parent.attnum = other
  ) AS columns
  FROM unnest($1::text[]) AS given JOIN pg_constraint ON confrelid = to_regclass(given)
  JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE confdeltype IN ('c', 'n', 'd') AND conparentid = 0 ORDER BY nspname, relname, conname`;

const AUTOMATISMS = `
  WITH RECURSIVE family AS (
    SELECT to_regclass($1)::oid AS oid UNION SELECT inhrelid FROM family JOIN pg_inherits ON inhparent = family.oid
  )
  SELECT EXISTS (
    SELECT 1 FROM family JOIN pg_trigger ON tgrelid = family.oid JOIN pg_proc p ON p.oid = tgfoid
    WHERE NOT tgisinternal AND NOT ${IS_GENERATED}
  ) AS "hasTriggers", ARRAY(
    SELECT attname::text FROM pg_attribute WHERE attrelid = to_regclass($1) AND attgenerated <> '' AND NOT attisdropped
  ) AS generated`;

type Rows<Row> = (Row & Record<'given' | 'schema' | 'name', string>)[];

/** The tables that exist, by `pathOf`. */
export async function readTables(runner: QueryRunner, paths: string[]): Promise<Map<string, CatalogTable>> {
  const tables = new Map<string, CatalogTable>();
  const family = (await runner.query(TABLES, [paths])) as Rows<
    PhysicalTable & { takesTransitionTables: boolean }
  >;
  for (const {
    given,
    schema,
    name,
    isPartition,
    isPartitioned,
    partitionKey,
    takesTransitionTables,
  } of family) {
    const sql = qualified(schema, name);
    const table: CatalogTable = tables.get(given) ?? {
      schema,
      name,
      sql,
      columns: new Map(),
      family: [],
      takesTransitionTables,
    };
    table.family.push({ sql, isPartition, isPartitioned, partitionKey });
    tables.set(given, table);
  }
  const columns = (await runner.query(COLUMNS, [paths])) as Rows<CatalogColumn & { column: string }>;
  for (const { given, column, ...type } of columns)
    tables.get(given)?.columns.set(column, { ...type, oid: Number(type.oid) });
  return tables;
}

/** Reads our triggers: those with our names on any table, and those on the entry table. */
export async function readTriggers(
  runner: QueryRunner,
  store: { schema: string; entry: string },
  { row, truncate, statement, linkPrefix }: TriggerNames,
): Promise<CatalogTrigger[]> {
  const parameters = [store.schema, [row, truncate, ...Object.values(statement)], linkPrefix, store.entry];
  const rows = (await runner.query(TRIGGERS, parameters)) as (CatalogTrigger & { schema: string })[];
  return rows.map((found) => ({ ...found, relation: qualified(found.schema, found.table) }));
}

/** The foreign keys that act on a delete from each of the tables, by `pathOf`. */
export async function readCascades(runner: QueryRunner, paths: string[]): Promise<Map<string, Cascade[]>> {
  if (paths.length === 0) return new Map();
  const rows = (await runner.query(CASCADES, [[...new Set(paths)]])) as Rows<{
    deletes: boolean;
    isVisible: boolean;
    columns: string;
  }>;
  const toCascade = ({ schema, name, deletes, isVisible, columns }: (typeof rows)[number]): Cascade => ({
    name,
    deletes,
    sql: qualified(schema, name),
    place: { schema, tableName: name },
    isIn: (table) => table.tableName === name && (table.schema ? table.schema === schema : isVisible),
    columns: JSON.parse(columns) as Cascade['columns'],
  });
  return new Map([...grouped(rows, ({ given }) => given)].map(([path, own]) => [path, own.map(toCascade)]));
}

export async function readAutomatisms(runner: QueryRunner, path: string): Promise<Automatisms> {
  const [found] = (await runner.query(AUTOMATISMS, [path])) as [Omit<Automatisms, 'setOnUpdate'>];
  return { ...found, setOnUpdate: [] };
}

export const digestOf = (body: string): string => createHash('sha256').update(body).digest('hex');

/** By name, the `digestOf` the body of each function that is named after the entry table. The bodies fill megabytes. */
export async function readFunctions(
  runner: QueryRunner,
  schema: string,
  entry: string,
): Promise<Map<string, string>> {
  const rows = (await runner.query(
    `SELECT proname, encode(sha256(convert_to(prosrc, 'UTF8')), 'hex') AS digest
     FROM pg_proc JOIN pg_namespace n ON n.oid = pronamespace
     WHERE nspname = $1 AND (starts_with(proname, $2) OR starts_with(proname, $3)) ORDER BY proname`,
    [schema, `${entry}_`, readableName(`${entry}_`)],
  )) as { proname: string; digest: string }[];
  return new Map(rows.map((row) => [row.proname, row.digest]));
}
