import { nested, onlyIf, shortHash } from '../../sql/sql-text.js';
import { CONTEXT_COLUMNS, ROW_COLUMNS } from '../../store-layout.js';
import type { MysqlStore } from '../store.js';
import { defineTrigger, type TriggerDefinition } from '../triggers/definitions.js';
import { ENTRY_IN_VARIABLES, ENTRY_VARIABLES, type EntrySql } from '../variables.js';

/** The columns of the writer table through which an event joins the queue. */
export const EVENT_COLUMNS = ['type', 'record_id', 'action', 'owner', 'tenant'] as const;

const slot = (writer: string, turn: string): string =>
  `UNHEX(CONCAT(${writer}, LPAD(HEX(${turn}), 32, '0')))`;

/**
 * A transaction's deferred entries. These servers have no trigger that runs at the commit. So the application puts a
 * row into the writer table to begin deferring, and deletes it just before COMMIT. That row's triggers do the rest.
 *
 * The entries are rows of the pending table whose slots begin with the writer's random id. Two more rows enclose
 * them, so that every lock on a gap stays between the writer's own rows. The first of the two counts the entries.
 */
export class EntryQueue {
  /** The variable with the id of the connection's writer. */
  readonly writer: string;

  constructor(private readonly store: MysqlStore) {
    this.writer = `@audit_trail_writer_${shortHash(store.names.entry)}`;
  }

  /** Defers the entry while the transaction has a writer, and runs `atOnce` otherwise. */
  deferOr(atOnce: string, from: string, entry: EntrySql): string {
    const defer = `${this.nextTurn(this.writer, from)}
${onlyIf('audit_version IS NOT NULL', `${this.append(this.writer, entry, from)}\nLEAVE one_entry;`)}`;
    return `one_entry: BEGIN
  ${nested(onlyIf(`${this.writer} IS NOT NULL`, defer))}
  ${nested(atOnce)}
END;`;
  }

  /** The trigger that begins deferring comes last, so that it works only where the others do. */
  get triggers(): TriggerDefinition[] {
    const { store } = this;
    const pending = store.table('pending');
    const on = { schema: store.schema, name: store.names.writer };
    const declarations = `${store.declarations()}
DECLARE audit_slot, audit_last_slot BINARY(32);
DECLARE audit_turn, audit_turns INT DEFAULT 0;
DECLARE audit_context LONGTEXT CHARACTER SET ascii;`;
    const trigger = (event: string, ...code: string[]): TriggerDefinition =>
      defineTrigger(store, { on, event, code: code.join('\n') });
    const ends = (writer: string): string[] => [
      slot(writer, '0'),
      `UNHEX(CONCAT(${writer}, REPEAT('F', 32)))`,
    ];
    const event = `SET ${EVENT_COLUMNS.map((column) => `audit_${column} = NEW.${column}`).join(', ')}, audit_changes = '{}';
${this.nextTurn('NEW.id')}
${this.append('NEW.id', ENTRY_IN_VARIABLES)}`;
    return [
      trigger(
        'AFTER DELETE',
        declarations,
        this.numberAll('OLD.id'),
        ...ends('OLD.id').map(
          (end) => `SET audit_slot = ${end};\nDELETE FROM ${pending} WHERE slot = audit_slot;`,
        ),
        `SET ${this.writer} = NULL;`,
      ),
      trigger(
        'AFTER UPDATE',
        declarations,
        ...store.opening,
        `IF NEW.action IS NULL THEN\n  ${nested(this.numberAll('NEW.id'))}\nELSE\n  ${nested(event)}\nEND IF;`,
      ),
      trigger(
        'BEFORE INSERT',
        `INSERT INTO ${pending} (slot, step) VALUES ${ends('NEW.id')
          .map((end) => `(${end}, 0)`)
          .join(', ')}
  ON DUPLICATE KEY UPDATE step = step;`,
        `SET ${this.writer} = NEW.id;`,
      ),
    ];
  }

  /** Leaves NULL in `audit_version` where a rollback has taken the writer's rows away. */
  private nextTurn(writer: string, from?: string): string {
    return `SELECT MAX(step) + 1 INTO audit_version FROM ${this.store.table('pending', from)} WHERE slot = ${slot(writer, '0')} FOR UPDATE;`;
  }

  /** The context is kept as a list of hexadecimal texts, which neither server can take for JSON of another shape. */
  private append(writer: string, { row, context }: EntrySql, from?: string): string {
    const pending = this.store.table('pending', from);
    const parts = context.map((part) => `IFNULL(HEX(CONVERT(${part} USING utf8mb4)), '-')`);
    return `UPDATE ${pending} SET step = audit_version WHERE slot = ${slot(writer, '0')};
INSERT INTO ${pending} (slot, ${ROW_COLUMNS.join(', ')}, step_values)
  VALUES (${slot(writer, 'audit_version')}, ${ROW_COLUMNS.map((column) => row[column]).join(', ')}, CONCAT_WS(',',
    ${nested(parts.join(',\n'), 4)}));`;
  }

  /** Locks the counters first, all transactions in one order, and then writes the entries in theirs. */
  private numberAll(writer: string): string {
    const { store } = this;
    const [pending, counter] = [store.table('pending'), store.table('version')];
    const context = CONTEXT_COLUMNS.map(
      (_, n) =>
        `CONVERT(UNHEX(NULLIF(SUBSTRING_INDEX(SUBSTRING_INDEX(audit_context, ',', ${n + 1}), ',', -1), '-')) USING utf8mb4)`,
    );
    return `SET audit_slot = ${slot(writer, '0')};
SELECT MAX(p.step) INTO audit_turns FROM ${pending} p WHERE p.slot = audit_slot FOR UPDATE;
UPDATE ${pending} SET step = 0 WHERE slot = audit_slot;
IF audit_turns > 1 THEN
  SET audit_last_slot = ${slot(writer, 'audit_turns')};
  INSERT INTO ${counter} (type, record_id, version, at)
    SELECT DISTINCT p.type, p.record_id, 0, UTC_TIMESTAMP(3) FROM ${pending} p FORCE INDEX (PRIMARY)
    WHERE p.slot > audit_slot AND p.slot <= audit_last_slot ORDER BY 1, 2
    ON DUPLICATE KEY UPDATE version = ${counter}.version;
END IF;
WHILE audit_turn < audit_turns DO
  SET audit_turn = audit_turn + 1;
  SET audit_slot = ${slot(writer, 'audit_turn')};
  SELECT ${ROW_COLUMNS.map((column) => `p.${column}`).join(', ')}, p.step_values
    INTO ${ENTRY_VARIABLES.join(', ')}, audit_context
    FROM ${pending} p WHERE p.slot = audit_slot FOR UPDATE;
  DELETE FROM ${pending} WHERE slot = audit_slot;
  ${nested(store.numberEntry(store.schema, { ...ENTRY_IN_VARIABLES, context }))}
END WHILE;`;
  }
}
