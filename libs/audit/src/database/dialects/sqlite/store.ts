import { bracketed, doubleQuoted, objectName } from '../sql/sql-text.js';
import {
  APPEND_ONLY,
  type CommonTable,
  commonTables,
  selectPruned,
  isErasure,
  INDEXED_AFTER,
  LIFECYCLE,
  ROW_COLUMNS,
  type RowValues,
  SPARSE_INDEXES,
  STORE_FORMAT,
  type StoreNames,
  type StoreTables,
  storeTables,
} from '../store-layout.js';
import type { CatalogTrigger } from './catalog.js';
import { writeSyntax } from './syntax.js';

const COMMON_TABLES = commonTables({
  name: 'TEXT',
  id: 'TEXT',
  time: 'TEXT',
  int: 'INTEGER',
  bigint: 'INTEGER',
  text: 'TEXT',
  mediumText: 'TEXT',
  longText: 'TEXT',
  serialKey: 'INTEGER PRIMARY KEY',
  nameKey: 'TEXT PRIMARY KEY',
});

/** Our tables, and the statements with which a trigger writes to them. */
export class SqliteStore {
  readonly entry: string;
  /** A view that swallows the entries of `explicit` entities, unless the application's connection takes them. */
  readonly offer: string;
  readonly tables: StoreTables;

  constructor(readonly names: StoreNames) {
    this.tables = storeTables(names, doubleQuoted);
    this.entry = this.tables.entry;
    this.offer = doubleQuoted(`${names.entry}_offer`);
  }

  /** The triggers on the entry table. */
  get triggers(): CatalogTrigger[] {
    const trigger = (role: string, event: string, when: string, body: string): CatalogTrigger => {
      const name = objectName(this.names.entry, role);
      const head = `CREATE TRIGGER ${doubleQuoted(name)} ${event} ON ${this.entry}${when && `\nWHEN ${when}`}`;
      return { name, table: this.names.entry, sql: `${head}\nBEGIN\n  ${body}\nEND` };
    };
    const refuse = `SELECT RAISE(ABORT, '${APPEND_ONLY}');`;
    // Counting here, and not in each table's trigger, leaves no gap for an entry that `without` drops.
    const count = `INSERT INTO ${this.tables.version} VALUES (NEW.type, NEW.record_id, NEW.version, NULL)
  ON CONFLICT (type, record_id) DO UPDATE SET version = max(version, excluded.version),
    last_set = CASE WHEN NEW.version <= ${INDEXED_AFTER} THEN last_set ELSE json_patch(coalesce(last_set, '{}'), (
      SELECT json_group_object(key, NEW.version)
      FROM json_each(iif(NEW.action IN ('create', 'delete'), json_set(NEW.changes, '$."${LIFECYCLE}"', 0), NEW.changes))
    )) END;`;
    return [
      trigger('count', 'AFTER INSERT', '', count),
      trigger('append_only', 'BEFORE UPDATE', `NOT (${isErasure('IS')})`, refuse),
      trigger('pruned_only', 'BEFORE DELETE', `NOT EXISTS (${selectPruned(this.tables.pruned)})`, refuse),
    ];
  }

  createTables(): string[] {
    const common = (table: CommonTable): string =>
      `CREATE TABLE IF NOT EXISTS ${this.tables[table]} ${bracketed('(', COMMON_TABLES[table], ')')}`;
    const named = (name: string): string =>
      `IF NOT EXISTS ${doubleQuoted(objectName(this.names.entry, name))}`;
    return [
      // AUTOINCREMENT, so that no id is used again after entries were removed.
      `CREATE TABLE IF NOT EXISTS ${this.entry} (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  at TEXT NOT NULL,
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  action TEXT NOT NULL,
  changes TEXT NOT NULL,
  bookkeeping TEXT,
  actor_type TEXT,
  actor_id TEXT,
  owner TEXT,
  tenant TEXT,
  reason TEXT,
  request_id TEXT,
  transaction_id TEXT,
  meta TEXT,
  table_schema TEXT,
  table_name TEXT,
  ordinal INTEGER,
  erased TEXT
)`,
      `CREATE UNIQUE INDEX ${named('record')} ON ${this.entry} (type, record_id, version)`,
      `CREATE INDEX ${named('at')} ON ${this.entry} (at)`,
      ...SPARSE_INDEXES.map(
        (column) => `CREATE INDEX ${named(column)} ON ${this.entry} (${column}) WHERE ${column} IS NOT NULL`,
      ),
      `CREATE TABLE IF NOT EXISTS ${this.tables.version} (
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  last_set TEXT,
  PRIMARY KEY (type, record_id)
) WITHOUT ROWID`,
      common('manifest'),
      `${common('pruned')} WITHOUT ROWID`,
      `CREATE TABLE IF NOT EXISTS ${this.tables.cut} (request_id TEXT PRIMARY KEY) WITHOUT ROWID`,
      `${common('processor')} WITHOUT ROWID`,
      `${common('parked')} WITHOUT ROWID`,
      common('follower'),
      common('seal'),
      `${common('leaf')} WITHOUT ROWID`,
      `CREATE TABLE IF NOT EXISTS ${this.tables.pending} (source TEXT, first_key BLOB, row_id TEXT, ${ROW_COLUMNS.map((column) => `${column} TEXT`).join(', ')})`,
      `CREATE VIEW IF NOT EXISTS ${this.offer} AS SELECT ${ROW_COLUMNS.map((column) => `NULL AS ${column}`).join(', ')} WHERE FALSE`,
      `CREATE TRIGGER ${named('decline')} INSTEAD OF INSERT ON ${this.offer} BEGIN SELECT NULL; END`,
      `CREATE TABLE IF NOT EXISTS ${this.tables.format} (format INTEGER PRIMARY KEY)`,
      `INSERT OR IGNORE INTO ${this.tables.format} VALUES (${STORE_FORMAT})`,
    ];
  }

  /** Writes an entry for each row of `source`, which has the columns of `ROW_COLUMNS`. */
  insertEntries(source: string, isExplicit = false): string {
    if (isExplicit)
      return `INSERT INTO ${this.offer} SELECT ${ROW_COLUMNS.map((column) => `e.${column}`).join(', ')}\nFROM ${source};`;
    return `INSERT INTO ${this.entry} (${ROW_COLUMNS.join(', ')}, version, at)
SELECT ${ROW_COLUMNS.map((column) => `e.${column}`).join(', ')},
  ${this.nextVersion('e.type', 'e.record_id')},
  ${writeSyntax.now}
FROM ${source};`;
  }

  /** Writes one entry. This is cheaper than `insertEntries`, for which SQLite builds a temporary table each time. */
  insertEntry(values: RowValues, isExplicit = false): string {
    const row = ROW_COLUMNS.map((column) => values[column]);
    if (isExplicit) return `INSERT INTO ${this.offer} VALUES ${bracketed('(', row, ')')};`;
    const numbered = [...row, this.nextVersion(values.type, values.record_id), writeSyntax.now];
    return `INSERT INTO ${this.entry} (${ROW_COLUMNS.join(', ')}, version, at)\nVALUES ${bracketed('(', numbered, ')')};`;
  }

  private nextVersion(type: string, recordId: string): string {
    return `1 + coalesce((SELECT c.version FROM ${this.tables.version} c WHERE c.type = ${type} AND c.record_id = ${recordId}), 0)`;
  }
}
