import type { QueryRunner } from 'typeorm';
import type { Cascade, TriggerMark } from '../dialect.js';
import { grouped } from '../sql/sql-text.js';
import type { CatalogViews, Query } from './catalog/catalog-views.js';
import { hexLiteral, qualified, type TableName } from './syntax.js';
import { inSlices, MANY_TABLES } from './catalog/sliced-reading.js';

export interface CatalogColumn {
  readonly name: string;
  readonly type: string;
  readonly charset: string | null;
  readonly collation: string | null;
  /** The precision of a number, or the length of a BIT. */
  readonly digits: number;
  /** The digits of a fraction of a second. */
  readonly fraction: number;
  readonly isZerofill: boolean;
  /** The expression of a generated column. */
  readonly expression?: string | null;
  /** Has "on update" where the server sets the column to the time. */
  readonly extra?: string;
}

export interface CatalogTable extends TableName {
  readonly isTransactional: boolean;
  /** The keys are lower-case names. */
  readonly columns: Map<string, CatalogColumn>;
}

export interface ForeignKey {
  readonly child: CatalogTable;
  readonly parent: CatalogTable;
  readonly columns: { child: CatalogColumn; parent: CatalogColumn }[];
  readonly onDelete: string;
  readonly onUpdate: string;
}

export interface CatalogTrigger extends TableName {
  readonly table: string;
  /** The start of its body. */
  readonly head: string;
  /** The SHA-256 of its body as the catalog shows it. It is absent where this user cannot see it. */
  readonly digest?: string | null;
  /** The character set of the connection that created it. */
  readonly charset?: string | null;
  /** `AFTER DELETE`, say. */
  readonly event: string;
  /** Its place among the triggers of its table and event, from 1. */
  readonly position: number;
}

type Rows<Key extends string> = Record<Key, string>[];

/** The tables, cascading foreign keys and triggers of some databases, and of those that they cascade from. */
export class Catalog {
  readonly cascades: ForeignKey[] = [];
  readonly triggers: CatalogTrigger[] = [];
  private readonly tables = new Map<string, CatalogTable>();

  private constructor(
    private readonly ignoresCase: boolean,
    readonly views: CatalogViews,
  ) {}

  static async read(
    runner: QueryRunner,
    schemas: Iterable<string>,
    ignoresCase: boolean,
    views: CatalogViews,
    mayShareWork = false,
  ): Promise<Catalog> {
    const catalog = new Catalog(ignoresCase, views);
    const pending = new Set(schemas);
    const keyParts: KeyPart[] = [];
    for (const schema of pending) {
      const known = catalog.tables.size;
      await catalog.readTables(runner, schema);
      const parts = await readCascades(runner, views, schema);
      for (const part of parts) pending.add(part.parentSchema);
      keyParts.push(...parts);
      const isShared = mayShareWork && catalog.tables.size - known >= MANY_TABLES;
      catalog.triggers.push(...(await readTriggers(views, schema, isShared ? inSlices(runner) : undefined)));
    }
    catalog.link(keyParts);
    return catalog;
  }

  table(name: TableName): CatalogTable | undefined {
    return this.tables.get(this.keyOf(name));
  }

  private keyOf({ schema, name }: TableName): string {
    const key = JSON.stringify([schema, name]);
    return this.ignoresCase ? key.toLowerCase() : key;
  }

  private async readTables(runner: QueryRunner, schema: string): Promise<void> {
    const tables = (await runner.query(
      `SELECT t.TABLE_NAME AS name, e.TRANSACTIONS AS transactions FROM information_schema.TABLES t
       JOIN information_schema.ENGINES e ON e.ENGINE = t.ENGINE WHERE t.TABLE_SCHEMA = ${hexLiteral(schema)}`,
    )) as Rows<'name' | 'transactions'>;
    for (const { name, transactions } of tables) {
      const isTransactional = transactions === 'YES';
      this.tables.set(this.keyOf({ schema, name }), { schema, name, isTransactional, columns: new Map() });
    }
    const columns = (await runner.query(
      `SELECT TABLE_NAME AS \`table\`, COLUMN_NAME AS name, DATA_TYPE AS type, COLUMN_TYPE AS fullType,
         CHARACTER_SET_NAME AS charset, COLLATION_NAME AS \`collation\`, NUMERIC_PRECISION AS digits, DATETIME_PRECISION AS fraction,
         GENERATION_EXPRESSION AS expression, EXTRA AS extra
       FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = ${hexLiteral(schema)}`,
    )) as Rows<'table' | 'fullType' | Exclude<keyof CatalogColumn, 'isZerofill'>>;
    for (const { table, fullType, ...column } of columns) {
      this.table({ schema, name: table })?.columns.set(column.name.toLowerCase(), {
        ...column,
        digits: Number(column.digits),
        fraction: Number(column.fraction),
        isZerofill: fullType.endsWith('zerofill'),
      });
    }
  }

  private link(parts: KeyPart[]): void {
    const keys = new Map<string, ForeignKey>();
    for (const part of parts) {
      const child = this.table({ schema: part.schema, name: part.child });
      const parent = this.table({ schema: part.parentSchema, name: part.parent });
      const childColumn = child?.columns.get(part.childColumn.toLowerCase());
      const parentColumn = parent?.columns.get(part.parentColumn.toLowerCase());
      if (!child || !parent || !childColumn || !parentColumn) continue;
      const id = JSON.stringify([part.schema, part.child, part.name]);
      const { onDelete, onUpdate } = part;
      const key = keys.get(id) ?? { child, parent, columns: [], onDelete, onUpdate };
      key.columns.push({ child: childColumn, parent: parentColumn });
      keys.set(id, key);
    }
    // A fixed order keeps the triggers the same from one start to the next.
    this.cascades.push(...[...keys.keys()].sort().map((id) => keys.get(id)!));
  }
}

/** MariaDB parses every trigger for this, which takes half a second for 200 tables. */
export async function readTriggers(
  views: CatalogViews,
  schema: string,
  query?: Query,
): Promise<CatalogTrigger[]> {
  const triggers = await views.read<CatalogTrigger>('digest', schema, '', query);
  return triggers.map((trigger) => ({ ...trigger, schema })).sort((a, b) => (a.name < b.name ? -1 : 1));
}

export const marksOf = (triggers: readonly CatalogTrigger[]): TriggerMark[] =>
  triggers.map(({ schema, name, table, event, head, digest }) => ({
    state: JSON.stringify([schema, name, table, event, head, digest]),
  }));

/** The server's counts of the statements that can remove or move a trigger. Every user may read them. */
export const SCHEMA_CHANGES = `SHOW GLOBAL STATUS WHERE Variable_name IN ('Com_create_trigger', 'Com_drop_trigger',
  'Com_create_table', 'Com_alter_table', 'Com_rename_table', 'Com_drop_table', 'Com_create_db', 'Com_drop_db')`;

/** One column of a cascading foreign key. */
type KeyPart = Record<'schema' | 'name' | 'onDelete' | 'onUpdate', string> &
  Record<'child' | 'childColumn' | 'parentSchema' | 'parent' | 'parentColumn', string>;

// This takes two queries, because a join of these views is very slow on MariaDB.
async function readCascades(runner: QueryRunner, views: CatalogViews, schema: string): Promise<KeyPart[]> {
  const rules = await views.read<KeyPart>('cascade', schema);
  const parts = (await runner.query(
    `SELECT CONSTRAINT_NAME AS name, TABLE_NAME AS child, COLUMN_NAME AS childColumn,
       REFERENCED_TABLE_SCHEMA AS parentSchema, REFERENCED_TABLE_NAME AS parent, REFERENCED_COLUMN_NAME AS parentColumn
     FROM information_schema.KEY_COLUMN_USAGE WHERE TABLE_SCHEMA = ${hexLiteral(schema)} AND REFERENCED_TABLE_NAME IS NOT NULL
     ORDER BY ORDINAL_POSITION`,
  )) as KeyPart[];
  return parts.flatMap((part) => {
    const rule = rules.find(({ name, child }) => name === part.name && child === part.child);
    return rule ? [{ ...part, ...rule, schema }] : [];
  });
}

/** Reads the foreign keys in the table's own database that act on a delete from it. */
export async function readDeleteCascades(
  runner: QueryRunner,
  views: CatalogViews,
  { schema, name }: TableName,
): Promise<Cascade[]> {
  const parts = (await readCascades(runner, views, schema)).filter(
    (part) =>
      part.parentSchema === schema &&
      part.parent.toLowerCase() === name.toLowerCase() &&
      ['CASCADE', 'SET NULL'].includes(part.onDelete),
  );
  return [...grouped(parts, (part) => `${part.child} ${part.name}`).values()].map((key) => ({
    name: key[0]!.child,
    sql: qualified({ schema, name: key[0]!.child }),
    place: { database: schema, tableName: key[0]!.child },
    isIn: ({ database = schema, tableName }) =>
      database === schema && tableName.toLowerCase() === key[0]!.child.toLowerCase(),
    deletes: key[0]!.onDelete === 'CASCADE',
    columns: key.map((part) => ({ child: part.childColumn, parent: part.parentColumn })),
  }));
}
