import { doubleQuoted, objectName } from '../sql-text.js';
import { ROW_COLUMNS, SPARSE_INDEXES, STORE_FORMAT, type StoreNames } from '../store-layout.js';

/** Our tables. */
export class SqliteStore {
  readonly entry: string;
  readonly version: string;
  readonly format: string;
  readonly pending: string;
  /** A view that swallows the entries of `explicit` entities, unless the application's connection takes them. */
  readonly offer: string;

  constructor(readonly names: StoreNames) {
    this.entry = doubleQuoted(names.entry);
    this.version = doubleQuoted(names.version);
    this.format = doubleQuoted(names.format);
    this.pending = doubleQuoted(names.pending);
    this.offer = doubleQuoted(`${names.entry}_offer`);
  }

  createTables(): string[] {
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
  meta TEXT
)`,
      `CREATE UNIQUE INDEX ${named('record')} ON ${this.entry} (type, record_id, version)`,
      `CREATE INDEX ${named('at')} ON ${this.entry} (at)`,
      ...SPARSE_INDEXES.map(
        (column) => `CREATE INDEX ${named(column)} ON ${this.entry} (${column}) WHERE ${column} IS NOT NULL`,
      ),
      `CREATE TABLE IF NOT EXISTS ${this.version} (
  type TEXT NOT NULL,
  record_id TEXT NOT NULL,
  version INTEGER NOT NULL,
  PRIMARY KEY (type, record_id)
) WITHOUT ROWID`,
      // Counting here, and not in each table's trigger, leaves no gap for an entry that `without` drops.
      `CREATE TRIGGER ${named('count')} AFTER INSERT ON ${this.entry}
BEGIN
  INSERT INTO ${this.version} VALUES (NEW.type, NEW.record_id, NEW.version)
  ON CONFLICT (type, record_id) DO UPDATE SET version = max(version, excluded.version);
END`,
      `CREATE TABLE IF NOT EXISTS ${this.pending} (source TEXT, first_key BLOB, ${ROW_COLUMNS.map((column) => `${column} TEXT`).join(', ')})`,
      `CREATE VIEW IF NOT EXISTS ${this.offer} AS SELECT ${ROW_COLUMNS.map((column) => `NULL AS ${column}`).join(', ')} WHERE FALSE`,
      `CREATE TRIGGER ${named('decline')} INSTEAD OF INSERT ON ${this.offer} BEGIN SELECT NULL; END`,
      `CREATE TABLE IF NOT EXISTS ${this.format} (format INTEGER PRIMARY KEY)`,
      `INSERT OR IGNORE INTO ${this.format} VALUES (${STORE_FORMAT})`,
    ];
  }

  /** Writes an entry for each row of `source`, which has the columns of `ROW_COLUMNS`. */
  insertEntries(source: string, isExplicit = false): string {
    if (isExplicit)
      return `INSERT INTO ${this.offer} SELECT ${ROW_COLUMNS.map((column) => `e.${column}`).join(', ')}\nFROM ${source};`;
    return `INSERT INTO ${this.entry} (${ROW_COLUMNS.join(', ')}, version, at)
SELECT ${ROW_COLUMNS.map((column) => `e.${column}`).join(', ')},
  1 + coalesce((SELECT c.version FROM ${this.version} c WHERE c.type = e.type AND c.record_id = e.record_id), 0),
  strftime('%Y-%m-%dT%H:%M:%fZ', 'now')
FROM ${source};`;
  }
}
