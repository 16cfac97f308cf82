import { MAX_ACTOR_ID_LENGTH, MAX_NAME_LENGTH } from '../../../context/actor.js';
import { onlyIf } from '../sql/sql-text.js';
import {
  APPEND_ONLY,
  type CommonTable,
  commonTables,
  CONTEXT_COLUMNS,
  isErasure,
  selectPruned,
  INDEXED_AFTER,
  LIFECYCLE,
  MAX_ID_LENGTH,
  ROW_COLUMNS,
  type RowValues,
  SPARSE_INDEXES,
  STORE_FORMAT,
  type StoreNames,
} from '../store-layout.js';
import {
  contextParts,
  contextVariable,
  type EntrySql,
  FORGET_STALE,
  IS_STALE,
  partOfType,
} from './variables.js';
import { EntryQueue, EVENT_COLUMNS } from './deferral/queue.js';
import { askForContext, markOf } from './reach/mark.js';
import type { Server } from './server.js';
import { hexLiteral, literal, seenFrom } from './syntax.js';
import { defineTrigger, type TriggerDefinition } from './triggers/definitions.js';

const NAME = `VARCHAR(${MAX_NAME_LENGTH})`;
const ID = `VARCHAR(${MAX_ID_LENGTH})`;
const ROW_TYPES = {
  type: NAME,
  record_id: ID,
  action: NAME,
  changes: 'LONGTEXT',
  bookkeeping: 'LONGTEXT',
  owner: ID,
  tenant: ID,
};

const COMMON_TABLES = commonTables({
  name: NAME,
  id: ID,
  time: 'DATETIME(3)',
  int: 'INT',
  bigint: 'BIGINT',
  text: 'TEXT',
  mediumText: 'MEDIUMTEXT',
  longText: 'LONGTEXT',
  serialKey: 'INT NOT NULL AUTO_INCREMENT PRIMARY KEY',
  nameKey: `${NAME} NOT NULL PRIMARY KEY`,
});

const COUNT_AGAIN = 'ON DUPLICATE KEY UPDATE version = version + 1, at = GREATEST(at, UTC_TIMESTAMP(3))';

// By default the server would compress from 100 bytes, which costs every write more than it saves.
const COMPRESS_LARGE = 'SET STATEMENT column_compression_threshold = 2000 FOR\n';

/** A JSON object that has the version under each key of the entry's changes. */
function setNow({ action, changes }: RowValues, version: string, isLatest: boolean): string {
  const isLifecycle = `${action} IN ('create', 'delete')`;
  const withLifecycle = `JSON_SET(${changes}, '$."${LIFECYCLE}"', 0)`;
  const [ofWhole, ofPart] = [`JSON_KEYS(${withLifecycle})`, `JSON_KEYS(${changes})`];
  const known = { [literal('create')]: ofWhole, [literal('delete')]: ofWhole, [literal('update')]: ofPart };
  // The first release's spelling fails on MySQL for an entry without changes, and on MySQL 9 for every entry.
  const keys = isLatest
    ? (known[action] ?? `IF(${isLifecycle}, ${ofWhole}, ${ofPart})`)
    : `JSON_KEYS(IF(${isLifecycle}, ${withLifecycle}, ${changes}))`;
  // This turns `["a", "b"]` into `{"a": 51, "b": 51}`. A quote inside a key is escaped, so it cannot match.
  return `IF(${isLatest ? `JSON_LENGTH(${keys}) = 0` : `${keys} = '[]'`}, '{}',
    CONCAT('{', SUBSTRING(REPLACE(TRIM(TRAILING ']' FROM ${keys}),
      '", "', CONCAT('": ', ${version}, ', "')), 2), ': ', ${version}, '}'))`;
}

/** Our tables, and the statements with which a trigger writes to them. */
export class MysqlStore {
  /** The collation of columns and variables alike. A comparison in another would scan, lock and deadlock. */
  readonly exact: string;
  /** Absent for the triggers of the first release. */
  readonly queue?: EntryQueue;

  constructor(
    readonly schema: string,
    readonly names: StoreNames,
    readonly server: Server,
    readonly isLatest = true,
  ) {
    if (isLatest) this.queue = new EntryQueue(this);
    this.exact = `CHARACTER SET utf8mb4 COLLATE ${server.exactCollation}`;
  }

  /** The table's name, as a trigger in the database `from` should spell it. */
  table(which: keyof StoreNames, from = this.schema): string {
    return seenFrom(from, { schema: this.schema, name: this.names[which] });
  }

  /** The triggers that keep the entries append-only. */
  get guards(): TriggerDefinition[] {
    const on = { schema: this.schema, name: this.names.entry };
    const refuse = `SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = '${APPEND_ONLY}';`;
    const guard = (event: string, when: string): TriggerDefinition =>
      defineTrigger(this, { on, event, code: onlyIf(when, refuse) });
    return [
      guard('BEFORE UPDATE', `NOT (${isErasure('<=>')})`),
      guard('BEFORE DELETE', `NOT EXISTS (${selectPruned(this.table('pruned'))})`),
    ];
  }

  createTables(): string[] {
    const create = this.createTable.bind(this);
    const common = (table: CommonTable): string => create(table, ...COMMON_TABLES[table]);
    const record = [`type ${NAME} NOT NULL`, `record_id ${ID} NOT NULL`, 'version INT NOT NULL'];
    return [
      create(
        'entry',
        'id BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY',
        `at DATETIME(3) NOT NULL COMMENT 'UTC'`,
        ...record,
        `action ${NAME} NOT NULL`,
        `changes LONGTEXT${this.server.isMariaDb ? ' COMPRESSED' : ''} NOT NULL`,
        'bookkeeping LONGTEXT',
        `actor_type ${NAME}`,
        `actor_id VARCHAR(${MAX_ACTOR_ID_LENGTH})`,
        `owner ${ID}`,
        `tenant ${ID}`,
        'reason TEXT',
        `request_id ${NAME}`,
        `transaction_id ${NAME}`,
        'meta MEDIUMTEXT',
        `table_schema ${NAME}`,
        `table_name ${NAME}`,
        'ordinal INT',
        `erased ${NAME}`,
        'UNIQUE KEY record (type, record_id, version)',
        ...['at', ...SPARSE_INDEXES].map((column) => `KEY (${column})`),
      ),
      create(
        'version',
        ...record,
        'at DATETIME(3) NOT NULL',
        'last_set MEDIUMTEXT',
        'PRIMARY KEY (type, record_id)',
      ),
      ...(['manifest', 'pruned'] as const).map(common),
      create('cut', `request_id ${NAME} NOT NULL PRIMARY KEY`),
      ...(['processor', 'parked'] as const).map(common),
      create(
        'pending',
        'slot BINARY(32) NOT NULL PRIMARY KEY',
        'previous_slot BINARY(32)',
        'next_step BINARY(32)',
        'step INT',
        'step_values LONGTEXT',
        'hits INT NOT NULL DEFAULT 1',
        ...ROW_COLUMNS.map((column) => `${column} ${ROW_TYPES[column]}`),
      ),
      ...(['follower', 'seal', 'leaf'] as const).map(common),
      create('format', 'format INT NOT NULL PRIMARY KEY'),
      `INSERT IGNORE INTO ${this.table('format')} VALUES (${STORE_FORMAT})`,
    ];
  }

  createWriterTable(): string {
    return this.createTable(
      'writer',
      'id CHAR(32) NOT NULL PRIMARY KEY',
      'turn INT NOT NULL DEFAULT 0',
      ...EVENT_COLUMNS.map((column) => `${column} ${ROW_TYPES[column]}`),
    );
  }

  private createTable(which: keyof StoreNames, ...columns: string[]): string {
    return `CREATE TABLE IF NOT EXISTS ${this.table(which)} (\n  ${columns.join(',\n  ')}\n) ENGINE = InnoDB ROW_FORMAT = DYNAMIC ${this.exact}`;
  }

  declarations(): string {
    return [
      ...ROW_COLUMNS.map((column) => `DECLARE audit_${column} ${ROW_TYPES[column]} ${this.exact};`),
      `DECLARE audit_piece LONGTEXT ${this.exact};`,
      'DECLARE audit_version INT;',
      'DECLARE audit_at DATETIME(3);',
    ].join('\n');
  }

  /** The statements that follow a trigger's declarations. */
  get opening(): string[] {
    return this.server.hasMarker ? [FORGET_STALE] : [];
  }

  /** The statements that end a trigger which can write entries. */
  get closing(): string[] {
    const mark = this.isLatest ? markOf(this.server) : undefined;
    return mark ? [askForContext(mark)] : [];
  }

  /** Writes or defers the entry. */
  insertEntry(from: string, entry: EntrySql): string {
    const atOnce = this.numberEntry(from, entry);
    return this.queue?.deferOr(atOnce, from, entry) ?? atOnce;
  }

  /**
   * Gives that entry its version. The clock stands still from the start of a statement, so one that
   * waited for a lock would date before the entry it waited for: the counter keeps time from running back.
   * INSERT … SELECT would hold the table's AUTO-INC lock, and a plain SELECT would start a snapshot early.
   */
  numberEntry(from: string, { row, context }: EntrySql): string {
    const { counting, version, at } = this.count(from, row);
    const [counter, c] = this.counter(from);
    return `${counting}
IF ${version} > ${INDEXED_AFTER} THEN
  UPDATE ${counter} SET ${c}last_set = JSON_MERGE_PATCH(IFNULL(${c}last_set, '{}'), ${setNow(row, version, this.isLatest)})
  WHERE ${c}type = ${row.type} AND ${c}record_id = ${row.record_id};
END IF;
${this.server.isMariaDb ? COMPRESS_LARGE : ''}INSERT INTO ${this.table('entry', from)} (version, at, ${[...ROW_COLUMNS, ...CONTEXT_COLUMNS].join(', ')})
  VALUES (${version}, ${at}, ${ROW_COLUMNS.map((column) => row[column]).join(', ')},
    ${context.join(',\n    ')});`;
  }

  /** The counter table, and what goes before its columns. Each alias in a trigger makes every write open the table once more. */
  private counter(from: string): [string, string] {
    const table = this.table('version', from);
    return this.isLatest ? [table, ''] : [`${table} c`, 'c.'];
  }

  /** The statements that raise the record's counter, and the variables that then hold the entry's version and time. */
  private count(from: string, { type, record_id }: RowValues): Record<'counting' | 'version' | 'at', string> {
    const insert = `INSERT INTO ${this.table('version', from)} VALUES (${type}, ${record_id}`;
    const declared = { version: 'audit_version', at: 'audit_at' };
    // MySQL has deprecated assignments within a statement, so there it takes a query.
    if (!this.server.isMariaDb) {
      const [counter, c] = this.counter(from);
      const counting = `${insert}, 1, UTC_TIMESTAMP(3), NULL)
  ${COUNT_AGAIN};
SELECT ${c}version, ${c}at INTO audit_version, audit_at FROM ${counter}
  WHERE ${c}type = ${type} AND ${c}record_id = ${record_id} FOR UPDATE;`;
      return { counting, ...declared };
    }
    const [version, at] = [contextVariable('version'), contextVariable('at')];
    const counting = `${insert}, ${version} := 1, ${at} := UTC_TIMESTAMP(3), NULL)
  ON DUPLICATE KEY UPDATE version = (${version} := version + 1), at = (${at} := GREATEST(at, UTC_TIMESTAMP(3)));`;
    if (this.isLatest) return { counting, version, at };
    return { counting: `${counting}\nSET audit_version = ${version}, audit_at = ${at};`, ...declared };
  }

  /** Writes an entry as `numberEntry` does, but from the application. `row` follows `ROW_COLUMNS`. */
  insertEvent(row: (string | null)[]): string[] {
    const values = row.map((value) => (value === null ? 'NULL' : hexLiteral(value)));
    const [type = '', recordId = ''] = values;
    const context = contextParts((part) => partOfType(part, type)).map((part) =>
      this.server.hasMarker ? `IF(${IS_STALE}, NULL, ${part})` : part,
    );
    const counted = (column: string): string =>
      `(SELECT c.${column} FROM ${this.table('version')} c WHERE c.type = ${type} AND c.record_id = ${recordId})`;
    return [
      `INSERT INTO ${this.table('version')} VALUES (${type}, ${recordId}, 1, UTC_TIMESTAMP(3), NULL) ${COUNT_AGAIN}`,
      `INSERT INTO ${this.table('entry')} (version, at, ${[...ROW_COLUMNS, ...CONTEXT_COLUMNS].join(', ')})
       VALUES (${counted('version')}, ${counted('at')}, ${values.join(', ')}, ${context.join(', ')})`,
    ];
  }
}
