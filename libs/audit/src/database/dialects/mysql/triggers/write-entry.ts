import type { AuditedEntity, AuditedTable } from '../../../../entities/audited-entity.js';
import { MISSING_REASON, mayRefuse } from '../../triggers/missing-reason.js';
import type { RowValues } from '../../store-layout.js';
import type { MysqlStore } from '../store.js';
import { contextParts, ENTRY_IN_VARIABLES, partOfKnownType, partOfType } from '../variables.js';
import { maskChanges } from './masking.js';

// MySQL takes no longer message than this.
const MAX_MESSAGE = 128;

const refusal = (
  refused: string,
  { action, type }: RowValues,
): string => `IF JSON_CONTAINS(${refused}, JSON_QUOTE(${action})) THEN
  BEGIN
    DECLARE audit_message VARCHAR(${MAX_MESSAGE}) CHARACTER SET utf8mb4
      DEFAULT LEFT(CONCAT('${MISSING_REASON}', ${action}, ' ', ${type}), ${MAX_MESSAGE});
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = audit_message;
  END;
END IF;
`;

/** Writes the table's entry in `ENTRY_VARIABLES` from a trigger in the database `from`, unless it lacks a required reason. */
export function writeEntry(table: AuditedTable, store: MysqlStore, from: string): string {
  const { row } = ENTRY_IN_VARIABLES;
  return (
    (mayRefuse(table) ? refusal(partOfType('refused', row.type), row) : '') +
    maskChanges(table.entities, store.exact, row.type) +
    store.insertEntry(from, ENTRY_IN_VARIABLES)
  );
}

/** As `writeEntry`, for an entry whose entity is known when the trigger is made. */
export function writeEntryOf(
  { type }: AuditedEntity,
  row: RowValues,
  table: AuditedTable,
  store: MysqlStore,
  from: string,
): string {
  const own = table.entities.filter((entity) => entity.type === type);
  return (
    (mayRefuse(table) ? refusal(partOfKnownType('refused', type), row) : '') +
    maskChanges(own, store.exact) +
    store.insertEntry(from, { row, context: contextParts((part) => partOfKnownType(part, type)) })
  );
}
