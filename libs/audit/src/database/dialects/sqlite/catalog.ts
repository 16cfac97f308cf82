import type { QueryRunner } from 'typeorm';
import type { Automatisms, Cascade } from '../dialect.js';
import { doubleQuoted, grouped } from '../sql/sql-text.js';

export interface UniqueKeyPart {
  readonly column: string;
  readonly collation: string;
}

export interface CatalogTable {
  /** Declared types, by lower-case name. */
  readonly columns: Map<string, string>;
  /** Keys on expressions are left out. */
  readonly uniqueKeys: UniqueKeyPart[][];
  /** The lower-case names of the generated columns. */
  readonly generated: readonly string[];
  /** A view or a virtual table is not plain, and takes no AFTER trigger. */
  readonly isPlain: boolean;
}

export interface CatalogTrigger {
  readonly name: string;
  readonly table: string;
  readonly sql: string;
}

type Rows<Row> = (Row & { given: string })[];
type ColumnRows = Rows<{ name: string; type: string; pk: number; hidden: number }>;
type KeyRows = Rows<UniqueKeyPart & { index: string; origin: string }>;

/** The tables that exist, by the names given. */
export async function readTables(runner: QueryRunner, names: string[]): Promise<Map<string, CatalogTable>> {
  const ask = async <Found extends Rows<unknown>>(query: string): Promise<Map<string, Found[number][]>> =>
    grouped(
      (await runner.query(query, [JSON.stringify([...new Set(names)])])) as Found,
      ({ given }) => given,
    );
  const columns = await ask<ColumnRows>(
    `SELECT g.value AS given, c.name, c.type, c.pk, c.hidden FROM json_each(?) g, pragma_table_xinfo(g.value, 'main') c`,
  );
  const keys = await ask<KeyRows>(
    `SELECT g.value AS given, i.name AS "index", i.origin, c.name AS "column", c.coll AS collation
     FROM json_each(?) g, pragma_index_list(g.value, 'main') i, pragma_index_xinfo(i.name, 'main') c
     WHERE i."unique" AND c.key ORDER BY c.seqno, i.seq`,
  );
  const plain = await ask<Rows<unknown>>(
    `SELECT value AS given FROM json_each(?)
     WHERE value COLLATE NOCASE IN (SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage)`,
  );
  return new Map(
    [...columns].map(([name, own]) => [name, tableOf(own, keys.get(name) ?? [], plain.has(name))]),
  );
}

function tableOf(columns: ColumnRows, parts: KeyRows, isPlain: boolean): CatalogTable {
  const indexes = [...grouped(parts, ({ index }) => index).values()];
  // An INTEGER PRIMARY KEY is the row id, and has no index of its own.
  const rowId = parts.some((part) => part.origin === 'pk') ? [] : columns.filter((column) => column.pk);
  return {
    columns: new Map(columns.map((column) => [column.name.toLowerCase(), column.type])),
    uniqueKeys: [
      ...rowId.map((column) => [{ column: column.name, collation: 'BINARY' }]),
      ...indexes.filter((index) => index.every((part) => part.column !== null)),
    ],
    generated: columns.filter(({ hidden }) => hidden > 1).map((column) => column.name.toLowerCase()),
    isPlain,
  };
}

/** The query for all triggers, the oldest first. */
export const TRIGGERS = `SELECT name, tbl_name AS "table", sql FROM sqlite_master WHERE type = 'trigger' ORDER BY rowid`;

export async function readTriggers(runner: QueryRunner): Promise<CatalogTrigger[]> {
  return (await runner.query(TRIGGERS)) as CatalogTrigger[];
}

export async function readCascades(runner: QueryRunner, table: string): Promise<Cascade[]> {
  const parts = (await runner.query(
    `SELECT m.name, k.id, k.on_delete AS action, k."from" AS child,
       coalesce(k."to", (SELECT c.name FROM pragma_table_info(k."table") c WHERE c.pk = k.seq + 1)) AS parent
     FROM sqlite_master m, pragma_foreign_key_list(m.name) k
     WHERE m.type = 'table' AND k."table" = ? COLLATE NOCASE AND k.on_delete IN ('CASCADE', 'SET NULL', 'SET DEFAULT')`,
    [table],
  )) as Record<'name' | 'id' | 'action' | 'child' | 'parent', string>[];
  return [...grouped(parts, ({ name, id }) => `${id} ${name}`).values()].map((columns) => ({
    name: columns[0]!.name,
    sql: doubleQuoted(columns[0]!.name),
    place: { tableName: columns[0]!.name },
    isIn: ({ tableName }) => tableName.toLowerCase() === columns[0]!.name.toLowerCase(),
    deletes: columns[0]!.action === 'CASCADE',
    columns,
  }));
}

/** `marker` is the text by which the trail's own triggers are known. */
export async function readAutomatisms(
  runner: QueryRunner,
  table: string,
  marker: string,
): Promise<Automatisms> {
  const triggers = (await runner.query(
    `SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ? COLLATE NOCASE AND NOT instr(sql, ?)`,
    [table, marker],
  )) as unknown[];
  const query = `SELECT name FROM pragma_table_xinfo(?, 'main') WHERE hidden > 1`;
  const generated = (await runner.query(query, [table])) as { name: string }[];
  return { hasTriggers: triggers.length > 0, generated: generated.map(({ name }) => name), setOnUpdate: [] };
}
